"""Instances from files, folders and manifests. This is the way in."""

import logging
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from mcdit.core.errors import InputError, Warn
from mcdit.core.formats.detect import SUFFIXES, is_companion, json_part, parts_of
from mcdit.core.formats.edges import Edges
from mcdit.core.formats.graphs.assembly import make_graph
from mcdit.core.formats.read_options import ReadOptions
from mcdit.core.formats.readers.documents import line_documents
from mcdit.core.formats.readers.manifest import Job, read_manifest
from mcdit.core.formats.readers.objects import Entry
from mcdit.core.formats.sweep import Sweep, labelled, override
from mcdit.core.formats.text.decoding import STDIN, label_of, open_source, warner
from mcdit.core.formats.writers.output import extension
from mcdit.core.model.building.links import listing, name_fault, quote
from mcdit.core.model.instance import KEYS, Instance, Parameters
from mcdit.core.model.network import Graph
from mcdit.core.model.tree import Tree

T = TypeVar("T")

MAX_LISTED = 1000  # faults in one message
MAX_FAULTS = 20_000  # after which reading stops, unless faults are skipped
_PART = r"part[-.]\d.*\.parquet"  # as Spark, Dask and Arrow name them


class Found(NamedTuple):
    """An instance as its file has it, before the flags override its parameters."""

    place: str
    name: str
    graph: Graph
    parameters: Parameters
    time_limit: float | None
    metadata: Mapping[str, Any]


class Fault(NamedTuple):
    """Why a file, or one instance in it, cannot be used."""

    place: str
    cause: str


def read_instances(
    paths: Iterable[str | os.PathLike[str]],
    reading: ReadOptions | None = None,
    sweep: Sweep | None = None,
    *,
    complete: bool = True,
    skip_invalid: bool = False,
) -> Iterator[Instance]:
    """Yield every valid instance. The faults of the others are raised together after the last.

    With `skip_invalid` they are warnings, unless nothing is left. With `complete`, an instance
    whose parameters pose no problem is a fault.
    """
    return Instances(paths, reading or ReadOptions(), sweep or Sweep(), complete, skip_invalid)


@dataclass
class Instances(Iterator[Instance]):
    """What `read_instances` returns. `parallel` uses its methods to share a file among cores."""

    paths: Iterable[str | os.PathLike[str]]
    reading: ReadOptions
    sweep: Sweep
    complete: bool
    skip_invalid: bool

    def __post_init__(self) -> None:
        self._remaining = self.without_faults(self.in_file)

    def __next__(self) -> Instance:
        return next(self._remaining)

    def without_faults(self, read: Callable[[Path], Iterable[T | Fault]]) -> Iterator[T]:
        """Yield what `read` finds in each file, and report the faults after the last."""
        faults: list[str] = []
        good = bad = 0
        for file in (file for path in self.paths for file in files_in(Path(path))):
            for each in [file] if isinstance(file, Fault) else read(file):
                if not isinstance(each, Fault):
                    good += 1
                    yield each
                    continue
                bad += 1
                if self.skip_invalid:
                    logging.getLogger("mcdit").warning("Skipped %s: %s", *each)
                elif bad <= MAX_LISTED:
                    faults.append(f"{each.place}: {each.cause}")
                elif bad > MAX_FAULTS:
                    heading = f"over {MAX_FAULTS:,} inputs are not valid, so reading has stopped:"
                    raise InputError("\n  ".join([heading, *faults]))
        if len(faults) > 1:
            more = [f"and {bad - len(faults):,} more"] if bad > len(faults) else []
            heading = f"{bad:,} inputs are not valid:"
            raise InputError("\n  ".join([heading, *faults, *more]))
        if faults or not good:
            raise InputError(faults[0] if faults else "there is no valid instance to work on")

    def in_file(self, path: Path) -> Iterator[Instance | Fault]:
        for found in read_file(path, self.reading):
            yield from self._swept(found)

    def in_lines(
        self, path: Path, lines: Iterable[tuple[int, str]], warn: Warn
    ) -> Iterator[Instance | Fault]:
        """The instances in some numbered lines of a file of JSON Lines."""
        label, stem, reading = label_of(path), _stem(path), self.reading
        for part, data in line_documents(lines, quick=reading.is_default):
            entry = json_part(data, reading, warn)
            yield from self._swept(_found(entry, label, stem, part, reading, warn))

    def _swept(self, found: Found | Fault) -> Iterator[Instance | Fault]:
        if isinstance(found, Fault):
            yield found
            return
        try:
            for name, parameters in self.sweep.apply(found.name, found.parameters):
                if self.complete:
                    _ = parameters.problem
                yield Instance(name, found.graph, parameters, found.time_limit, found.metadata)
        except InputError as error:
            yield Fault(found.place, str(error))


