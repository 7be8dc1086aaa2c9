"""Tell a file's format by its content, and read its instances."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from core.errors import InputError
from core.formats.delimited import read_table
from core.formats.documents import read_documents
from core.formats.edges import make_tree
from core.formats.reading import Reading
from core.formats.records import Entry, entry_from_object
from core.formats.source import STDIN, Source, Warn, open_source
from core.formats.table import edges_from_table
from core.instance import Parameters
from core.links import listing, name_fault, quote
from core.tree import Tree

SUFFIXES = {
    *(".json", ".jsonl", ".ndjson", ".csv", ".tsv", ".tab", ".xlsx", ".xlsm"),
    *(".nwk", ".newick", ".nhx", ".tre", ".tree", ".treefile", ".graphml", ".gml", ".xml"),
}
MAX_WARNINGS = 20  # for one file


class Found(NamedTuple):
    place: str
    name: str
    tree: Tree
    parameters: Parameters


class Fault(NamedTuple):
    place: str
    cause: str


def warner(place: str) -> Warn:
    """Says each thing once."""
    said: set[str] = set()

    def warn(message: str) -> None:
        if message not in said and len(said) < MAX_WARNINGS:
            said.add(message)
            logging.getLogger("mcdit").warning("Note: %s: %s", place, message)

    return warn


def files_in(path: Path) -> Iterator[Path | Fault]:
    """A file itself, or the files of known kinds that lie directly in a folder."""
    if path == STDIN or not os.path.isdir(path):
        yield path
        return
    try:
        shown = sorted(file for file in path.iterdir() if not file.name.startswith((".", "~$")))
    except OSError as error:
        yield Fault(_label(path), f"it cannot be read: {error.strerror}")
        return
    files = [file for file in shown if not os.path.isdir(file) and file.suffix != ".md"]
    if others := [file.name for file in files if _suffix(file) not in SUFFIXES]:
        warner(_label(path))(f"passed over for their extensions: {listing(others, 5)}")
    if len(others) == len(files):
        yield Fault(_label(path), "the folder holds no instance files (subfolders are not read)")
    yield from (file for file in files if _suffix(file) in SUFFIXES)


def read_file(path: Path, reading: Reading) -> Iterator[Found | Fault]:
    label = _label(path)
    warn, stem = warner(label), _stem(path)
    try:
        with open_source(path, reading.encoding, warn) as source:
            for part, entry in _entries(source, path, reading, warn):
                place = f"{label}, {part}" if part else label
                try:
                    if isinstance(entry, InputError):
                        raise entry
                    if entry.name is not None and (fault := name_fault(entry.name)):
                        raise InputError(f"the name {fault}")
                    place += f" ({quote(entry.name)})" if part and entry.name else ""
                    tree = make_tree(entry.edges, reading, warn)
                except InputError as error:
                    yield Fault(place, str(error))
                else:
                    name = entry.name or (f"{stem}:{part.split()[-1]}" if part else stem)
                    yield Found(place, name, tree, entry.parameters)
    except InputError as error:
        yield Fault(label, str(error))


def _entries(
    source: Source, path: Path, reading: Reading, warn: Warn
) -> Iterator[tuple[str, Entry | InputError]]:
    if re.match(r'\s*(\{\s*("|\}|$)|\[\s*(\{|\]|$))', source.head):
        for part, data in read_documents(source):
            try:
                yield (
                    part,
                    data
                    if isinstance(data, InputError)
                    else entry_from_object(data, reading, warn),
                )
            except InputError as error:
                yield part, error
    else:
        yield "", Entry(edges_from_table(read_table(source.text(), reading)[0], reading, warn))


def _label(path: Path) -> str:
    text = "standard input" if path == STDIN else str(path)
    return text if text.isprintable() else repr(text)


def _suffix(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def _stem(path: Path) -> str:
    """The file's name without extensions, as text that can be stored."""
    stem = Path(path.stem).stem if path.suffix.lower() == ".gz" else path.stem
    return "stdin" if path == STDIN else os.fsencode(stem).decode(errors="replace")
