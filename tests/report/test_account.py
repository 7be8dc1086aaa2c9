from dataclasses import replace

import pytest

from mcdit.core.model.assets import with_assets
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.report import account
from mcdit.core.report.account import Link, asset_label, headline, verdict
from mcdit.core.report.wording import amount, number
from mcdit.core.solvers.evaluate import evaluate
from mcdit.core.solvers.search import solve
from tests.support.meshes import mesh
from tests.support.village import solved_village, village


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        (
            {"close": False, "penalty": None, "budget": 1},
            "Raising 1 edge takes the mean distance from 4.75 to 7.75 km (+63.2%).",
        ),
        (
            {"budget": 1, "penalty": None},
            "Closing 1 edge cuts off 25% of the demand (a weight of 4 out of 16). "
            "Nothing else is delayed. The mean distance was 4.75 km.",
        ),
        (
            {"close": False, "cost_limit": 0, "rank": True},
            "No asset can be raised, so none is ranked.",
        ),
        ({"budget": 0}, "No edge is closed. The mean distance stays at 4.75 km."),
        (
            {"budget": 1},
            "Closing 1 edge cuts off 25% of the demand (a weight of 4 out of 16). "
            "Nothing else is delayed. "
            "With the penalty of 20 km for what is cut off, the mean distance goes "
            "from 4.75 to 9.75 km (+105%).",
        ),
    ],
)
def test_the_headline_says_what_changed(parameters, expected):
    assert headline(solved_village(**parameters).result) == expected


def test_detours_stand_apart_from_what_is_cut_off_or_was_out_of_reach():
    """Closing B17 and E4 sends a and b 4 km round, and cuts c off."""
    result = replace(solved_village(budget=2).result, srd=76 + 48 + 80, cut_off=4, left_out=1500.0)
    assert "Detours add 4 km to the mean distance of the rest." in headline(result)
    assert "A weight of 1,500 was out of reach already" in headline(result)


def test_a_small_change_is_not_rounded_away():
    result = replace(solved_village(budget=1).result, srd=76.0016, cut_off=0)
    assert "from 4.75 to 4.7501 km (+0.00211%)" in headline(result)


def test_the_targets_that_lose_most_come_first():
    result = solved_village(budget=2, penalty=6, min_strd=0).result
    assert result.assets == ("B17", "E4")
    assert account.losers_table(result, 10).rows == [
        ("a", "10", "5", "9"),
        ("c", "4", "3", "cut off"),
        ("b", "2", "7", "11"),
    ]


def test_the_two_ways_of_a_street_share_a_row():
    rows = [("s", "a", 1, 2), ("s", "b", 1, 2), ("a", "s", 1, 2), ("b", "s", 3, 4)]
    streets = with_assets(mesh(rows, one_way=True), "streets")
    result = solve(Instance("", streets, Parameters(budget=2)), Options())
    assert account.plan_table(result, 9, "")[::2] == (
        "Raise 2 assets (4 edges)",
        [("1", "s ↔ a", 1, 2), ("2", "s → b", 1, 2), ("2", "b → s", 3, 4)],
    )


def test_a_bound_limits_what_can_be_cut_off_under_the_default_penalty():
    """That penalty is 19, so an SRD of at most 76 + 8 × 19 leaves room for 8 of the 16."""
    result = replace(solved_village(budget=1, penalty=None).result, status="feasible", bound=228.0)
    assert account.most_cut_off(result) == 0.5


def test_a_given_plan_makes_no_claim():
    text = verdict(result := evaluate(village(), [0]))
    assert (
        headline(result) == "Closing 1 edge takes the mean distance from 4.75 to 7.75 km (+63.2%)."
    )
    assert (text, account.effort(result)) == (
        "This plan was given. Another may do more.",
        "a given plan",
    )
    assert "does not meet the demands" in verdict(evaluate(village(budget=0), [0]))


def test_fortification_says_what_protection_buys():
    """Whichever one is fortified, closing two of the others adds 128 or more."""
    result = solved_village(budget=2, fortify=1).result
    assert result.fortified == ("B17",)
    assert headline(result, {"B17": "Mill Bridge"}).startswith(
        "With Mill Bridge fortified, the worst case is a mean distance of 12.25 km (+158%). "
        "Without protection it is 19.75 km (+316%). The worst attack that is left, closing 2 edges,"
    )


@pytest.mark.parametrize(
    ("most", "words"),
    [(228.0, "between 12.25 km (+158%) and 14.25 km (+200%)"), (None, "of at least 12.25 km")],
)
def test_an_unproved_attack_is_never_called_the_worst(most, words):
    stopped = {"status": "feasible", "bound": 100.0, "worst_case_bound": most}
    result = replace(solved_village(budget=2, fortify=1).result, **stopped)
    text = f"{headline(result)} {verdict(result)}"
    assert words in text
    assert "Without protection it is at least 19.75 km" in text
    assert "worst attack" not in headline(result)
    assert "not proved best" in text
    assert "cannot go below 100" in text


def test_a_proof_by_highs_is_worded_as_one():
    for parameters in {"budget": 1}, {"budget": 1, "min_strd": 99}:
        exact, milp = (solve(village(**parameters), Options(x)) for x in ("exact", "milp"))
        assert "HiGHS" not in verdict(exact)
        assert "within its tolerances" in verdict(milp)


def test_least_budget_and_the_other_norms_name_their_own_measure():
    assert "spending is 2." in verdict(solved_village(min_srd=300, minimize="budget").result)
    result = solved_village(close=False, norm="l1", cost_limit=3).result
    assert ("Cost (all raises)", None, 3, "at most K = 3") in account.figures_table(result).rows


@pytest.mark.parametrize(
    ("asset", "links", "label"),
    [
        ("B17", [("H", "a", "Mill Bridge")], "Mill Bridge (B17)"),
        ("854", [("12", "13", None)], "12 → 13 (asset 854)"),
        ("P-8", [("12", "13", None), ("13", "12", None)], "P-8 (12 ↔ 13)"),
        ("13-12", [("12", "13", None), ("13", "12", None)], "13-12"),
        ("b", [("a", "b", None)], "a → b"),
        ("river", [("a", "b", "Mill Bridge"), ("c", "d", "Ford")], "river"),
    ],
)
def test_an_asset_is_labelled_so_that_it_can_be_found(asset, links, label):
    assert asset_label(asset, [Link(*each) for each in links]) == label


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (15.0, "15"),
        (0.1 + 0.2, "0.3"),
        (-0.0, "0"),
        (123456789012.3, "123,456,789,012"),
        (None, "-"),
    ],
)
def test_only_numbers_for_people_have_separators(value, text):
    assert (amount(value), number(value)) == (text, text.replace(",", ""))
