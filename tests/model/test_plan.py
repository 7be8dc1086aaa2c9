import copy
import pickle
import random

import numpy as np
import pytest

from mcdit.core.model.plan import recompute
from mcdit.core.model.result import NetworkUpgrade, TripDistance, Upgrade
from tests.support.studies import tiny_study


@pytest.mark.parametrize("norm", ["linf", "bottleneck"])
def test_a_plan_is_recomputed_as_fractions_have_it(norm):
    for seed in range(600):
        study, rng = tiny_study(seed, norm=norm), random.Random(seed)
        chosen = [name for name in study.names if rng.random() < 0.5]
        given = study.instance().parameters
        raised = np.array([study.names.index(name) for name in chosen], np.int64)
        plan = recompute(study.graph, raised, given.cost_limit, given)
        assert plan.reached == pytest.approx(list(map(float, study.distances(chosen))), 1e-14), seed
        listed = {upgrade.asset for upgrade in plan.upgrades(study.graph)}
        assert listed == {study.names[asset] for asset in plan.raised} <= set(chosen), seed
        assert plan.budget_used == study.spending(listed), seed
        rows = zip(study.trips, study.shortest(chosen), study.most, strict=True)
        assert plan.cut_off == sum(trip[2] for trip, far, most in rows if far > most), seed


def test_upgrades_of_parallel_edges_differ_and_keep_their_fields():
    first, second = (NetworkUpgrade("a", "b", 1.0, 2.0, edge) for edge in (1, 2))
    assert first != second
    assert len({first, second}) == 2
    assert first == ("a", "b", 1.0, 2.0) == Upgrade("a", "b", 1.0, 2.0)
    assert second._replace(new_w=3.0) == NetworkUpgrade("a", "b", 1.0, 3.0, 2)
    for same in pickle.loads(pickle.dumps(second)), copy.deepcopy(second):
        assert (same, same.edge, same.asset) == (second, 2, "2")


def test_a_trip_unpacks_to_five_and_keeps_its_origin():
    trip = TripDistance("b", 1.0, 0.0, 2.0, 3.0, "a")
    assert [*trip] == ["b", 1.0, 0.0, 2.0, 3.0]
    assert trip._replace(after=4.0).origin == trip._asdict()["origin"] == "a"
