import datetime
import gzip
from decimal import Decimal

import pyarrow as pa
import pytest

from mcdit.core.errors import InputError
from mcdit.core.formats.read import read_instances
from mcdit.core.formats.text import decoding
from mcdit.core.model.building import links
from tests.support.field_files import parquet

FORK = {"from": ["s", "a", "a"], "to": ["a", "x", "y"], "length": [2.5, 1, 6], "u": [4, 4, 13]}


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_columns_of_every_type(files, fork, pack):
    more = {
        "from": pa.array(FORK["from"]).dictionary_encode(),
        "length": [Decimal("2.5"), Decimal(1), Decimal(6)],
        "geometry": [b"\0\1"] * 3,
        "tags": [[1], [], None],
        "built": [datetime.date(2000, 1, 1)] * 3,
    }
    assert files.edges(pack(parquet(FORK | more, row_group_size=2))) == fork


def test_the_rules_of_tables_apply(reach):
    table = {"id": [1, 2, 3], "parent": [None, 1.0, 2.0], "length": [None, 0.1 + 0.2, 1]}
    assert reach(parquet(table)) == {"2": 0.1 + 0.2, "3": 1.3}


def test_types_that_databases_write(reach):
    table = {
        "from": [Decimal("1.000"), Decimal("3.000")],
        "to": [b"2", b"1"],
        "length": [Decimal("2.50"), Decimal(1)],
        "directed": [b"true", b"true"],
    }
    assert reach(parquet(table), root="1", network=True) == {"2": 2.5}
    mixed = {"from": [Decimal("1.000"), Decimal("2.000")], "to": [2, 3], "length": [1, 1]}
    assert reach(parquet(mixed), root="1", network=True) == {"2": 1, "3": 2}


def test_the_parts_of_one_table_are_not_instances(files):
    files.save(parquet(FORK), "part-00000.snappy.parquet")
    assert len(list(read_instances([files.folder], complete=False))) == 1
    files.save(parquet(FORK), "part-00001.snappy.parquet")
    with pytest.raises(InputError, match="one Parquet table in parts"):
        list(read_instances([files.folder], complete=False))


def test_faults_name_the_row(files):
    assert "row 2 ('a' -> 'x'): w is missing" in files.fault(
        parquet(FORK | {"length": [1, None, 1]})
    )
    assert "cut off" in files.fault(parquet(FORK)[:-9])


def test_limits(files, monkeypatch):
    monkeypatch.setattr(decoding, "FREE_SIZE", 2**20)
    repeated = pa.DictionaryArray.from_arrays([0] * 2000, ["x" * 10_000])
    assert "unpacks to more" in files.fault(parquet({"from": repeated, "to": repeated}))
    monkeypatch.setattr(links, "MAX_EDGES", 1)
    assert "limit" in files.fault(parquet(FORK))
