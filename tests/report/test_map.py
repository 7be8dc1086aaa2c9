from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import mcdit
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.gains import traffic
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.labels import Labels
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.report.layers import COLOURS, RAISED, SHORTEST
from mcdit.core.report.map import draw_map
from mcdit.core.report.picture import picture
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import Scene, Solved
from tests.support.meshes import DETOUR, mesh
from tests.support.studies import Study, tiny_study
from tests.support.trees import FORK, instance
from tests.support.village import MARKUP, solved_village

pytestmark = pytest.mark.filterwarnings("error")
NAN = [np.nan, np.nan]


def placed(graph, xy, **labels):
    return replace(graph, xy=np.array(xy, float), labels=Labels(**labels))


def solved(graph, **parameters):
    return Solved.afresh(Instance("test", graph, Parameters(10, **parameters)), Options())


def drawn(given, result):
    figure = Figure((9, 7), 72)
    FigureCanvasAgg(figure)
    draw_map(axes := figure.subplots(), Scene.of(given, result))()
    return axes


def segments(axes, colour):
    lines = [x for x in axes.lines if x.get_color() == colour and x.get_marker() == "None"]
    points = np.vstack([line.get_xydata() for line in lines]).reshape(-1, 3, 2)
    return sorted(points[:, :2].reshape(-1, 4).tolist())


def words(solution, **options):
    svg = ElementTree.fromstring(picture(solution, "svg", **options))
    return "\n".join(text.text for text in svg.iter("{http://www.w3.org/2000/svg}text"))


def test_the_route_before_is_raised_and_the_route_after_goes_round():
    axes = drawn(*solved(placed(mesh(DETOUR, ["t"]), [[0, 0], [1, 1], [2, 0]]), budget=1)[:2])
    assert segments(axes, RAISED) == [[0, 0, 2, 0]]
    assert segments(axes, SHORTEST) == [[0, 0, 1, 1], [1, 1, 2, 0]]
    assert [text.get_text() for text in axes.texts] == ["s–t +2", "s", "t", "a"]
    across, up = axes.transData.transform((1, 1)) - axes.transData.transform((0, 0))
    assert across == pytest.approx(up)


def test_crowded_raises_get_a_close_up_that_hides_no_route_and_no_labels_overlap():
    given = generate(Recipe("roads", 6000, tightness=0))
    network = given.tree
    plan = recompute(network, np.argsort(-traffic(network, network.w), kind="stable")[:6], 1e9)
    result = Result("", "dit", "exact", given.parameters, "feasible", plan.srd, srd=plan.srd)
    axes = drawn(given, replace(result, upgrades=plan.upgrades(network)))
    [inset] = axes.child_axes
    routes = axes.transData.transform(np.reshape(segments(axes, COLOURS["route"]), (-1, 2)))
    assert not inset.bbox.count_contains(routes)
    texts = [*axes.texts, *inset.texts]
    named = {text.get_text().split()[0] for text in texts}
    assert named >= {"–".join(network.ends(edge)) for edge in plan.raised}
    assert named >= {network.names[node] for node in network.targets.nodes}
    axes.figure.draw_without_rendering()
    boxes = [Text.get_window_extent(text) for text in texts]  # without their leader lines
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("west", [10.25, 179.5])
def test_a_degree_of_longitude_is_half_one_of_latitude_at_60_degrees(west):
    east = (west + 1 + 180) % 360 - 180
    corners = [[west, 59.5], [east, 59.5], [west, 60.5]]
    xy = Positions.of(placed(mesh(DETOUR), corners, degrees=True)).xy
    assert xy[1:] - xy[0] == pytest.approx(np.array([[55.6, 0], [0, 111.2]]), abs=0.01)


@pytest.mark.parametrize(
    ("lengths", "labels", "degrees"),
    [
        ([1, 1, 1], {}, False),
        ([1, 1, 1], {"degrees": True}, True),
        ([6, 13, 12], {}, True),
        ([6000, 13000, 12000], {}, True),
        ([6, 13, 12], {"unit": "ft"}, False),
        ([6, 13, 12], {"degrees": False}, False),
        ([6, 130, 1.2], {}, False),
    ],
)
def test_degrees_are_not_guessed_unless_the_lengths_bear_them_out(lengths, labels, degrees):
    """As degrees, the three edges would be 5.6, 12.4 and 11.1 km long."""
    rows = [(*row[:2], w, w) for row, w in zip(DETOUR, lengths, strict=True)]
    graph = placed(mesh(rows), [[10.5, 60], [10.6, 60], [10.5, 60.1]], **labels)
    assert Positions.of(graph).on_earth == degrees


