from dataclasses import replace

import numpy as np
import pytest

from mcdit.core.errors import InputError
from mcdit.core.model.instance import Parameters
from mcdit.core.model.options import Options
from mcdit.core.settings import Settings
from mcdit.core.solvers.protocol import Outcome, Subproblem
from mcdit.core.store import Selection, Step, list_batches, open_store, read_job, read_jobs
from mcdit.core.store.database import Conflict
from mcdit.core.store.operations import control
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.rows import write_steps
from mcdit.core.store.schema.definitions import jobs
from mcdit.workers.client.launch import run
from tests.support.batches import EXACT, check_answers, small
from tests.support.trees import FORK, instance


@pytest.fixture
def store(database_url):
    with open_store(create=True) as opened:
        yield opened


def count(store, table):
    with store.connect() as connection:
        return connection.exec_driver_sql(f"SELECT count(*) FROM {table}").scalar()


def test_an_instance_comes_back_exactly(store):
    edges = [("7", "007", 0.1, 1 / 3, 1e-9, 2**60), ("007", '\t"é\\N🌳', 1e20, 1e20, 7, 1)]
    given = instance(edges, "a\\b\n", cost_limit=0.1 + 0.2, min_strd=5e-324, budget=2**62)
    options = Options("paper", 0.1, 10**9, 64)
    store_batch(store, [given, given], [options], Request())
    job = read_job(store, 2)
    assert (job.name, job.parameters, job.options) == (given.name, given.parameters, options)
    for field, value in vars(given.tree).items():
        np.testing.assert_array_equal(getattr(job.instance.tree, field), value, strict=True)
    assert job.instance.tree.w.flags.writeable


@pytest.mark.parametrize("together", [True, False])
def test_outcomes_come_back_exactly_and_only_once(store, together):
    store_batch(store, small(1), EXACT, Request())
    full = Outcome("feasible", np.array([0, 4_999_999]), 1 / 3, 0.1, 1e300, 5e-324, "why", 0.5)
    steps = [
        Step(1, Subproblem(np.nextafter(1, 2), 2**-52, 0.0, 0.25), full, "w", 2),
        Step(2, Subproblem(None, details={"kind": [1, "new"]}), Outcome("infeasible"), "w", 1),
        Step(3, Subproblem(1.0), Outcome("optimal", np.array([], np.int64)), "w", 1),
    ]
    rows = [(1, step) for step in steps]
    with store.transaction() as connection:
        for some in [rows] if together else [[row] for row in rows]:
            write_steps(connection, some)
    for back, step in zip(read_job(store, 1).steps, steps, strict=True):
        assert vars(back.subproblem) == vars(step.subproblem)
        np.testing.assert_equal(vars(back.outcome), vars(step.outcome))
    with pytest.raises(Conflict), store.transaction() as connection:
        write_steps(connection, rows[1 : 3 if together else 2])


def test_a_sweep_stores_its_tree_once_and_reads_back_in_order(store):
    base = small(1)[0]
    sweep = [replace(base, parameters=Parameters(cost_limit=k)) for k in range(1100)]
    store_batch(store, sweep, [Options(), Options("paper")], Request())
    store_batch(store, [replace(base, tree=replace(base.tree))], EXACT, Request())
    assert count(store, "trees") == 1
    found = list(read_jobs(store, Selection(method="paper"), trees=True))
    assert [job.parameters.cost_limit for job in found] == list(range(1100))


def test_one_bad_instance_stores_nothing(store):
    with pytest.raises(InputError, match="last: neither K nor D"):
        store_batch(store, [*small(2) * 600, instance(FORK, "last")], EXACT, Request())
    assert [count(store, table) for table in ("batches", "jobs", "trees")] == [0, 0, 0]


def test_a_name_stands_for_one_list_of_jobs(store):
    first = store_batch(store, small(2), EXACT, Request("batch-2"))
    assert store_batch(store, small(2), EXACT, Request("batch-2")) == (first.batch, True, 0)
    for instances, force in [(small(3), False), (small(2), True)]:
        with pytest.raises(InputError, match="named 'batch-2' already"):
            store_batch(store, instances, EXACT, Request("batch-2", force=force))
    store_batch(store, small(2), EXACT, Request())
    assert [batch.name for batch in list_batches(store)] == ["batch-2", "batch-3"]


def test_a_result_is_reused_under_its_new_name_and_outlives_its_source(store):
    run(Settings(), small(2), EXACT, name="first", concurrency=1)
    renamed = [replace(each, name=f"new {each.name}") for each in small(2)]
    solved = count(store, "subproblems")
    assert store_batch(store, renamed, EXACT, Request("second")).reused == 2
    assert [job.reused_from for job in check_answers(store, renamed, "second")] == [1, 2]
    assert count(store, "subproblems") == solved

    result = read_job(store, 3).result
    control.delete(store, list_batches(store)[0])
    assert read_job(store, 3).result == result
    assert result.upgrades
    control.delete(store, list_batches(store)[0])
    assert [count(store, table) for table in ("trees", "upgrades", "subproblems")] == [0, 0, 0]
    assert store_batch(store, small(1), EXACT, Request()).batch.first_job == 5


def test_force_other_options_or_another_solver_version_solve_again(store):
    run(Settings(), small(1), EXACT, concurrency=1)
    assert store_batch(store, small(1), EXACT, Request(force=True)).reused == 0
    assert store_batch(store, small(1), [Options(time_limit=9)], Request()).reused == 0
    with store.transaction() as connection:
        connection.execute(jobs.update().values(solver_version="0"))
    assert store_batch(store, small(1), EXACT, Request()).reused == 0