def files_in(path: Path) -> Iterator[Path | Fault]:
    """Yield a file itself, or the files of known kinds that lie directly in a folder."""
    if path == STDIN or not os.path.isdir(path):
        yield path
        return
    try:
        shown = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        yield Fault(label_of(path), f"it cannot be read: {error.strerror}")
        return
    files = [file for file in shown if not os.path.isdir(file) and file.suffix != ".md"]
    if sum(bool(re.fullmatch(_PART, file.name)) for file in files) > 1:
        cause = "it holds one Parquet table in parts: join them, as pandas' read_parquet does"
        yield Fault(label_of(path), f"{cause}, or name the files to read each alone")
        return
    if companions := [file.name for file in files if is_companion(file.name)]:
        warner(path)(f"passed over, as they only go with a network: {listing(companions, 5)}")
        files = [file for file in files if file.name not in companions]
    if others := [file.name for file in files if extension(file) not in SUFFIXES]:
        warner(path)(f"passed over for their extensions: {listing(others, 5)}")
    if len(others) == len(files):
        yield Fault(label_of(path), "the folder holds no instance files (subfolders are not read)")
    yield from (file for file in files if extension(file) in SUFFIXES)


def read_file(path: Path, reading: ReadOptions, listed: bool = False) -> Iterator[Found | Fault]:
    """Yield what a file holds. `listed` says that a manifest named it, so it may not be one."""
    label = label_of(path)
    warn, stem = warner(label), _stem(path)
    try:
        with open_source(path, reading.encoding, warn) as source:
            for part, entry in parts_of(source, reading, warn):
                if isinstance(entry, Entry | InputError):
                    yield _found(entry, label, stem, part, reading, warn)
                elif listed:
                    yield Fault(label, "a manifest cannot list another")
                else:
                    yield from _listed(
                        list(read_manifest(entry, path.parent, reading, warn)), label
                    )
    except InputError as error:
        yield Fault(label, str(error))


def _found(
    entry: Entry | InputError, label: str, stem: str, part: str, reading: ReadOptions, warn: Warn
) -> Found | Fault:
    place = f"{label}, {part}" if part else label
    if isinstance(entry, InputError):
        return Fault(place, str(entry))
    name = entry.name or (f"{stem}:{part.split()[-1]}" if part else stem)
    place += f" ({quote(name)})" if part and entry.name else ""
    if fault := name_fault(name):
        return Fault(place, f"the name {fault}")
    try:
        edges = entry.edges
        if entry.parameters.close and isinstance(edges, Edges):
            edges = edges._replace(closing=True)
        graph = edges if isinstance(edges, Tree) else make_graph(edges, reading, warn)
        return Found(place, name, graph, entry.parameters, entry.time_limit, entry.metadata or {})
    except InputError as error:
        return Fault(place, str(error))


def _listed(rows: list[tuple[str, Job | InputError]], label: str) -> Iterator[Found | Fault]:
    """The jobs of a manifest. A file is read once, and held only until its last row."""
    uses = Counter(_key(job) for _, job in rows if isinstance(job, Job))
    held: dict[tuple[str, str], list[Found | Fault]] = {}
    for row, job in rows:
        if isinstance(job, InputError):
            yield Fault(f"{label}, {row}", str(job))
            continue
        if (key := _key(job)) not in held:
            held[key] = list(read_file(job.path, job.reading, listed=True))
        uses[key] -= 1
        inside = held[key] if uses[key] else held.pop(key)
        for found in inside:
            place = f"{label}, {row}: {found.place}"
            if isinstance(found, Fault):
                yield Fault(place, found.cause)
                continue
            name = labelled(found.name, {KEYS[field]: x for field, x in job.values.items()})
            if job.name:
                name = job.name if len(inside) == 1 else f"{job.name} {found.name}"
            try:
                parameters = override(found.parameters, job.values)
                limit, metadata = (
                    job.time_limit or found.time_limit,
                    {**found.metadata, **job.metadata},
                )
                yield Found(place, name, found.graph, parameters, limit, metadata)
            except InputError as error:
                yield Fault(place, str(error))


def _key(job: Job) -> tuple[str, str]:
    return os.path.abspath(job.path), repr(job.reading)


def _stem(path: Path) -> str:
    """The file's name without extensions, as text that can be stored."""
    stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    return "stdin" if path == STDIN else os.fsencode(stem).decode(errors="replace")
