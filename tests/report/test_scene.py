import random
from itertools import combinations

import pytest

from mcdit.core.model.options import Options
from mcdit.core.report.placement import rows
from mcdit.core.report.scene import Scene, untouched
from mcdit.core.solvers.search import solve
from tests.support.trees import FORK, instance, tiny_edges


def scene_of(edges, **parameters):
    given = instance(edges, **parameters)
    return Scene.of(given, solve(given, Options()))


def test_the_fork():
    scene = scene_of(FORK, cost_limit=1, min_strd=4, budget=1)
    assert untouched(scene.graph) == (11, 3)
    assert scene.before.tolist() == [2, 3, 8]
    assert scene.after.tolist() == [3, 4, 9]
    assert scene.utmost().tolist() == [3, 5, 10]
    assert scene.shortest_path().tolist() == [0, 1]


@pytest.mark.parametrize("seed", range(20))
def test_each_leaf_has_a_row_and_no_branches_cross(seed):
    scene = scene_of(tiny_edges(random.Random(seed), 25), cost_limit=3, budget=4)
    tree, (row, size) = scene.graph, rows(scene.graph, scene.after)
    leaves = tree.leaves()
    assert sorted(row[leaves]) == list(range(len(leaves)))
    assert scene.after[leaves[row[leaves].argmin()]] == pytest.approx(scene.result.strd)
    for one, other in combinations(range(len(tree)), 2):
        if tree.parent[one] == tree.parent[other]:
            assert abs(row[one] - row[other]) >= (size[one] + size[other]) / 2
    for edge, above in enumerate(tree.parent):
        assert abs(row[edge] - row[above]) <= (size[above] - size[edge]) / 2
