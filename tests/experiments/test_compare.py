import csv
import json
from dataclasses import replace
from io import StringIO

import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.experiments.compare import compare, groups, profile
from mcdit.core.model.instance import Parameters
from mcdit.core.model.result import Provenance, Result
from mcdit.core.report.comparison import draw_profile

POSED = {
    "dit": Parameters(cost_limit=1),
    "mcdit": Parameters(min_srd=1),
    "fortify": Parameters(budget=1, fortify=1),
}


def answer(name, method, status, objective=None, problem="dit", seconds=1.0, bound=None):
    bound = objective if status == "optimal" else bound
    return Result(name, problem, method, POSED[problem], status, objective, bound, seconds=seconds)


def compared(*results):
    return compare(("", result) for result in results)


def test_agreement_gap_and_time():
    (exact, paper), conflicts = compared(
        answer("a", "paper", "feasible", 90, seconds=2),
        answer("a", "exact", "optimal", 100),
        answer("b", "exact", "optimal", 50),
        answer("b", "paper", "feasible", 50 - 1e-11, seconds=8),
        answer("c", "exact", "infeasible"),
        answer("c", "paper", "unknown", seconds=4),
        answer("alone", "exact", "optimal", 1),
    )
    assert not conflicts
    assert (exact.results, exact.optimal, exact.compared, exact.agree) == (4, 3, 3, 3)
    assert (paper.compared, paper.agree, paper.unknown, paper.seconds) == (3, 1, 1, 14)
    assert (paper.mean_gap, paper.worst_gap, paper.slowdown) == pytest.approx((0.05, 0.1, 4))


@pytest.mark.parametrize(("least", "gap"), [(8, 0.25), (0, 1)])
def test_a_lower_cost_is_better(least, gap):
    (exact, paper), _ = compared(
        answer("a", "exact", "optimal", least, "mcdit"),
        answer("a", "paper", "feasible", 10, "mcdit"),
    )
    assert (exact.worst_gap, paper.worst_gap) == (0, gap)


@pytest.mark.parametrize(
    "claim",
    [
        answer("a", "milp", "infeasible"),
        answer("a", "milp", "optimal", 9),
        answer("a", "milp", "unknown", bound=9.5),
    ],
)
def test_a_refuted_proof_is_a_conflict(claim):
    lines = [json.dumps(each.as_dict()) for each in (claim, answer("a", "paper", "feasible", 10))]
    run = CliRunner().invoke(app, ["compare", "-"], input="\n".join(lines))
    assert run.exit_code == 1
    assert "Conflict on a: milp" in run.stderr
    assert "0 of 1" in run.stdout


def test_namesakes_are_kept_apart():
    first, second = answer("a", "exact", "optimal", 1), answer("a", "exact", "optimal", 2)
    others = answer("a", "milp", "optimal", 1), answer("a", "milp", "optimal", 2)
    assert [each.agree for each in compared(first, second, *others).standings] == [2, 2]
    on_two_trees = compare([("one", first), ("two", others[1])])
    assert [each.compared for each in on_two_trees.standings] == [0, 0]


def test_an_attack_that_is_not_proved_the_worst_refutes_no_fortification():
    proved = replace(answer("a", "exact", "optimal", 10, "fortify"), fortified=("x",))
    cut_short = replace(answer("a", "milp", "feasible", 8, "fortify"), fortified=("y",))
    (_, milp), conflicts = compared(proved, replace(cut_short, worst_case_bound=12))
    assert (milp.worst_gap, conflicts) == (0.2, [])
    assert compared(proved, replace(cut_short, worst_case_bound=9)).conflicts


def tagged(result, branches=None, **metadata):
    return replace(result, metadata=metadata, provenance=Provenance(branches))


STUDY = [
    tagged(answer("a", "exact", "optimal", 5, seconds=1), 0, size=100, grid={"rows": 2}),
    tagged(answer("b", "exact", "feasible", 10, seconds=7, bound=12), 300, size=100),
    tagged(answer("c", "exact", "infeasible", seconds=3), 0, size=20),
    tagged(answer("a", "milp", "optimal", 5, seconds=4), size=100),
    tagged(answer("b", "milp", "unknown", seconds=4), size=100),
    tagged(answer("c", "milp", "infeasible", seconds=1.5), size=20),
    tagged(answer("d", "exact", "optimal", 1, seconds=0)),
]


def command(*words, results=STUDY, code=0):
    lines = "\n".join(json.dumps(each.as_dict()) for each in results)
    run = CliRunner().invoke(app, ["compare", "-", *map(str, words)], input=lines)
    assert run.exit_code == code, run.stderr
    return run.stderr if code else run.stdout


