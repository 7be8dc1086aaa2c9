"""The steps of a worker, one at a time."""

from mcdit.core.solvers.stop import Stop
from mcdit.core.store.operations.submission import Request, store_batch
from mcdit.core.store.queue.admission import Line, admit
from mcdit.core.store.queue.leases import Lease
from mcdit.core.store.reading.graph_cache import GraphCache
from mcdit.workers.slot.runner import Runner
from mcdit.workers.slot.task import Work
from tests.support.batches import EXACT


class Outbox(list):
    send = list.extend

    def oldest(self, queue):
        return self[0].sent_at if self else None


def admitted(store, instances, options=EXACT, together=False, **request):
    batch = store_batch(store, instances, options, Request(**request)).batch
    with store.transaction() as connection:
        return admit(connection, Line(batch.id, batch.queue), batch.size, together=together)


def solved(store, message, worker="w"):
    """A lease on the message, and its reports, not yet written."""
    lease, reports = Lease(store, worker, message.tasks), []
    for task in lease.claim():
        Work(task, worker, Stop(), reports.append).run(GraphCache(store))
    return lease, reports


def drain(store, messages):
    runner = Runner(store, "w", messages.extend)
    while messages:
        runner.run(messages.pop(0).tasks)
