import random
from itertools import combinations

import pytest

from mcdit.core.model.options import Options
from mcdit.core.model.plan import distances
from mcdit.core.report.placement import rows
from mcdit.core.report.scene import Scene
from mcdit.core.solvers.search import solve
from tests.support.studies import Study, tiny_study
from tests.support.trees import FORK, instance, tiny_edges


def scene_of(edges, **parameters):
    given = instance(edges, **parameters)
    return Scene.of(given, solve(given, Options()))


def test_the_fork():
    scene = scene_of(FORK, cost_limit=1, min_strd=4, budget=1)
    assert scene.before.tolist() == [3, 8]
    assert scene.after.tolist() == [4, 9]
    assert scene.utmost().tolist() == [5, 10]
    assert scene.shortest_path().tolist() == [0, 1]


def test_a_scene_agrees_with_enumeration_on_every_kind_of_study():
    """What still travels covers, along the edges, just the distances of what is not cut off."""
    for seed in range(150):
        study = tiny_study(seed, least_distances=False, penalty=[None, 1, 50][seed % 3])
        scene = Scene.of(study.instance(), result := solve(study.instance(), Options()))
        assert scene.after == pytest.approx(study.distances(result.assets))
        assert scene.stranded[1].sum() == pytest.approx(result.cut_off or 0)
        if scene.weights.ndim == 1:
            used, served = scene.traffic_after.used, scene.targets.weight * ~scene.cut
            travelled = scene.traffic_after.weight[used] @ scene.weights[used]
            assert travelled == pytest.approx(served @ scene.after)


def test_a_trip_that_is_cut_off_is_marked_at_the_end_that_is_lost():
    pairs = [(a, b) for a in range(4) for b in range(4) if a != b]
    edges = [(*ends, 1, 1, 1, 1, False, None, False) for ends in [(0, 1), (1, 2), (2, 0), (2, 3)]]
    given = Study(4, edges, [((a,), b, 1, 0) for a, b in pairs], "trips", close=True, budget=1)
    nodes, weight = Scene.of(given.instance(), solve(given.instance(), Options())).stranded
    assert (nodes.tolist(), weight.tolist()) == ([3], [6])


@pytest.mark.parametrize("seed", range(20))
def test_each_leaf_has_a_row_and_no_branches_cross(seed):
    scene = scene_of(tiny_edges(random.Random(seed), 25), cost_limit=3, budget=4)
    tree, after = scene.graph, distances(scene.graph, scene.weights)
    row, size = rows(tree, after)
    leaves = tree.leaves()
    assert sorted(row[leaves]) == list(range(len(leaves)))
    assert after[leaves[row[leaves].argmin()]] == pytest.approx(scene.result.strd)
    for one, other in combinations(range(len(tree)), 2):
        if tree.parent[one] == tree.parent[other]:
            assert abs(row[one] - row[other]) >= (size[one] + size[other]) / 2
    for edge, above in enumerate(tree.parent):
        assert abs(row[edge] - row[above]) <= (size[above] - size[edge]) / 2
