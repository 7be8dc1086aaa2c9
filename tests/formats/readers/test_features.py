import json

import pytest

from tests.support.field_files import TEXTS, collection, feature

DEGREE = 111_195.08  # metres along a great circle
PROJECTED = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::27700"}}


def test_named_ends_and_a_length_property(reach):
    assert reach(TEXTS["named.geojson"]) == {"a": 2, "b": 5}
    lines = "\n".join(map(json.dumps, json.loads(TEXTS["named.geojson"])["features"]))
    assert reach(lines) == {"a": 2, "b": 5}


def test_lines_are_joined_at_their_end_points_and_measured_aloud(reach, caplog):
    text = collection(
        feature([[0, 0], [0, 30, 500], [0, 60]]),
        feature([[-1e-12, 60], [1, 60]]),
        feature([0, 0], "Point", name="works"),
        feature([[[0, 0], [1, 1], [0, 1], [0, 0]]], "Polygon"),
    )
    assert reach(text, root="works") == {
        "0 60": pytest.approx(60 * DEGREE),
        "1 60": pytest.approx(60.5 * DEGREE),
    }
    for said in "end points", "in metres", "'Polygon'":
        assert said in caplog.text


def test_projected_lines_are_measured_in_a_plane(reach):
    features = json.loads(TEXTS["drawn.geojson"])["features"]
    assert reach(collection(*features, crs=PROJECTED)) == {"3 4": 5, "3 6": 7}
    assert reach(collection(*features), columns={"w": "planar"}) == {"3 4": 5, "3 6": 7}
    assert reach(json.dumps(feature([[0, 0], [300, 400]]))) == {"300 400": 500}


def test_the_root_may_be_spelt_as_in_the_file(reach):
    text = collection(feature([[1, 2], [-3.123456789, 4.0]], length=5))
    assert reach(text, root="-3.123456789, 4.0") == {"1 2": 5}


def test_a_river_runs_to_its_root(graph_of):
    reaches = [feature([start, [1, 1]], length=2) for start in ([0, 2], [2, 2])]
    assert graph_of(collection(*reaches, feature([[1, 1], [1, 0]], length=3))).root == "1 0"


def test_columns_can_set_the_properties_aside(reach):
    text = collection(feature([[0, 0], [3, 4]], start="May", end="June", length=9))
    assert reach(text, columns={"parent": "", "child": "", "w": "planar"}) == {"3 4": 5}


def test_a_line_drawn_backwards_moves_no_node(places):
    text = collection(
        feature([[0, 0], [1, 0]], source="s", target="a"),
        feature([[2, 2], [1, 0]], source="a", target="b"),
    )
    assert places(text, root="s") == {"s": (0, 0), "a": (1, 0), "b": (2, 2)}


def test_properties_follow_the_rules_of_tables(reach):
    text = collection(
        feature([[0, 0], [1, 0]], length=1, in_service=False, oneway=False),
        feature([[1, 0], [0, 0]], length=2, in_service=True, oneway=True),
        feature([[1, 0], [0, 0]], length=3, in_service=True, oneway=False),
    )
    assert reach(text, root="0 0", network=True) == {"1 0": 3}


def test_a_junction_in_the_middle_of_a_line_is_pointed_out(reach, caplog):
    text = collection(feature([[0, 0], [1, 0], [2, 0]]), feature([[1, 0], [1, 1]]))
    assert reach(text, root="0 0", network=True).keys() == {"2 0"}
    assert "'1 0', in the middle of feature 1" in caplog.text


@pytest.mark.parametrize(
    ("features", "said"),
    [
        ([feature([0, 0], "Point")], "no LineString"),
        ([feature([[0, 0]])], "feature 1: a line needs"),
        ([feature([[0, 0], [1, 1]]), feature([[0, 0], [1, "2"]])], "feature 2: the position"),
        ([feature([[[0, 0], [1, 1]], [[2, 2], [3, 3]]], "MultiLineString")], "not one line"),
        ([feature(None, length=1)], "feature 1 has no line"),
        ([feature(None, source="a", target="b")], "no line to measure"),
        ([feature(None, source="a", target="b", length=1), feature([[0, 0], [1, 1]])], "feature 2"),
        ([3], "feature 1: it is not an object"),
    ],
)
def test_bad_features(files, features, said):
    assert said in files.fault(collection(*features), u_add=1)


def test_names_that_the_geometry_belies_are_doubted(reach, caplog):
    first = feature([[0, 0], [1, 0]], source="s", target="a")
    reach(collection(first, feature([[1.01, 0], [2, 0]], source="a", target="b")))
    assert "far apart" not in caplog.text
    reach(collection(first, feature([[7, 0], [8, 0]], source="a", target="b")))
    assert "far apart" in caplog.text


@pytest.mark.parametrize(("code", "stretched"), [(3857, True), (32633, False)])
def test_web_mercator_is_no_measure(graph_of, caplog, code, stretched):
    crs = {"type": "name", "properties": {"name": f"urn:ogc:def:crs:EPSG::{code}"}}
    line = feature([[0, 8_400_000], [30, 8_400_040]])  # at 60 degrees north
    text = json.dumps({"type": "FeatureCollection", "crs": crs, "features": [line]})
    assert graph_of(text).w.tolist() == [50]
    assert ("2.00 times too long" in caplog.text) == stretched
