import pytest

from tests.support.field_files import MATPOWER

BY_R = {"1": 0.5, "3": 0.75, "4": 0.6}


def test_the_slack_bus_is_the_root_and_open_branches_are_left_out(reach, demands, caplog):
    assert reach(MATPOWER) == BY_R
    assert "resistance r" in caplog.text
    assert reach(MATPOWER, columns={"w": "x"}) == {"1": 1.5, "3": 4, "4": 5}
    assert reach(MATPOWER.replace("mpc.", "")) == BY_R  # version 1 of the format
    assert demands(MATPOWER) == {"1": 100, "3": 90}


def test_an_isolated_bus_takes_its_branches_out(reach):
    assert reach(MATPOWER.replace("4, 1,", "4, 4,")).keys() == {"1", "3"}


def test_statements_are_never_run(reach, caplog):
    more = "mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X]) / 16;\nx = mpc.bus(1, 2);\n"
    assert reach(MATPOWER + more) == BY_R
    assert "line 19 changes figures of mpc.branch" in caplog.text
    assert "line 20" not in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (MATPOWER[:-3], "cut off"),
        (MATPOWER[: MATPOWER.index("%{")], "no table mpc.branch"),
        (MATPOWER + "mpc.branch(3, BR_STATUS) = 1;", "line 19 may change"),
        (MATPOWER + "mpc.branch(3, :) = [];", "line 19 may change"),
        (MATPOWER + "mpc.branch = [1 2 3 4];", "line 19: the table 'branch' is set a second"),
        (MATPOWER.replace("1];", "1]';"), "line 18"),
        (MATPOWER.replace("0.5\t", "1 / 2\t"), "line 13"),
        (MATPOWER.replace("\t1\t4\t", "\t1\t5\t"), "line 18: the bus 5 is not"),
        (MATPOWER.replace("\t3\t1\t90", "\t3\t3\t90"), "more than one slack bus ('2', '3')"),
    ],
)
def test_bad_cases(files, text, said):
    assert said in files.fault(text, u_add=1)
