"""A table in a Parquet file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from mcdit.core.errors import InputError
from mcdit.core.formats.tables.rows import MAX_COLUMNS, Row, Table
from mcdit.core.formats.text.decoding import check_size
from mcdit.core.model.building.links import check_count

BATCH = 2**21  # cells


def read_parquet(data: bytes) -> Table:
    """Read the columns of text and numbers. Lists, times and shapes are never unpacked."""
    with _damage():
        file = pq.ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        check_size(sum(group.total_byte_size for group in groups), len(data))
        check_count(file.metadata.num_rows - 1)
        names = [field.name for field in file.schema_arrow if _is_plain(field.name, field.type)]
        if len(names) > MAX_COLUMNS:
            raise InputError(f"there are more than {MAX_COLUMNS:,} columns, which is the limit")
        if not names or len(set(names)) < len(names):
            raise InputError("its columns must hold text or numbers, and differ in name")
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=names)
    return Table([name.strip() for name in names], _rows(file, names, len(data)), "row")


def _is_plain(name: str, kind: Any) -> bool:
    kind = kind.value_type if pa.types.is_dictionary(kind) else kind
    if re.match(r"(large_|fixed_size_)?binary", str(kind)):  # Hive and Impala save text so
        return not re.search("geo|wkb|shape", name.lower())
    return str(kind).startswith(
        ("int", "uint", "float", "double", "decimal", "bool", "string", "large_string", "null")
    )


def _rows(file: Any, names: list[str], packed: int) -> Iterator[Row]:
    done = size = 0
    with _damage():
        for batch in file.iter_batches(BATCH // len(names), columns=names, use_threads=False):
            batch.validate(full=True)
            columns = []
            for name in names:
                cells, characters = _cells(batch.column(name))
                columns.append(cells)
                check_size(size := size + characters, packed)
            yield from enumerate(zip(*columns, strict=True), done + 1)
            done += len(batch)


def _cells(column: Any) -> tuple[list[Any], int]:
    """Return a column's cells and the total length of their text, without copying repeated text."""
    if not pa.types.is_dictionary(column.type):
        return _values(column), 0
    values = _values(column.dictionary)
    cells = [None if index is None else values[index] for index in column.indices.to_pylist()]
    return cells, sum(len(cell) for cell in cells if isinstance(cell, str))


def _values(column: Any) -> list[Any]:
    """Convert to Python values. A whole decimal becomes an int, so that 7.000 names the node 7."""
    cells: list[Any] = column.to_pylist()
    if pa.types.is_decimal(column.type):
        return [int(x) if x is not None and x == int(x) else x for x in cells]
    if "binary" in str(column.type):
        return [x if x is None else x.decode(errors="backslashreplace") for x in cells]
    return cells


@contextmanager
def _damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError):
        raise InputError("the Parquet file is damaged or cut off") from None