def test_groups_have_shifted_geometric_means_and_sort_by_value():
    rows = groups(STUDY, ["size"])
    assert [(each.by["size"], each.method) for each in rows] == [
        *((size, method) for size in (20, 100) for method in ("exact", "milp")),
        (None, "exact"),
    ]
    # The time is √(2 · 8) − 1, and the branches are √(100 · 400) − 100.
    assert rows[2][3:] == pytest.approx((2, 1, 3, 100, 0.1, 0))
    assert rows[3][3:] == pytest.approx((2, 1, 4, None, 0, 1))
    assert groups(STUDY, ["size"], shift=0)[2].seconds == pytest.approx(7**0.5)


def test_a_key_is_a_parameter_or_lies_in_the_metadata():
    results = [tagged(each, K="theirs", grid={"rows": 2}) for each in STUDY]
    first, _ = groups(results, ["K", "metadata.K", "grid.rows", "N", "method"])
    assert first.by == {"K": 1, "metadata.K": "theirs", "grid.rows": 2, "N": None}


def test_the_table_in_each_format(tmp_path):
    assert command("--by", "size", "--format", "markdown").splitlines()[:5] == [
        "| size | Method | Proved | Seconds | Branches | Open gap | No gap |",
        "| --- | --- | ---: | ---: | ---: | ---: | ---: |",
        "| 20 | exact | 1 of 1 | 3.00 | 0 | 0% | 0 |",
        "| 20 | milp | 1 of 1 | 1.50 | - | 0% | 0 |",
        "| 100 | exact | 1 of 2 | 3.00 | 100 | 10% | 0 |",
    ]
    assert command("--by", "size", "-o", path := tmp_path / "table.tex") == ""
    assert path.read_text().startswith("\\begin{tabular}{llrrrrr}\n\\toprule\nsize & Method")
    assert "\n100 & exact & 1 of 2 & 3.00 & 100 & 10\\% & 0 \\\\\n" in path.read_text()
    row = list(csv.DictReader(StringIO(command("--by", "size", "--format", "csv"))))[2]
    assert (row["size"], row["proved"], float(row["open_gap"])) == ("100", "1", 0.1)
    assert json.loads(command("--by", "size", "--json").splitlines()[0])["by"] == {"size": 20}
    assert command("--format", "csv").startswith("problem,method,results,optimal")
    assert "Open gap" in command("--by", "method")


@pytest.mark.parametrize(
    ("format", "key", "value"),
    [
        ("markdown", r"| =a\_b |", r"| =\[x\](y)\|\<b\>\\input{z}--50%\\n |"),
        ("latex", r"=a\_b & ", r"={[}x{]}(y)\textbar{}\textless{}b\textgreater{}\textbackslash{}"),
        ("latex", r"=a\_b & ", r"input\{z\}-{}-50\%\textbackslash{}n & exact"),
        ("csv", "'=a_b,", '"\'=[x](y)|<b>\\input{z}--50%\n",dit'),
    ],
)
def test_users_text_stays_text(format, key, value):
    results = [tagged(STUDY[0], **{"=a_b": "=[x](y)|<b>\\input{z}--50%\n"})]
    text = command("--by", "=a_b", "--format", format, results=results)
    assert key in text
    assert value in text


def test_a_profile_counts_proofs_on_the_instances_that_every_method_ran(tmp_path):
    found = profile(("", each) for each in STUDY)
    assert found == (3, {"exact": [1, 2], "milp": [1, 4]})
    draw_profile(figure := Figure(), found)
    exact, milp = (line.get_xydata().tolist() for line in figure.axes[0].lines)
    assert exact == [[1, 1 / 3], [2, 2 / 3], [6, 2 / 3]]
    assert milp == [[1, 1 / 3], [4, 2 / 3], [6, 2 / 3]]
    command("--profile", path := tmp_path / "profile.svg")
    assert "milp (2 proved)" in path.read_text()


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--by sise", "'grid.rows'"),
        ("--by size -o table.doc", ".md, .csv, .tex"),
        ("--profile profile.gif", ".png, .svg, .pdf"),
        ("--profile profile.png -o table.md", "two or more methods"),
        ("--by size --shift -1", "0 seconds or more"),
        ("--shift 1", "with --by"),
        ("--json --format csv", "leave out --format"),
    ],
)
def test_bad_flags_are_explained_and_nothing_is_written(flags, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert words in command(*flags.split(), results=STUDY[:3], code=2)
    assert not list(tmp_path.iterdir())
