"""The part of the Python API that stores batches."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from mcdit.core.errors import InputError, check_type
from mcdit.core.keywords import LimitKeywords, check_keywords, check_number, options_from
from mcdit.core.model.instance import Instance
from mcdit.core.model.options import Method, Options
from mcdit.core.packing.shards import Shard
from mcdit.core.settings import DEFAULT_QUEUE, Settings
from mcdit.core.store import Selection, Store, find_batch, open_store
from mcdit.core.store.batches import Split
from mcdit.core.store.reading.jobs import LIST_COLUMNS, RESULT_COLUMNS, list_rows, result_rows
from mcdit.workers.client import following, launch

if TYPE_CHECKING:
    from pandas import DataFrame

_DTYPES = {bool: "boolean", int: "Int64", float: "float64", str: "string"}


class Batch:
    """A stored batch, by its name. Without a name, the newest one."""

    def __init__(self, name: str | None = None, *, database_url: str | None = None) -> None:
        self._settings = Settings(database_url=database_url)
        with open_store(self._settings) as store:
            self._name = find_batch(store, name).name

    def __repr__(self) -> str:
        return f"Batch({self.name!r})"

    @property
    def name(self) -> str:
        return self._name

    def wait(self, timeout: float | None = None) -> bool:
        """Wait until no job is queued or running. False if `timeout` seconds pass first."""
        check_number("timeout", timeout)
        return not following.wait(self._settings, self.name, timeout=timeout).left

    def results(self) -> "DataFrame":
        """A row for each job, finished or not, with the columns of the SQL view `results`."""
        return self._frame(RESULT_COLUMNS, result_rows)

    def upgrades(self) -> "DataFrame":
        """A row for each raised edge."""
        return self._list("upgrades")

    def targets(self) -> "DataFrame":
        """A row for each target that a result lists, with its distance before and after."""
        return self._list("targets")

    def ranking(self) -> "DataFrame":
        """A row for each asset that a job has ranked, worst first."""
        return self._list("ranking")

    def _list(self, name: str) -> "DataFrame":
        return self._frame(LIST_COLUMNS[name], partial(list_rows, name=name))

    def _frame(
        self,
        columns: Mapping[str, type],
        rows_of: Callable[[Store, Selection], Iterator[Sequence[Any]]],
    ) -> "DataFrame":
        from pandas import DataFrame

        with open_store(self._settings) as store:
            rows = list(map(tuple, rows_of(store, Selection(batch=self.name))))
        # As objects first, since whole numbers beside a None would pass through floats.
        frame = DataFrame(rows, columns=list(columns), dtype=object)
        return frame.astype({name: _DTYPES[kind] for name, kind in columns.items()})


def run(
    instances: Instance | Iterable[Instance],
    *,
    name: str | None = None,
    method: Method | Sequence[Method] = "exact",
    force: bool = False,
    rank: bool = False,
    concurrency: int | None = None,
    shard: str | tuple[int, int] | None = None,
    database_url: str | None = None,
    **limits: Unpack[LimitKeywords],
) -> Batch:
    """Store a job for each instance and method, and solve them on this machine's cores.

    With `shard="2/8"` or `(2, 8)`, only the second of eight shares. `mcdit db merge` joins them.
    With `rank`, each job ranks the assets of its instance, for `Batch.ranking`.
    """
    check_number("concurrency", concurrency, whole=True)
    progress = launch.run(
        Settings(database_url=database_url),
        _checked(instances, rank),
        _options(method, limits),
        name=name,
        force=force,
        concurrency=concurrency,
        shard=None if shard is None else Shard.of(shard),
    )
    return Batch(progress.batch.name, database_url=database_url)


def submit(
    instances: Instance | Iterable[Instance],
    *,
    name: str | None = None,
    method: Method | Sequence[Method] = "exact",
    force: bool = False,
    rank: bool = False,
    queue: str = DEFAULT_QUEUE,
    split: Split = "subproblem",
    database_url: str | None = None,
    broker_url: str | None = None,
    **limits: Unpack[LimitKeywords],
) -> Batch:
    """Store a job for each instance and method, queue them for workers, and return at once."""
    check_type("the queue", queue, str)  # no worker would take a batch without one
    stored = launch.submit(
        Settings(database_url=database_url, broker_url=broker_url),
        _checked(instances, rank),
        _options(method, limits),
        name=name,
        queue=queue,
        split=split,
        force=force,
    )
    return Batch(stored.name, database_url=database_url)


def _options(method: Method | Sequence[Method], limits: LimitKeywords) -> list[Options]:
    check_keywords(limits, LimitKeywords)
    if not method:
        raise InputError("no method is given")
    methods = [method] if isinstance(method, str) else dict.fromkeys(method)
    return [options_from({**limits, "method": each}) for each in methods]


def _checked(instances: Instance | Iterable[Instance], rank: bool) -> Iterator[Instance]:
    for each in instances if isinstance(instances, Iterable) else [instances]:
        if not isinstance(each, Instance):
            raise InputError(
                f"a batch takes instances from read, read_all or sweep, not {type(each).__name__}"
            )
        yield each.but(rank=True) if rank else each
