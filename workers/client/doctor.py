"""Examine a deployment, part by part, by trying what a worker does."""

from collections.abc import Generator, Iterator
from contextlib import closing
from typing import NamedTuple

from mcdit.core import jit
from mcdit.core.jit.cache import home, unwritable
from mcdit.core.jit.compiler import numba_fault
from mcdit.core.settings import Settings
from mcdit.core.store import Store, StoreError, open_store
from mcdit.core.store.batches import unfinished_batches
from mcdit.core.store.queue.messages import BrokerError
from mcdit.core.store.queue.rehearsal import narrow_encoding, rehearse
from mcdit.core.store.queue.upkeep import read_identity
from mcdit.core.store.reading.progress import live_workers, unserved
from mcdit.core.store.schema.revision import REVISION
from mcdit.core.version import VERSION
from mcdit.workers.cluster.broker import Broker, Refusal

_WRITE = "name a server that takes writes, and let this user read and write mcdit's tables"


class Finding(NamedTuple):
    part: str
    fact: str
    fix: str | None = None  # None: all is well


def examine(settings: Settings) -> Iterator[Finding]:
    identity = (yield from _database(settings)) and (yield from _schema(settings))
    yield _broker(settings, identity or "doctor")
    if identity:
        with open_store(settings) as store:
            yield from _workers(store)
    yield _kernels()


def _database(settings: Settings) -> Generator[Finding, None, str | None]:
    """Connect as a worker does. Returns the database's location if that works."""
    try:
        with Store(settings, "worker", create=False) as store, store.connect():
            encoding = narrow_encoding(store)
    except StoreError as error:
        fix = "start the server, or correct MCDIT_DATABASE_URL (host, port, user, password)"
        if "read-only" in str(error):
            fix = _WRITE
        yield _fault("database", error, fix)
        return None
    yield Finding("database", store.location)
    if encoding:
        fact = f"its encoding is {encoding}, so a job with other letters in a name fails"
        yield Finding("database", fact, "create the database with ENCODING 'UTF8'")
    return store.location


def _schema(settings: Settings) -> Generator[Finding, None, str | None]:
    """Read and write as a worker does. Returns the deployment's identity if that works."""
    fix = "let this user create and change tables"
    try:
        with open_store(settings, "worker") as store:
            yield Finding("schema", f"revision {REVISION}")
            fix = _WRITE
            rehearse(store)
            return read_identity(store)
    except StoreError as error:
        yield _fault("database" if fix == _WRITE else "schema", error, fix)
        return None


def _fault(part: str, error: StoreError, fix: str) -> Finding:
    """Our own errors end with their fix. An error from the database's driver gets `fix`."""
    if str(error).startswith("cannot use"):
        return Finding(part, str(error), fix)
    fact, _, own = str(error).rpartition(": ")
    return Finding(part, fact, own)


def _broker(settings: Settings, identity: str) -> Finding:
    with closing(Broker(settings, identity)) as broker:
        try:
            broker.check()
        except Refusal as error:
            fix = (
                "correct MCDIT_BROKER_URL to a primary with memory to spare, "
                "and a user and password that allow `~mcdit.* +@connection +@list`"
            )
            if "Redis Cluster" in str(error):
                fix = "name that node in MCDIT_BROKER_URL, or better a Redis that is no cluster"
            return Finding("broker", str(error), fix)
        except BrokerError as error:
            fix = "start Redis, or correct MCDIT_BROKER_URL (`mcdit run` needs no broker)"
            return Finding("broker", str(error), fix)
        return Finding("broker", broker.location)


def _workers(store: Store) -> Iterator[Finding]:
    workers = live_workers(store)
    slots = sum(worker.slots for worker in workers)
    yield Finding("workers", f"{len(workers)} live, with {slots} slots" if workers else "none live")
    for worker in workers:
        if worker.version != VERSION:
            fact = f"{worker.name} runs mcdit {worker.version}, and this is {VERSION}"
            yield Finding("workers", fact, "install the same release everywhere")
        if worker.trouble:
            fact = f"{worker.name} is held up: {worker.trouble}"
            yield Finding("workers", fact, "run `mcdit doctor` on its machine, with its variables")
    served = {queue for worker in workers for queue in worker.queues}
    for batch in unfinished_batches(store):
        if batch.queue not in served and (advice := unserved(store, batch)):
            fact, _, fix = advice.rpartition(": ")
            yield Finding("workers", fact, fix)


def _kernels() -> Finding:
    """Kernels that are not compiled yet are no fault, as long as they can be."""
    if jit.mode() == "never":
        return Finding("kernels", "uncompiled, since MCDIT_COMPILED is never")
    if fault := numba_fault():
        fix = "unset it" if "DISABLE" in fault else "install numba again"
        fact = f"{fault}, so they run uncompiled, which is much slower"
        return Finding("kernels", fact, f"{fix}, or set MCDIT_COMPILED=never to accept that")
    entries = [each.entry for each in jit.kernels_in("mcdit.core")]
    missing = [each for each in entries if not each.find()]
    if missing and (fault := unwritable(home())):
        fix = "set NUMBA_CACHE_DIR to a folder that has room, and that only you can write"
        return Finding("kernels", f"{fault}, so every run must compile them again", fix)
    if faults := [fault for each in missing if (fault := each.fault())]:
        fact = f"{len(faults)} of {len(entries)} cannot be loaded: {faults[0]}"
        return Finding("kernels", fact, "run `mcdit compile`")
    compiled = len(entries) - len(missing)
    return Finding("kernels", f"{compiled} of {len(entries)} compiled, in {home()}")
