import json
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
import sqlalchemy as sa
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.errors import InputError
from mcdit.core.experiments import verify as verifier
from mcdit.core.experiments.verify import fault, verify
from mcdit.core.formats.readers.results import read_results
from mcdit.core.formats.writers.instances import write_instances
from mcdit.core.model.assets import with_assets
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.result import Damage, NetworkUpgrade, TargetDistance, TripDistance, Upgrade
from mcdit.core.settings import Settings
from mcdit.core.solvers.evaluate import evaluate
from mcdit.core.solvers.search import solve
from mcdit.core.store import open_store
from mcdit.core.store.schema.definitions import raises
from tests.support.meshes import DETOUR, mesh
from tests.support.studies import tiny_study
from tests.support.trees import FORK, STAR, instance

POSED = instance(FORK, "fork", cost_limit=10, min_strd=5, budget=1)
RAISE_A, RAISE_Y = Upgrade("s", "a", 2, 4), Upgrade("a", "y", 6, 13)
BOTH = {"upgrades": (RAISE_A, RAISE_Y), "cost": 7, "srd": 22, "objective": 22, "budget_used": 2}
ONLY_Y = {"upgrades": (RAISE_Y,), "cost": 7, "srd": 18, "objective": 18, "strd": 3}


def mcdit(*words, **options):
    return CliRunner().invoke(app, list(map(str, words)), **options)


@pytest.fixture
def result():
    return solve(POSED, Options())


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"upgrades": (Upgrade("s", "z", 2, 4),)}, "not in the tree"),
        ({"upgrades": (Upgrade("x", "a", 2, 4),)}, "not in the tree"),
        ({"upgrades": (Upgrade("s", "a", 1, 4),)}, "has w = 2"),
        ({"upgrades": (Upgrade("s", "a", 2, 5),)}, "up to u = 4"),
        ({"upgrades": (Upgrade("s", "a", 2, 2),)}, "not above w"),
        ({"upgrades": (RAISE_A, RAISE_A)}, "listed twice"),
        ({"upgrades": ()}, "its cost"),
        ({"cost": 1.999999}, "its cost"),
        ({"srd": 15.000001}, "its srd"),
        ({"strd": 6}, "its strd"),
        ({"objective": 16}, "its objective"),
        ({"budget_used": 0}, "its budget_used"),
        ({"srd": None}, "has no srd"),
        (BOTH, "above N"),
        (ONLY_Y, "below M"),
        ({"bound": 14}, "better than its own bound"),
        ({"bound": 16}, "optimal at 15"),
        ({"bound": None}, "no bound"),
        ({"status": "infeasible"}, "yet has a plan"),
    ],
)
def test_each_fault_is_found(result, changes, words):
    assert fault(POSED, result) is None
    assert words in fault(POSED, replace(result, **changes))


TWO_LANES = Instance(
    "lanes", mesh([*DETOUR, ("s", "t", 5, 7)], [("t", 2)]), Parameters(9, budget=2)
)
LANES = NetworkUpgrade("s", "t", 5, 7, 3), NetworkUpgrade("s", "t", 5, 7, 4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"upgrades": LANES[:1]}, "its srd is given as 12.0, but the upgrades make it 10.0"),
        ({"upgrades": (LANES[0], LANES[0])}, "edge 3 from 's' to 't' is listed twice"),
        ({"upgrades": (NetworkUpgrade("s", "t", 5, 7, 1),)}, "not in the network"),
        ({"upgrades": (Upgrade(*LANES[0]),)}, "lacks its `edge`"),
        ({"targets": (TargetDistance("t", 2, 0, 5, 7),)}, "its after given as 7, but it is 6"),
        ({"targets": (TargetDistance("a", 2, 0, 5, 6),)}, "'a' is no target"),
    ],
)
def test_each_fault_on_a_network_is_found(changes, words):
    result = solve(TWO_LANES, Options("milp"))
    assert fault(TWO_LANES, result) is None
    assert words in fault(TWO_LANES, replace(result, **changes))


