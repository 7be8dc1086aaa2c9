import json
import math
from dataclasses import replace

import highspy
import numpy as np
import pyscipopt
import pytest
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.solvers.milp.formulation import formulate
from mcdit.core.solvers.milp.lp_files import model_lines
from mcdit.core.solvers.milp.request import Request
from mcdit.core.solvers.search import solve
from tests.support.meshes import DETOUR, mesh, tiny_instance
from tests.support.questions import question
from tests.support.studies import tiny_study
from tests.support.trees import FORK, instance


def by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else None


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("threads", 1)  # the first run in a thread fixes this for all later ones
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if solved else None


def plain_edges(rng, most):
    """In units that suit any solver's default tolerances."""
    rows = []
    for node in range(1, rng.randint(1, most) + 1):
        w, (c, r) = rng.randint(0, 9), (rng.randint(1, 3), rng.randint(1, 3))
        rows.append((f"n{rng.randrange(node)}", f"n{node}", w, w + rng.randint(0, 9), c, r))
    return rows


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("problem", ["dit", "cit", "mcdit"])
def test_other_solvers_find_the_optimum_in_the_file(problem, format, tmp_path):
    path = tmp_path / f"model.{format}"
    for seed in range(12):
        posed, best = question(seed, problem, plain_edges)
        path.write_text("\n".join(model_lines(posed, formulate(Request.of(posed)), format)) + "\n")
        for found in (by_scip(path), by_highs(path)):
            assert (found is None) == (best is None), seed
            assert best is None or math.isclose(found, best, rel_tol=1e-5, abs_tol=1e-5), seed


@pytest.mark.parametrize("format", ["lp", "mps"])
@pytest.mark.parametrize("problem", ["dit", "cit", "mcdit"])
def test_the_file_of_a_network_has_its_optimum(problem, format, tmp_path):
    path = tmp_path / f"model.{format}"
    for seed in range(12):
        posed = tiny_instance(seed, problem, unit=1)
        path.write_text("\n".join(model_lines(posed, formulate(Request.of(posed)), format)) + "\n")
        best = solve(posed, Options("milp")).objective
        for found in (by_scip(path), by_highs(path)):
            assert found == pytest.approx(best, abs=1e-5), seed


def test_a_solver_that_ignores_the_sense_finds_the_same_plan(tmp_path):
    posed = instance(FORK, cost_limit=10, min_strd=5, budget=1)
    lines = [
        x
        for x in model_lines(posed, formulate(Request.of(posed)), "mps")
        if x.strip() not in ("OBJSENSE", "MAX")
    ]
    (path := tmp_path / "minimised.mps").write_text("\n".join(lines) + "\n")
    assert by_scip(path) == by_highs(path) == -15


def test_a_networks_columns_have_the_numbers_of_the_input():
    network = replace(mesh(DETOUR, ["t"]), position=np.array([2, 5, 9]))
    posed = Instance("detour", network, Parameters(10, budget=1))
    text = "\n".join(model_lines(posed, formulate(Request.of(posed)), "lp"))
    assert 'edge 9: "s" to "t"' in text
    assert "+ 1 g3 - 2 x9 <= 0" in text


def export(tmp_path, posed, *flags):
    write_instances([posed], "json", tmp_path / "in.json")
    return CliRunner().invoke(app, ["export", str(tmp_path / "in.json"), *map(str, flags)])


@pytest.mark.parametrize("name", ["fork.lp", "fork.mps"])
def test_names_stay_in_comments(name, tmp_path):
    odd = {"a": "a\nEnd\nENDATA", "x": "é" * 500}
    edges = [(odd.get(parent, parent), odd.get(child, child), w, u) for parent, child, w, u in FORK]
    posed = instance(edges, cost_limit=10, min_strd=5, budget=1)
    assert export(tmp_path, posed, "-o", tmp_path / name).exit_code == 0
    text = (tmp_path / name).read_text("ascii")
    assert json.dumps(odd["a"]) in text
    assert max(map(len, text.splitlines())) < 255
    assert by_scip(tmp_path / name) == 15


def test_numbers_keep_their_units_and_digits(tmp_path):
    posed = instance([("s", "a", 0, 1e-10 / 3)], cost_limit=1)
    assert f"{1e-10 / 3!r} x1" in export(tmp_path, posed).stdout


def test_refusals_write_nothing(tmp_path):
    posed = instance([("s", str(leaf), 1, 2) for leaf in range(2000)], cost_limit=1)
    for name, flags, words in [("a.txt", [], "--format"), ("a.lp", ["--memory-limit", 1], "MB")]:
        run = export(tmp_path, posed, "-o", tmp_path / name, *flags)
        assert (run.exit_code, (tmp_path / name).exists()) == (2, False)
        assert words in run.stderr


@pytest.mark.parametrize("format", ["lp", "mps"])
def test_the_file_of_a_study_has_its_optimum(format, tmp_path):
    path, letters = tmp_path / f"model.{format}", set()
    for seed in range(36):
        norm = ["linf", "bottleneck", "l1"][seed % 3]
        fixed = {"grouping": "groups"} if norm == "l1" else {}
        close = norm == "bottleneck" or (norm == "linf" and seed % 9 != 3)
        study = tiny_study(seed, norm=norm, close=close, penalty=9, **fixed)
        goal = float(((study.dit() or 0) + (study.srd() or 0)) / 2)
        changes = [
            {},
            {"cost_limit": None, "min_srd": goal},
            {"minimize": "budget", "min_srd": goal},
        ]
        posed = study.instance(**changes[seed // 3 % 3])
        program = formulate(Request.of(posed))
        path.write_text("\n".join(model_lines(posed, program, format)) + "\n")
        assert by_scip(path) == pytest.approx(solve(posed, Options()).objective, abs=1e-5), seed
        letters |= set(program.columns)
    assert letters == set("xyzKg")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--fortify", 1], "fortification takes many models"),
        (["--norm", "l1", "--close"], "cannot close"),
    ],
)
def test_what_no_one_model_says_is_refused(flags, words, tmp_path):
    run = export(tmp_path, instance(FORK, cost_limit=10, budget=1), *flags)
    assert run.exit_code == 2
    assert words in " ".join(run.stderr.split())
