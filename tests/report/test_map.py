from dataclasses import replace
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.gains import traffic
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.plan import recompute
from mcdit.core.model.result import Result
from mcdit.core.report.canvas import RAISED, SHORTEST
from mcdit.core.report.map import FORMER, draw_map
from mcdit.core.report.picture import picture
from mcdit.core.report.placement import Positions
from mcdit.core.report.scene import Scene, Solved
from tests.support.meshes import DETOUR, mesh
from tests.support.trees import FORK, instance

pytestmark = pytest.mark.filterwarnings("error")
NAN = [np.nan, np.nan]


def placed(graph, xy):
    return replace(graph, xy=np.array(xy, float))


def solved(graph, **parameters):
    return Solved.afresh(Instance("test", graph, Parameters(10, **parameters)), Options("milp"))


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
    assert segments(axes, RAISED) == segments(axes, FORMER) == [[0, 0, 2, 0]]
    assert segments(axes, SHORTEST) == [[0, 0, 1, 1], [1, 1, 2, 0]]
    assert [text.get_text() for text in axes.texts] == ["s", "t", "#3 +2", "a"]
    across, up = axes.transData.transform((1, 1)) - axes.transData.transform((0, 0))
    assert across == pytest.approx(up)


def test_crowded_raises_get_a_close_up_that_hides_no_route_and_no_labels_overlap():
    given = generate(Recipe("roads", 6000, tightness=0))
    network = given.tree
    plan = recompute(network, np.argsort(-traffic(network, network.w), kind="stable")[:6], 1e9)
    result = Result("", "dit", "exact", given.parameters, "feasible", plan.srd)
    axes = drawn(given, replace(result, upgrades=plan.upgrades(network)))
    [inset] = axes.child_axes
    routes = axes.transData.transform(np.reshape(segments(axes, SHORTEST), (-1, 2)))
    assert not inset.bbox.count_contains(routes)
    texts = [*axes.texts, *inset.texts]
    named = {text.get_text().split()[0] for text in texts}
    assert named >= {f"#{edge + 1}" for edge in plan.raised}
    assert named >= {network.names[node] for node in network.targets.nodes}
    for text in texts:
        text.arrow_patch = None
    boxes = [text.get_window_extent() for text in texts]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))


@pytest.mark.parametrize("west", [10.25, 179.5])
def test_a_degree_of_longitude_is_half_one_of_latitude_at_60_degrees(west):
    east = (west + 1 + 180) % 360 - 180
    xy, in_km, _ = Positions.of(placed(mesh(DETOUR), [[west, 59.5], [east, 59.5], [west, 60.5]]))
    assert in_km
    assert xy[1:] - xy[0] == pytest.approx(np.array([[55.6, 0], [0, 111.2]]), abs=0.01)


def test_a_node_without_coordinates_lies_between_its_neighbours():
    xy, _, caption = Positions.of(placed(mesh(DETOUR), [[0, 0], NAN, [400, 200]]))
    assert xy[1].tolist() == [200, 100]
    assert "1 node" in caption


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
        (placed(instance(FORK).tree, [[31.5, 1], NAN, [31.5, 2], [31, 1]]), {}, "20 km"),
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
    assert "before: weighted sum 16, 1 below M\nafter: weighted sum 19, 0 below M" in text