# Two streets from s to t, of which the shorter has two lanes.
TOWN = mesh([("s", "t", 1, 9), ("s", "t", 2, 9), ("s", "a", 2, 9), ("a", "t", 2, 9)], [("t", 2)])
STREETS = with_assets(TOWN, "streets", exempt=np.array([False, False, False, True]))
TRIP = replace(TOWN.targets, origins=np.array([TOWN.source]))
LANE, OTHER_LANE = (NetworkUpgrade("s", "t", w, None, w, "1") for w in (1, 2))
STUDIES = {
    "closed": Instance("x", STREETS, Parameters(budget=1, close=True)),
    "cut off": Instance("x", STREETS, Parameters(budget=2, close=True, penalty=7)),
    "nodes": Instance("x", with_assets(TOWN, "nodes"), Parameters(budget=1, close=True)),
    "trip": Instance("x", replace(TOWN, targets=TRIP), Parameters(budget=1)),
    "bottleneck": Instance("x", TOWN, Parameters(1, budget=1, norm="bottleneck")),
    "l1": Instance("x", TOWN, Parameters(3, norm="l1")),
    "budget": Instance("x", TOWN, Parameters(min_srd=8, minimize="budget")),
    "fortify": Instance("x", TOWN, Parameters(budget=2, fortify=1)),
    "rank": Instance("x", STREETS, Parameters(close=True, rank=True)),
}
WORST, HARMLESS = Damage("1", 8, 6, 0), Damage("3", 2, 0, 0)


@pytest.mark.parametrize(
    ("study", "changes", "words"),
    [
        ("closed", {"upgrades": (LANE,)}, "raises '1', but not its edge from 's' to 't'"),
        ("closed", {"upgrades": (LANE._replace(new_w=9), OTHER_LANE)}, "but a raise closes it"),
        ("closed", {"upgrades": (LANE._replace(asset="3"),)}, "not belong to the asset '3'"),
        ("closed", {"upgrades": (LANE._replace(id="x"),)}, "does not have the id 'x'"),
        ("closed", {"upgrades": (NetworkUpgrade("a", "t", 2, None, 4),)}, "is exempt"),
        ("closed", {"budget_used": 2}, "the upgrades spend 1"),
        ("closed", {"cost": 0.0}, "closures have none"),
        ("closed", {"srd_before": 3}, "srd_before is given as 3, but the instance has 2"),
        ("closed", {"left_out": 1}, "its left_out"),
        ("closed", {"penalty": 6}, "penalty is given as 6, but the instance has 7"),
        ("closed", {"status": "unknown"}, "yet has a plan that is valid"),
        ("closed", {"fortified": ("3",)}, "above Q = 0"),
        ("closed", {"ranking": (WORST,)}, "asks for none"),
        ("cut off", {"cut_off": 0}, "cut_off is given as 0, but the upgrades make it 2"),
        ("cut off", {"srd": 18}, "the upgrades make it 16"),
        ("nodes", {"upgrades": (LANE._replace(asset="s"),)}, "closes the root 's'"),
        ("trip", {"upgrades": (LANE,)}, "the instance has no closures"),
        ("trip", {"cost": None}, "has no cost"),
        ("trip", {"targets": (TripDistance("t", 2, 0, 1, 2, "a"),)}, "'a' to 't' is no trip"),
        ("trip", {"targets": (TripDistance("t", 2, 0, 1, 3, "s"),)}, "its after given as 3"),
        ("bottleneck", {"upgrades": (LANE._replace(new_w=5),)}, "takes it to u = 9"),
        ("bottleneck", {"cost": 8}, "the upgrades make it 1"),
        ("l1", {"cost": 2}, "the upgrades make it 3"),
        ("budget", {"objective": 1}, "its objective is given as 1"),
        ("budget", {"bound": 3}, "better than its own bound"),
        ("budget", {"bound": 1}, "optimal at 2"),
        ("fortify", {"fortified": None}, "does not list the fortified"),
        ("fortify", {"fortified": ("1", "3")}, "above Q = 1"),
        ("fortify", {"fortified": ("9",)}, "'9' is no asset"),
        ("fortify", {"unfortified_srd": 1}, "its own attack reaches"),
        ("fortify", {"worst_case_bound": 99}, "its worst_case_bound is given as 99"),
        ("rank", {"ranking": (WORST,)}, "leaves out the asset '3'"),
        ("rank", {"ranking": (WORST, HARMLESS, HARMLESS)}, "repeats"),
        ("rank", {"ranking": (HARMLESS, WORST)}, "'3' before '1'"),
        ("rank", {"ranking": (WORST._replace(srd=9), HARMLESS)}, "its worst asset's srd"),
        ("rank", {"ranking": (WORST, HARMLESS._replace(srd=3))}, "the srd for '3'"),
        ("rank", {"ranking": (WORST, HARMLESS._replace(increase=1))}, "the increase for '3'"),
        ("rank", {"ranking": (WORST, HARMLESS._replace(cut_off=1))}, "the cut_off for '3'"),
    ],
)
def test_each_fault_in_a_study_is_found(study, changes, words):
    result = solve(posed := STUDIES[study], Options())
    assert fault(posed, result) is None
    assert words in fault(posed, replace(result, **changes))