def test_a_water_networks_drawing_has_no_scale_bar(tmp_path):
    (path := tmp_path / "town.inp").write_text(
        "[JUNCTIONS]\nA 0 5\n[RESERVOIRS]\nR 100\n[PIPES]\n119 R A 900 12 100 0 Open\n"
        "[COORDINATES]\nR 10.5 20.5\nA 70.5 60.5\n[END]\n"
    )
    given = mcdit.read(path, network=True, close=True).but(budget=1)
    text = words(Solved.afresh(given, Options())).splitlines()
    assert {"Drawn by coordinates.", "119"} <= set(text)
    assert not [line for line in text if line.endswith(" km")]


def test_a_node_without_coordinates_lies_between_its_neighbours():
    found = Positions.of(placed(mesh(DETOUR), [[0, 0], NAN, [400, 200]]))
    assert found.xy[1].tolist() == [200, 100]
    assert "1 node" in found.caption


def test_the_map_has_the_inputs_names_and_lines_and_marks_what_is_cut_off():
    given, result, _ = solution = solved_village(budget=2)
    [line] = [x for x in drawn(given, result).lines if x.get_color() == RAISED]
    assert np.isfinite(line.get_xdata()).tolist() == [True, True, True, False] * 2
    text = words(solution, title="Floods").splitlines()
    assert text[-3] == "Floods: optimal"
    assert {"Mill Bridge", "Ring Road", "2 edges closed", "cut off: a weight of 12"} <= set(text)


def test_a_ranking_and_a_fortification_have_their_own_keys():
    text = words(solved_village(rank=True))
    assert all(x in text for x in ["2) Mill Bridge", "adds 52.6% or more", "The worst assets"])
    assert f"The worst is {MARKUP} (E4)" in text
    assert "1 asset fortified" in words(solved_village(budget=2, fortify=1))


def test_separate_parts_with_roots_of_their_own_are_all_drawn():
    edges = [(*ends, 1, 2, 1, 1, False, None, False) for ends in [(0, 1), (2, 3)]]
    study = Study(4, edges, [((0, 2), 1, 1, 0), ((0, 2), 3, 1, 0)], "roots", close=True, budget=1)
    assert np.isfinite(Positions.of(study.graph).xy).all()
    assert "2 roots" in words(Solved.afresh(study.instance(), Options()))


@pytest.mark.parametrize("grouping", ["groups", "nodes"])
@pytest.mark.parametrize("kind", ["tree", "roots", "trips"])
def test_every_kind_of_study_is_drawn(kind, grouping):
    given = tiny_study(
        3, least_distances=False, kind=kind, grouping=grouping, close=True, budget=None
    )
    solution = Solved.afresh(given.instance(), Options())
    text = words(solution, panels=["map", "tree", "leaves"])
    assert ("cut off: a weight of" in text) == bool(solution.result.cut_off)


def test_a_layout_recovers_a_grid():
    network = generate(Recipe("grid", 320, weights="equal")).tree
    xy = Positions.of(replace(network, xy=None)).xy
    true, found = (np.hypot(*(each[:, None] - each).T).ravel() for each in (network.xy, xy))
    assert np.corrcoef(true, found)[0, 1] > 0.99


@pytest.mark.parametrize(
    ("graph", "parameters", "expected"),
    [
        (mesh([("s", "a", 0, 0)]), {}, "No coordinates"),
        (mesh([*DETOUR, ("x", "y", 1, 2), ("t", "t", 1, 2)], [("t", 0)]), {}, "2 nodes not joined"),
        (placed(mesh(DETOUR, one_way=True), [[5, 5]] * 3), {"min_strd": 99}, "2 nearer than M"),
        (
            placed(instance(FORK).tree, [[31.5, 1], NAN, [31.5, 2], [31, 1]], degrees=True),
            {},
            "20 km",
        ),
    ],
    ids=["nothing", "apart", "one point, infeasible", "a tree"],
)
def test_odd_graphs_have_a_map(graph, parameters, expected):
    assert expected in words(solved(graph, **parameters), panels=["map"])


def test_the_other_panels_speak_of_routes_and_targets():
    solution = solved(mesh([*DETOUR, ("t", "$z$", 1, 1)], [("t", 2, 6), "$z$"]), budget=1)
    text = words(solution, panels=["tree", "leaves"])
    for phrase in "The routes after the plan (3 edges)", "shortest path: 6, to target t", "t (× 2)":
        assert phrase in text
    assert "before (mean of all: 5.333, 1 below M)\nafter (mean of all: 6.333, 0 below M)" in text
