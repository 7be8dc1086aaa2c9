from dataclasses import replace

import pytest

from mcdit.core.model.options import Options
from mcdit.core.report import account
from mcdit.core.report.account import Link, asset_label, headline, verdict
from mcdit.core.report.wording import amount, number
from mcdit.core.solvers.search import solve
from tests.support.village import solved_village, village


@pytest.mark.parametrize(
    ("parameters", "expected"),
    [
        (
            {"close": False, "penalty": None, "budget": 1},
            "Raising 1 edge takes the mean distance from 4.75 to 7.75 km (+63.2%).",
        ),
        ({"budget": 0}, "No edge is closed. The mean distance stays at 4.75 km."),
        (
            {"budget": 1},
            "Closing 1 edge cuts off a weight of 4 out of 16 (25%). Nothing else is delayed. "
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
        ("854", [("12", "13", None)], "854 (12 → 13)"),
        ("854", [("12", "13", None), ("13", "12", None)], "854 (12 ↔ 13)"),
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