def test_an_attack_on_a_fortified_asset_is_a_fault():
    posed = STUDIES["closed"].but(fortify=0)
    result = replace(solve(posed, Options()), fortified=("1",))
    assert "raises '1', which it has fortified" in fault(posed.but(fortify=1), result)


def test_a_ranking_that_is_checked_only_in_part_says_so(monkeypatch, caplog):
    monkeypatch.setattr(verifier, "MOST_RANKING_WORK", 5)
    assert fault(STUDIES["rank"], solve(STUDIES["rank"], Options())) is None
    assert "1 row in 2 is recomputed" in caplog.text


def test_an_evaluated_plan_that_breaks_a_constraint_is_no_fault_if_it_says_so():
    result = evaluate(posed := STUDIES["closed"], np.array([0, 1]))
    assert (result.status, fault(posed, result)) == ("unknown", None)
    assert "above N" in fault(posed, replace(result, status="feasible"))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"norm": "l1"},
        {"lam": 0.5},
        {"cost_limit": None, "min_srd": 9},
        {"minimize": "budget", "min_srd": 9},
        {"fortify": 1},
        {"rank": True},
    ],
    ids=str,
)
def test_the_solvers_results_pass_after_a_trip_through_json(changes, tmp_path):
    posed, results = [], []
    for seed in range(60):
        study = tiny_study(seed, least_distances="fortify" not in changes)
        with suppress(InputError):  # Not every study goes with every problem.
            results.append(solve(each := study.instance(**changes), Options()))
            posed.append(each)
    (path := tmp_path / "r.jsonl").write_text("\n".join(json.dumps(x.as_dict()) for x in results))
    assert sum(each.status == "optimal" for each in results) >= 10
    assert list(map(fault, posed, read_results(path))) == [None] * len(posed)


def test_results_read_back_whole_and_those_without_targets_too(result, tmp_path):
    routed, old = solve(TWO_LANES, Options("milp")), result.as_dict()
    del old["targets"]
    (path := tmp_path / "r.jsonl").write_text(f"{json.dumps(routed.as_dict())}\n{json.dumps(old)}")
    read = list(read_results(path))
    assert read == [routed, result]
    assert [upgrade.edge for upgrade in read[0].upgrades] == [3, 4]


def test_k_and_d_are_checked(result):
    assert "above K" in fault(instance(FORK, cost_limit=1.9), result)
    assert "below D" in fault(instance(FORK, min_srd=16), replace(result, objective=2))


