"""What the paper method refuses, and how it ends when it is interrupted."""

from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.errors import InputError
from mcdit.core.experiments.generate import Recipe, generate
from mcdit.core.model.assets import with_assets
from mcdit.core.model.building.network import Target, with_targets
from mcdit.core.model.options import Options
from mcdit.core.solvers import paper
from mcdit.core.solvers.search import solve
from mcdit.core.solvers.stop import Stop
from tests.support.meshes import DETOUR, mesh
from tests.support.trees import FORK, instance


def test_networks_and_targets_are_refused():
    plain = instance(FORK, "roads", cost_limit=9, budget=1)
    assert paper.check(plain) is plain.tree
    targeted = with_targets(plain.tree, [Target("a")])
    for graph, words in [(mesh(DETOUR), "roads is a network"), (targeted, "roads has targets")]:
        with pytest.raises(InputError, match=words):
            solve(replace(plain, tree=graph), Options("paper"))


@pytest.mark.parametrize(("problem", "finished"), [("dit", 3), ("mcdit", 60)])
def test_an_interrupted_search_keeps_its_best_plan(problem, finished):
    given, stop, seen = generate(Recipe("recursive", 100, problem)), Stop(), []

    def record(*_):
        seen.append(1)
        if len(seen) == finished:
            stop.interrupt()

    result = solve(given, Options("paper"), stop, record=record)
    assert (result.status, result.reason) == ("feasible", "the solve was interrupted")
    assert result.subproblems == finished < solve(given, Options("paper")).subproblems


@pytest.mark.parametrize(
    "beyond",
    [
        {"close": True},
        {"penalty": 0},
        {"norm": "l1"},
        {"norm": "bottleneck"},
        {"minimize": "budget"},
        {"fortify": 1},
        {"rank": True},
    ],
)
def test_parameters_that_the_paper_lacks_are_refused_by_name(beyond):
    given = generate(Recipe("binary", 6)).but(min_strd=0, **beyond)
    with pytest.raises(InputError, match=f"sets {next(iter(beyond))}, but the paper method"):
        paper.check(given)


def test_assets_are_refused_but_exempt_edges_are_only_edges_that_cannot_rise():
    given = generate(Recipe("binary", 6)).but(min_strd=0, budget=None)
    for grouping in ("nodes", ["x"] * 6):
        with pytest.raises(InputError, match="groups its edges into assets"):
            paper.check(replace(given, tree=with_assets(given.tree, grouping)))
    spared = replace(given, tree=with_assets(given.tree, exempt=np.arange(6) < 5))
    assert len(solve(spared, Options("paper")).upgrades) == 1
