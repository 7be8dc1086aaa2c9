import pytest

from tests.support.field_files import EPANET

OPEN = {"A": 0, "B": 100, "C 1": 50, "D": 120}


def with_status(rows):
    return EPANET.replace("[STATUS]", f"[STATUS]\n{rows}")


def test_the_reservoir_is_the_root_and_closed_pipes_are_left_out(reach, caplog):
    assert reach(EPANET) == OPEN
    for said in "length in feet", "one reservoir, 'R'", "1 of 5 edges":
        assert said in caplog.text


def test_pumps_and_check_valves_run_one_way(reach):
    assert reach(EPANET, root="D", network=True) == {"B": 20, "A": 120, "C 1": 170}
    assert reach(with_status("3 Open\n1 closed"), root="C 1", network=True) == {"B": 70, "D": 90}


@pytest.mark.parametrize(
    ("valve", "status", "passes"),
    [("PRV", "", False), ("PRV", "V OPEN", True), ("TCV", "V 0", True), ("TCV", "V Closed", False)],
)
def test_a_reverse_flow_through_a_valve(reach, valve, status, passes):
    text = with_status(status).replace("[END]", f"[VALVES]\nV D A 6 {valve} 30\n[END]")
    assert reach(text, network=True)["D"] == (0 if passes else 120)


def test_a_pump_at_rest_is_closed_whatever_the_controls(reach, caplog):
    text = with_status("P 0").replace("[END]", "[CONTROLS]\nLINK P OPEN AT TIME 1\n[END]")
    assert reach(text, root="A", network=True, ignore_direction=True).keys() == {"B", "C 1", "D"}
    assert "stay closed: 'P'" in caplog.text


def test_listed_demands_replace_a_junctions_own(demands, places):
    assert demands(EPANET) == {"A": 2, "B": 6.5}
    assert places(EPANET) == {"R": (0, 0), "A": (1, 2.5)}


def test_units_fields_and_decimal_commas(reach, caplog):
    text = EPANET.replace("[END]", "[options]\nUnits lps\n[end]\n[PIPES]\njunk").replace(
        "20 4", "2,5 4"
    )
    assert reach(text)["D"] == 102.5
    assert "in metres" in caplog.text
    assert reach(EPANET, columns={"w": "diameter"}) == {"A": 0, "B": 12, "C 1": 8, "D": 16}


def test_a_lone_tank_is_the_root(graph_of):
    assert graph_of(EPANET.replace("RESERVOIRS", "TANKS")).root == "R"


def test_a_missing_end_is_said(reach, caplog):
    assert reach(EPANET.replace("[END]", "")) == OPEN
    assert "may be cut off" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (EPANET[: EPANET.index(" 4 B D")], "cut off: it has no [END], and no link at 'D'"),
        (EPANET[: EPANET.index(" 20 4")], "line 17: this row of [PIPES] lacks its length"),
        (EPANET.replace("4 B D", "4 B d"), "line 17: the node 'd'"),
        (EPANET.replace("Closed", "Shut"), "line 16: the status 'SHUT'"),
        (EPANET.replace(" D 1\n", "").replace("R 50", "R 50\nD 9"), "reservoir ('R', 'D')"),
        (with_status("7 Closed"), "line 22: there is no link '7'"),
        (with_status("1 2 4 Closed"), "line 22"),
    ],
)
def test_bad_models(files, text, said):
    assert said in files.fault(text, u_add=1)


TRIANGLE = """[JUNC]\nA 0 1\nB 0 1 big\n[RESE]\nR 50\n[PIPE]\n1 R A 100 9 9\n2 A B 100 9 9
10 R B 50 9 9\n[OPTI]\nUNIT LPS\n[PATT]\nbig 40 45\n[STATUS]\n{}\n[END]\n"""


@pytest.mark.parametrize(
    ("status", "far"),
    [("10 0", 50), ("3 10 Closed", 200), ("3 9 Closed", 50), ("10 x CLOSED", None)],
)
def test_a_status_may_name_a_range_and_a_number_closes_no_pipe(reach, caplog, status, far):
    assert reach(TRIANGLE.format(status), network=True).get("B") == far
    assert "in metres" in caplog.text


def test_a_pattern_far_from_one_gets_a_note(demands, caplog):
    assert demands(TRIANGLE.format(""), network=True) == {"A": 1, "B": 1}
    assert "'BIG' has a mean of 42.5" in caplog.text