def test_a_rise_that_loses_digits_is_no_fault():
    posed = instance([("s", "a", 1e9, 2e9, 3)], cost_limit=1e-3)
    assert fault(posed, solve(posed, Options())) is None


def test_results_pair_with_instances(result):
    star = instance(STAR, "fork", cost_limit=10, min_strd=5, budget=1)

    def faults(results, instances):
        return [check.fault for check in verify(results, instances)]

    assert faults([result, solve(star, Options())], [POSED, star]) == [None, None]
    assert faults([result], [POSED, star]) == [None, "no result"]
    assert "no instance has this name" in faults([result], [])[0]
    assert "but the instance has" in faults([result], [instance(FORK, "fork", cost_limit=9)])[0]


@pytest.fixture
def fork(tmp_path):
    write_instances([POSED], "json", path := tmp_path / "fork.json")
    return path


def test_a_file_of_results(fork):
    printed = mcdit("solve", fork, "-M", "5,9", "--json").stdout
    run = mcdit("verify", "-", fork, "-M", "5,9", input=printed)
    assert (run.exit_code, run.stdout) == (
        0,
        "1 valid plan, 0 faults. No plan to check in 1 result.\n",
    )
    forged = printed.replace('"srd": 15.0', '"srd": 16.0')
    run = mcdit("verify", "-", fork, "-M", "5,9", "--json", input=forged)
    assert run.exit_code == 1
    assert [bool(json.loads(line)["fault"]) for line in run.stdout.splitlines()] == [True, False]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("}]", "", "not a whole result"),
        ('"parameters"', '"cost_limit"', "give the output of --json"),
        ('"srd": 15.0', '"srd": NaN', "srd"),
        ('"new_w": 4.0', '"new_w": []', "upgrades.0.new_w: Expected `float"),
        ('"new_w": 4.0', '"new_w": Infinity', "upgrades.0.new_w: inf"),
        ('"new_w": 4.0', '"edge": 1', "upgrades.0: it has no 'new_w'"),
        ('"new_w": 4.0', '"new_w": 4.0, "edge": "x"', "upgrades.0.edge"),
        ('"targets": []', '"targets": 3', "targets: Expected `array`"),
        ('"method": "exact"', '"method": "luck"', "method: Invalid"),
        ('"K": 10.0', '"K": -1', "K is -1"),
        ('"problem": "dit"', '"problem": "mcdit"', "pose another"),
    ],
)
def test_a_damaged_file_is_bad_input(fork, result, old, new, words):
    line = json.dumps(result.as_dict())
    run = mcdit("verify", "-", fork, input=f"{line}\n{line.replace(old, new)}\n")
    assert run.exit_code == 2
    assert "standard input, line 2" in run.stderr
    assert words in run.stderr


def test_wrong_arguments_are_explained(fork):
    assert "holds no results" in mcdit("verify", "-", fork, input="\n").stderr
    assert "name the instances too" in mcdit("verify", fork).stderr
    assert "there is no file 'nightly'" in mcdit("verify", "nightly").stderr
    assert "its own instances" in mcdit("verify", "nightly", "-K", "3").stderr


def test_a_stored_batch_is_verified_and_compared(fork):
    assert mcdit("run", fork, "--method", "exact,paper", "--batch", "both").exit_code == 0
    assert mcdit("verify", "both").stdout == "2 valid plans, 0 faults.\n"
    standings = [json.loads(line) for line in mcdit("compare", "--json").stdout.splitlines()]
    assert [(each["method"], each["agree"]) for each in standings] == [("exact", 1), ("paper", 1)]
    with open_store(Settings()) as store, store.transaction() as connection:
        connection.execute(sa.update(raises).values(new_w=3.0))
    run = mcdit("verify")
    assert run.exit_code == 1
    assert "fork (paper): its cost" in run.stdout
