import pytest

from tests.support.field_files import SWMM

UPSTREAM = {"Well": 0, "J3": 20, "J1": 60, "J2": 50}


@pytest.mark.parametrize("options", [{}, {"network": True}, {"network": True, "one_way": True}])
def test_paths_run_upstream_from_the_outfall(reach, caplog, options):
    assert reach(SWMM, **options) == UPSTREAM
    assert "length in metres" in caplog.text


def test_from_any_other_root_paths_follow_pumps_and_flap_gates(reach):
    assert reach(SWMM, root="J1", network=True) == {"J3": 40, "J2": 70, "Well": 60, "Sea": 60}
    assert "J2" not in reach(SWMM + "[LOSSES]\nC2 0 0 0 YES\n", root="J1", network=True)
    weir = "[WEIRS]\nW J2 J1 TRANSVERSE 0 3.3 {} 0 0 YES\n"
    assert reach(SWMM + weir.format("NO"), root="J1", network=True)["J2"] == 0
    assert reach(SWMM + weir.format("YES"), root="J1", network=True)["J2"] == 70


def test_dry_weather_flows_are_the_demands(demands, places):
    assert demands(SWMM) == {"J1": 0.5}
    assert places(SWMM) == {"Sea": (3, 4)}


def test_a_file_that_ends_among_its_links_is_doubted(reach, caplog):
    reach(SWMM[: SWMM.index("[XSECTIONS]")])
    assert "may be cut off" in caplog.text


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (SWMM.replace("J2 8\n", "").replace("FREE", "FREE\nJ2 0"), "outfall ('Sea', 'J2')"),
        (SWMM.replace("C1 J1", "C1 J9"), "line 13: the node 'J9'"),
        (SWMM.replace("J3 40", "J3 long"), "line 13"),
    ],
)
def test_bad_models(files, text, said):
    assert said in files.fault(text, u_add=1)


@pytest.mark.parametrize(
    ("link", "far"),
    [("[PUMP]\nP A O * OFF", 100), ("[PUMPS]\nP A O * ON", 0), ("[WEIR]\nW A O", 0)],
)
def test_sections_go_by_their_first_letters_and_a_pump_may_start_off(reach, link, far):
    text = f"[JUNC]\nA 1\n[OUTFALL]\nO 0\n[CONDUIT]\nC A O 100\n{link}\n"
    assert reach(text, network=True) == {"A": far}
    assert reach(text, roots="sources") == reach(text, roots="O", towards=True) == {"A": far}
