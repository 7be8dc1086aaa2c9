"""A slot on PostgreSQL, with the session settings of its own."""

from dataclasses import replace

import pytest

from mcdit.core.settings import Settings
from mcdit.core.store import Store, open_store, read_job
from mcdit.core.store.database import Unavailable, driver_of
from mcdit.core.store.operations.control import cancel
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue import journal
from mcdit.core.store.queue.admission import Line, admit
from mcdit.core.store.queue.leases import Lease, give_up
from mcdit.core.store.queue.settlement import settle
from mcdit.core.store.queue.upkeep import Upkeep
from mcdit.core.store.schema.definitions import tasks
from tests.support.batches import EXACT, check_answers, small
from tests.support.queues import Outbox, admitted, drain, solved


@pytest.fixture
def store(postgres_url):
    with open_store(create=True) as opened:
        yield opened


@pytest.fixture
def slot(store):
    with Store(Settings(), "slot") as opened:
        yield opened


def ask(store, sql):
    with store.connect() as connection:
        cursor = driver_of(connection).execute(sql)
        return cursor.description and cursor.fetchall()


def first_of(store, instances):
    """Their batch, and the message of its only place."""
    batch = store_batch(store, instances, EXACT, Request()).batch
    with store.transaction() as connection:
        return batch, *admit(connection, Line(batch.id, batch.queue), 1)


def test_each_step_waits_for_the_disk_and_no_lease_does(store, slot):
    ask(
        store,
        """CREATE TABLE seen (setting text);
        CREATE FUNCTION see() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            INSERT INTO seen VALUES (current_setting('synchronous_commit')); RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON outcomes INITIALLY DEFERRED
            FOR EACH ROW EXECUTE FUNCTION see()""",
    )
    drain(slot, admitted(store, small(1)))
    (job,) = check_answers(store, small(1))
    assert len(job.steps) > 1
    assert ask(store, "SELECT * FROM seen") == [("on",)] * len(job.steps)
    assert ask(slot, "SHOW synchronous_commit") == [("off",)]


def test_a_place_passes_over_duplicates_which_take_the_result_at_once(store, slot):
    one, two, three = small(3, "dit")
    again = [replace(one, name=name) for name in ("again", "later")]
    _, *messages = first_of(store, [one, again[0], two, again[1], three])
    for done in (3, 4, 5):
        (message,) = messages
        messages = settle(*solved(slot, message), 1)
        assert ask(store, "SELECT count(*) FROM jobs WHERE stage = 'done'") == [(done,)]
    assert messages == []
    assert [read_job(store, job).reused_from for job in range(1, 6)] == [None, 1, None, 1, None]


@pytest.mark.parametrize("problem", ["dit", "mcdit"])
def test_nothing_of_a_cancelled_step_is_written(store, slot, problem):
    batch, message = first_of(store, small(2, problem))
    late = solved(slot, message)
    cancel(store, batch, [1])
    assert settle(*late, 1) == []
    assert ask(store, "SELECT stage FROM jobs ORDER BY id") == [("cancelled",), ("waiting",)]
    for table in ("tasks", "outcomes", "raises"):
        assert ask(store, f"SELECT * FROM {table}") == []


def test_a_plan_keeps_its_names(store, slot):
    (plain,) = small(1, "dit")
    names = [f'{name} "\\u0041\\ é😀\n{{,}}' for name in plain.tree.names]
    odd = [replace(plain, tree=replace(plain.tree, names=names))]
    drain(slot, admitted(store, odd))
    (job,) = check_answers(store, odd)
    assert job.result.upgrades[0].child in names


def test_a_claim_whose_answer_was_lost_is_repeated_at_no_cost(store, slot):
    lease = Lease(slot, "w", admitted(store, small(1))[0].tasks)
    (first,), (second,) = lease.claim(), lease.claim()
    assert (first.row.attempts, first) == (1, second)


def test_a_slot_replaces_the_connection_that_it_kept(store, slot):
    messages = admitted(store, small(2, "dit"))
    drain(slot, messages[:1])
    ((process,),) = ask(slot, "SELECT pg_backend_pid()")
    ask(store, f"SELECT pg_terminate_backend({process}, 5000)")
    with pytest.raises(Unavailable):
        Lease(slot, "w", messages[1].tasks).claim()
    drain(slot, messages[1:])
    check_answers(store, small(2, "dit"))


def test_more_tasks_than_a_statement_has_parameters(store, monkeypatch):
    monkeypatch.setattr(journal.log, "disabled", True)
    many = 65_536
    admitted(store, small(1), queue="unserved")
    ask(store, "UPDATE tasks SET lease = 1, expires_at = 0, attempts = 1")
    columns = ", ".join(tasks.c.keys()[1:])
    copies = f"SELECT {columns} FROM tasks, generate_series(2, {many})"
    ask(store, f"INSERT INTO tasks ({columns}) {copies}")
    with store.transaction() as connection:
        assert give_up(connection, tasks.c.expires_at < 1, "lost", 5) == many

    # A duplicate in a served queue has them all withdrawn.
    batch = store_batch(store, small(1), EXACT, Request()).batch
    Upkeep(store, ["default"], 1).run(Outbox())
    assert ask(store, "SELECT job_id FROM tasks") == [(2,)]
    assert cancel(store, batch, [2] * many) == 1
