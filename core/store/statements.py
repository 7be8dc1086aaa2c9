"""SQL that goes straight to the driver: the statements that every task runs, and bulk inserts.

SQLAlchemy's work on each call, or on each row, would otherwise cost more than the database's.
"""

from collections import namedtuple
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from mcdit.core.store.database import driver_of

Rows = Sequence[Sequence[Any]]
_TOGETHER = 64  # rows in one INSERT, which keeps it within the 999 parameters that any SQLite takes


class Among(sa.FunctionElement[bool]):
    """`column IN ids`, with all the ids in one parameter.

    Use it for any list that grows with the work, since a statement takes only so many parameters:
    65,535 on PostgreSQL. In a `Statement`, give the name of the argument that will hold the ids.
    """

    inherit_cache = True

    def __init__(self, column: sa.ColumnElement[int], ids: Iterable[int] | str) -> None:
        given = sa.bindparam(ids, type_=sa.Text) if isinstance(ids, str) else _as_json(ids)
        super().__init__(column, given)


@compiles(Among)
def _among(element: Among, compiler: Any, **options: Any) -> str:
    column, ids = (compiler.process(clause, **options) for clause in element.clauses)
    if compiler.dialect.name == "sqlite":
        return f"{column} IN (SELECT value FROM json_each({ids}))"
    array = f"CAST(translate({ids}, '[]', '{{}}') AS bigint[])"
    # ANY is quicker for the few ids of a task, but can take quadratic time for a long list.
    is_short = options.get("few_ids", False)
    return f"{column} = ANY({array})" if is_short else f"{column} IN (SELECT unnest({array}))"


class Joined(sa.FunctionElement[str]):
    """`Joined(text, separator)` joins the texts of all rows.

    SQLAlchemy's `aggregate_strings` fills its separator in at each call, which `Statement` cannot.
    """

    type = sa.Text()
    inherit_cache = True


@compiles(Joined)
def _joined(element: Joined, compiler: Any, **options: Any) -> str:
    name = "group_concat" if compiler.dialect.name == "sqlite" else "string_agg"
    return f"{name}({compiler.process(element.clauses, **options)})"


def _as_json(ids: Iterable[int]) -> str:
    return f"[{','.join(map(str, ids))}]"


class _Compiled(NamedTuple):
    sql: str
    names: list[str]  # of its parameters, in order
    constants: dict[str, Any]

    def values(self, arguments: Mapping[str, Any]) -> list[Any]:
        return list(map({**self.constants, **arguments}.__getitem__, self.names))


class Statement:
    """`columns` are those that an INSERT or UPDATE sets from arguments of the same names."""

    def __init__(
        self, clause: sa.Select[*tuple[Any, ...]] | sa.UpdateBase, columns: Sequence[str] = ()
    ) -> None:
        self._clause, self._columns = clause, list(columns)
        self._compiled: dict[str, _Compiled] = {}
        self._row: Any = None

    def run(self, connection: sa.Connection, **arguments: Any) -> list[Any]:
        """Its rows, as named tuples. A list among the arguments is for an `Among`."""
        compiled = self._compile(connection.dialect)
        for name, value in arguments.items():
            if type(value) is list:
                arguments[name] = _as_json(value)
        cursor = self._cursor(connection).execute(compiled.sql, compiled.values(arguments))
        if not self._clause.exported_columns:
            return []
        self._row = self._row or namedtuple("Row", [each[0] for each in cursor.description])
        return list(map(self._row._make, cursor.fetchall()))

    def run_each(self, connection: sa.Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if len(rows) == 1:
            self.run(connection, **rows[0])
        elif rows:
            compiled = self._compile(connection.dialect)
            self._cursor(connection).executemany(compiled.sql, list(map(compiled.values, rows)))

    def _cursor(self, connection: sa.Connection) -> Any:
        """psycopg keeps its converters while a cursor repeats one statement."""
        if connection.dialect.name == "sqlite":
            return driver_of(connection).cursor()
        if (cursor := connection.info.get(self)) is None:
            cursor = connection.dialect.loaded_dbapi.RawCursor(driver_of(connection))
            connection.info[self] = cursor
        return cursor

    def _compile(self, dialect: sa.Dialect) -> _Compiled:
        if dialect.name not in self._compiled:
            style = "qmark" if dialect.name == "sqlite" else "numeric_dollar"
            numbering = type(dialect)(paramstyle=style)  # type: ignore[call-arg]
            made: Any = self._clause.compile(
                dialect=numbering, column_keys=self._columns, compile_kwargs={"few_ids": True}
            )
            self._compiled[dialect.name] = _Compiled(str(made), made.positiontup, made.params)
        return self._compiled[dialect.name]


# The two functions below stay because they make `mcdit run` of 2,000 trees of 500 edges, which
# writes 311,000 raised edges, a third quicker than SQLAlchemy's own inserts do.


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Rows) -> None:
    """Each row has values for the table's first columns, in their order."""
    if not rows:
        return
    driver, width = driver_of(connection), len(rows[0])
    if connection.dialect.name == "sqlite":
        marks = ", ".join("?" * width)
        driver.executemany(f"INSERT INTO {_target(table, width)} VALUES ({marks})", rows)
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {_target(table, width)} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)


def insert_lists(connection: sa.Connection, table: sa.Table, lists: Mapping[int, Rows]) -> None:
    """Store a list of rows for each job. Each row gets the job's id and its position in front."""
    if connection.dialect.name != "sqlite":
        rows = [(job, at, *row) for job, own in lists.items() for at, row in enumerate(own)]
        insert_rows(connection, table, rows)
        return
    for job, own in lists.items():
        for at in range(0, len(own), _TOGETHER):
            part = own[at : at + _TOGETHER]
            sql = _numbering_insert(table, len(part[0]), len(part))
            driver_of(connection).execute(sql, [job, at, *chain.from_iterable(part)])


@cache
def _numbering_insert(table: sa.Table, width: int, rows: int) -> str:
    """It takes the job and the first position once, since SQLite counts faster than it binds."""
    values = (f"(?1, ?2 + {at}{', ?' * width})" for at in range(rows))
    return f"INSERT INTO {_target(table, 2 + width)} VALUES {', '.join(values)}"


def _target(table: sa.Table, width: int) -> str:
    return f"{table.name} ({', '.join(table.columns.keys()[:width])})"
