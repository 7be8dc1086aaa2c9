import json
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from mcdit.cli.app import app
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.report.features import geojson_lines
from mcdit.core.solvers.search import solve
from tests.support.meshes import DETOUR, mesh
from tests.support.studies import tiny_study
from tests.support.trees import FORK, instance
from tests.support.village import BRIDGE, PLACES, RING, village

S, A, T = [8.5, 47.25], [8.75, 47.5], [9.0, 47.25]


def written(given, xy=None):
    if xy is not None:
        given = replace(given, tree=replace(given.graph, xy=np.array(xy, float)))
    notes = []
    text = "".join(geojson_lines(given, solve(given, Options()), notes.append))
    return json.loads(text, parse_constant=pytest.fail), notes


def columns(found, *names):
    return [tuple(x["properties"].get(name) for name in names) for x in found["features"]]


def test_a_network_has_its_routes_raises_targets_and_root():
    found, _ = written(Instance("", mesh(DETOUR, [("t", 2)]), Parameters(10, budget=1)), [S, A, T])
    assert (found["type"], found["result"]["srd"]) == ("FeatureCollection", 12)
    assert [(x["properties"]["role"], *x["geometry"].values()) for x in found["features"]] == [
        ("route", "LineString", [S, A]),
        ("route", "LineString", [A, T]),
        ("raised", "LineString", [S, T]),
        ("target", "Point", T),
        ("root", "Point", S),
    ]
    traffic = "on_route_before", "on_route_after", "traffic_before", "traffic_after"
    route, _, raised, *_ = columns(found, "edge", "parent", "child", "w", "new_w", *traffic)
    assert route == (1, "s", "a", 3, 3, False, True, 0, 2)
    assert raised == (3, "s", "t", 5, 7, True, False, 2, 0)
    assert columns(found, "node", "weight", "min_distance", "before", "after")[3] == (
        "t",
        2,
        0,
        5,
        6,
    )


def test_a_plan_keeps_the_ids_names_and_lines_of_its_file(tmp_path):
    roads = [("B17", "Mill Bridge", 5, BRIDGE), ("R2", "Ring Road", 9, RING[::-1])]
    features = [
        {
            "type": "Feature",
            "properties": {"link_id": id, "name": name, "from": "H", "to": "a", "length": length},
            "geometry": {"type": "LineString", "coordinates": line},
        }
        for id, name, length, line in roads
    ]
    path = tmp_path / "roads.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    flags = [
        "--network",
        "--root",
        "H",
        "--close",
        "-N",
        "1",
        "--format",
        "geojson",
        "-o",
        "-",
        "--title",
        "Floods",
    ]
    found = json.loads(CliRunner().invoke(app, ["plot", str(path), *flags]).stdout)
    assert found["name"] == "Floods"
    assert columns(found, "role", "id", "name", "new_w", "closed")[:2] == [
        ("route", "R2", "Ring Road", 9, False),
        ("raised", "B17", "Mill Bridge", None, True),
    ]
    assert [x["geometry"]["coordinates"] for x in found["features"][:2]] == [RING[::-1], BRIDGE]


def test_what_is_fortified_and_what_is_cut_off_are_marked():
    found, notes = written(village(budget=2, fortify=1))
    assert columns(found, "role", "id")[:3] == [
        ("fortified", "B17"),
        ("raised", "D3"),
        ("raised", "E4"),
    ]
    assert columns(found, "node", "is_cut_off")[3:6] == [("a", False), ("b", True), ("c", True)]
    assert not notes


def test_a_ranking_has_each_assets_damage_with_the_worst_on_top():
    found, _ = written(village(rank=True))
    assert columns(found, "id", "rank", "increase", "cut_off") == [
        ("R2", 4, 0, 0),
        ("D3", 3, 40, 2),
        ("B17", 2, 48, 0),
        ("E4", 1, 80, 4),
    ]
    assert found["features"][-1]["geometry"]["coordinates"] == [PLACES["H"], PLACES["c"]]


@pytest.mark.parametrize("rank", [False, True])
def test_every_kind_of_study_has_its_features(rank):
    for seed in range(60):
        given = tiny_study(seed, least_distances=False).instance(rank=rank)
        found, _ = written(given, np.arange(2 * len(given.graph.node_names)).reshape(-1, 2))
        result, rows = found["result"], columns(found, "role", "asset", "cut_off")
        if not rank:
            raised = {asset for role, asset, _ in rows if role.startswith("raised") and asset}
            assert raised == set(result["assets"])
        if lost := [weight for role, _, weight in rows if role == "trip_end"]:
            assert sum(lost) == pytest.approx(2 * result["cut_off"])


def test_a_trees_root_has_the_last_coordinates_and_a_missing_node_no_geometry():
    found, notes = written(
        instance(FORK, cost_limit=10, budget=1, min_strd=5), [A, [np.nan, 1], T, S]
    )
    places = [x["geometry"] and x["geometry"]["coordinates"] for x in found["features"]]
    assert places == [None, [A, T], [S, A], None, T, S]
    assert notes[-1] == "for want of coordinates, 2 of the features have no geometry"


@pytest.mark.parametrize("far", [[683_000.5, 248_000.5], [3, 4], [30.5, 40.5]])
def test_other_coordinates_are_kept_with_a_note(far):
    given = Instance("", mesh(DETOUR, ["t"]), Parameters(10, min_strd=99))
    found, [note] = written(given, [[0, 0], [1, 1], far])
    assert "not known to be longitude and latitude" in note
    assert found["result"]["status"] == "infeasible"
    assert found["features"][0]["geometry"]["coordinates"] == [[0, 0], far]
