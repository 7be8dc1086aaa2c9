"""Networks, targets, gaps and a job's own time limit, from storing to export."""

from dataclasses import fields, replace

import numpy as np
import pytest

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Instance, Parameters
from mcdit.core.model.options import Options
from mcdit.core.model.targets import Targets
from mcdit.core.packing.graphs import pack, unpack
from mcdit.core.settings import Settings
from mcdit.core.store import find_batch, list_batches, open_store, read_job
from mcdit.core.store.operations import control
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.workers.client.api import Batch
from mcdit.workers.client.launch import run
from tests.support.batches import EXACT, check_answers, mcdit, objects, triangle
from tests.support.old_databases import execute
from tests.support.trees import FORK, instance

fork = instance(FORK, "fork", cost_limit=10, budget=1)
mesh = Instance("mesh", triangle(), Parameters(cost_limit=10, budget=3))
two = Targets(np.array([1, 0]), np.array([2.0, 0.1]), np.array([np.nan, 1.0]))
weighted = replace(fork, name="weighted", tree=replace(fork.tree, targets=two))
placed = replace(fork.tree, xy=np.arange(2.0 * len(fork.tree) + 2).reshape(-1, 2))


def plain(value):
    if hasattr(value, "__dataclass_fields__"):
        return {field.name: plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes(), value.flags.carray
    return value


def test_every_kind_of_graph_comes_back_exactly_under_its_own_digest():
    graphs = [fork.tree, placed, weighted.tree, mesh.tree, replace(mesh.tree, xy=None)]
    graphs.append(replace(mesh.tree, zone=np.zeros(3, bool)))
    packed = [pack(graph) for graph in graphs]
    assert [plain(unpack(data)) for _, data in packed] == list(map(plain, graphs))
    assert len(dict(packed)) == len(graphs)
    assert [data[0] for _, data in packed] == [1, 2, 2, 2, 2, 2]
    assert pack(replace(placed, whole=mesh.tree)) == packed[1]


def test_results_are_stored_reused_exported_and_deleted_whole(database_url):
    instances = [mesh, weighted, fork]
    for name in ("first", "second"):
        run(Settings(), instances, EXACT, name=name, concurrency=1)
    with open_store() as store:
        first, second = (check_answers(store, instances, name) for name in ("first", "second"))
        assert [job.reused_from for job in second] == [1, 2, 3]
        control.delete(store, find_batch(store, "first"))
        assert objects("show", 4)[0]["upgrades"] == first[0].as_dict()["upgrades"]
        raised = [each["edge"] for each in objects("results", "--upgrades")]
        assert raised == [1, 4, 5, None, None]
        assert Batch().upgrades()["edge"].fillna(0).tolist() == [1, 4, 5, 0, 0]
        listed = [("=t ✓", 5, 1, 5, 7), ("a", 0.1, 0, 3, 9)]
        assert [tuple(row.values())[4:9] for row in objects("results", "--targets")][:2] == listed
        assert Batch().targets()["name"].tolist() == ["mesh"] * 2 + ["weighted"] * 2
        assert objects(
            "sql", "select max(after - before) as rise from targets where job_id = 4"
        ) == [{"rise": 6}]
        assert "mesh" in mcdit("show", 4).stdout
        control.delete(store, find_batch(store, "second"))
    assert (
        execute("SELECT count(*) FROM targets") == execute("SELECT count(*) FROM trees") == [(0,)]
    )


def test_a_result_within_a_gap_is_not_reused_for_a_stricter_job():
    run(Settings(), [fork], [Options(gap=0.5)], concurrency=1)
    with open_store() as store:
        for gap, reused in [(0, 0), (0.1, 0), (0.5, 1)]:
            assert store_batch(store, [fork], [Options(gap=gap)], Request()).reused == reused
        assert read_job(store, 3).options.gap == 0.1
        moved = replace(fork, tree=placed)  # coordinates change no answer
        assert store_batch(store, [moved], [Options(gap=0.5)], Request()).reused == 1
    assert execute("SELECT gap FROM results WHERE job_id < 3 ORDER BY job_id") == [(0.5,), (0,)]


def test_an_instances_time_limit_holds_for_its_jobs_alone():
    with open_store(create=True) as store:
        for options in (EXACT, [Options(time_limit=9)]):
            store_batch(store, [replace(fork, time_limit=2), fork], options, Request())
        assert [read_job(store, job).options.time_limit for job in (1, 2, 3, 4)] == [2, None, 9, 9]


@pytest.mark.parametrize("uncovered", [mesh, weighted])
def test_the_papers_method_refuses_before_anything_is_stored(uncovered):
    with open_store(create=True) as store:
        with pytest.raises(InputError, match=f"^{uncovered.name} .* the paper method"):
            store_batch(store, [fork, uncovered], [Options(), Options("paper")], Request())
        assert list_batches(store) == []
