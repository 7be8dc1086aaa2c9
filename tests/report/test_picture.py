import io
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib import rc_context
from matplotlib.figure import Figure
from PIL import Image

from mcdit.core.model.options import Options
from mcdit.core.report.canvas import Layout, render
from mcdit.core.report.layers import RAISED, SHORTEST
from mcdit.core.report.panels import draw_frontier, draw_tree, probes
from mcdit.core.report.picture import PANELS, picture
from mcdit.core.report.scene import Scene, Solved, frontier_around
from mcdit.core.solvers.evaluate import evaluate
from tests.support.trees import FORK, instance
from tests.support.village import village

pytestmark = pytest.mark.filterwarnings("error")


def solved(edges, name="test", method="exact", **parameters):
    return Solved.afresh(instance(edges, name, **parameters), Options(method))


def words(drawn, **options):
    svg = ElementTree.fromstring(picture(drawn, "svg", **options))
    return "\n".join(text.text for text in svg.iter("{http://www.w3.org/2000/svg}text"))


def bushy(edges):
    rng = random.Random(1)
    rows = []
    for node in range(1, edges + 1):
        w = rng.uniform(1, 9)
        rows.append((f"n{rng.randrange(node)}", f"n{node}", w, w * 3, rng.uniform(1, 3)))
    return rows


def test_a_given_plan_has_no_status_and_a_frontier_of_closures_no_cost_limit():
    given = village(budget=1)
    drawn = Solved(given, evaluate(given, [0]))
    assert "village" in words(drawn).splitlines()
    axes = Figure().subplots()
    draw_frontier(axes, drawn.result, frontier_around(drawn, Options(), 5))
    assert axes.get_title() == "The frontier"


def test_lines_lie_where_the_plan_puts_them():
    given, result, _ = solved(FORK, cost_limit=10, min_strd=5, budget=1)
    axes = Figure().subplots()
    draw_tree(axes, Scene.of(given, result))

    def spans(wanted):
        x = np.concatenate([line.get_xdata() for line in axes.lines if wanted(line)])
        return sorted(set(x[~np.isnan(x)]))

    assert spans(lambda line: line.get_color() == RAISED) == [2, 4]
    assert spans(lambda line: line.get_color() == SHORTEST) == [0, 4, 5]
    assert spans(lambda line: line.get_linestyle() == "--") == [5]


def test_an_infeasible_instance_shows_what_falls_short():
    text = words(solved(FORK, cost_limit=1, min_strd=7))
    assert "1 leaf nearer than M" in text
    assert "all raised (mean of all: 7.5, 1 below M)" in text


@pytest.mark.parametrize("method", ["exact", "paper"])
def test_the_probes_close_in_on_the_cost_from_both_sides(method):
    given, result, outcomes = solved(bushy(20), method=method, min_srd=170, budget=3)
    tried = probes(Scene.of(given, result), outcomes)
    assert len(tried) > 1
    assert all(probe.lower <= result.cost <= probe.upper * (1 + 1e-9) for probe in tried)
    assert any(probe.finding == "enough" for probe in tried)
    if method == "exact":
        assert (tried[-1].lower, tried[-1].upper) == pytest.approx((result.cost,) * 2, rel=1e-5)
    else:
        assert tried[-1].lower == 0  # a heuristic's failure proves nothing
    assert "The search for the least cost" in words(Solved(given, result, outcomes))


def test_names_stay_text():
    names = [r"$\frac{$", "_東京 <b>&", "שלום\x1b\uffff"]
    drawn = solved([("$", name, 1, 2) for name in names], "$^$ दिल्ली", cost_limit=1)
    with rc_context({"text.usetex": True}):
        text = words(drawn)
    assert all(name in text for name in [*names[:2], r"שלום\x1b\uffff", "$^$ दिल्ली: optimal"])
    assert picture(drawn, "pdf").startswith(b"%PDF")
    assert Image.open(io.BytesIO(picture(drawn, "png", dpi=50))).width == 600


@pytest.mark.parametrize(
    ("edges", "parameters"),
    [
        ([("s", "a", 0, 0)], {"min_srd": 0}),
        ([("s", "a", 1e100, 1e100), ("s", "b", 1e-100, 1)], {"cost_limit": 1e300, "lam": 1}),
        (FORK, {"min_srd": 1e300, "min_strd": 1e300}),
        ([(f"n{i}", f"n{i + 1}", 1, 2) for i in range(1100)], {"cost_limit": 1, "budget": 9}),
    ],
    ids=["nothing", "extremes", "out of reach", "chain"],
)
def test_odd_instances_fill_every_panel(edges, parameters):
    drawn = solved(edges, **parameters)
    text = words(drawn, panels=PANELS, frontier=frontier_around(drawn, Options(), 5))
    assert all(title in text for title in ("The tree", "eaves", "The search", "The frontier"))


def test_a_large_tree_makes_a_small_file():
    svg = picture(solved(bushy(6000), cost_limit=9, budget=900), "svg")
    assert b"length added to 900 edges" in svg
    assert b"<image" in svg
    assert len(svg) < 500_000


def test_the_last_digits_of_a_layout_do_not_reach_the_file():
    def svg(left):
        def draw(figure):
            figure.set_layout_engine(Layout(rect=(left, 0, 0.8, 1)))
            figure.subplots().plot([0, 1])

        return render(draw, "svg").partition(b"</metadata>")[2]

    assert svg(0.1) == svg(0.1 + 1e-13) != svg(0.11)
