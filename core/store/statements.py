"""SQL that goes straight to the driver: the statements that every task runs, and bulk inserts.

SQLAlchemy's work on each call, or on each row, would otherwise cost more than the database's.
"""

from collections import namedtuple
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.ext.compiler import compiles

from mcdit.core.store.database import driver_of


class Among(sa.FunctionElement[bool]):
    """`Among(column, "ids")` is `column IN ids`, in SQL that is the same for any number of ids."""

    inherit_cache = True

    def __init__(self, column: sa.ColumnElement[int], name: str) -> None:
        super().__init__(column, sa.bindparam(name, type_=sa.Text))


@compiles(Among)
def _among(element: Among, compiler: Any, **options: Any) -> str:
    column, ids = (compiler.process(clause, **options) for clause in element.clauses)
    if compiler.dialect.name == "sqlite":
        return f"{column} IN (SELECT value FROM json_each({ids}))"
    return f"{column} = ANY({ids}::bigint[])"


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
        form = "[{}]" if connection.dialect.name == "sqlite" else "{{{}}}"
        for name, value in arguments.items():
            if type(value) is list:
                arguments[name] = form.format(",".join(map(str, value)))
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
            made: Any = self._clause.compile(dialect=numbering, column_keys=self._columns)
            self._compiled[dialect.name] = _Compiled(str(made), made.positiontup, made.params)
        return self._compiled[dialect.name]


def insert_rows(connection: sa.Connection, table: sa.Table, rows: Sequence[Sequence[Any]]) -> None:
    """Each row has values for the table's first columns, in their order.

    FIGURES
    """
    if not rows:
        return
    driver, width = driver_of(connection), len(rows[0])
    target = f"{table.name} ({', '.join(table.columns.keys()[:width])})"
    if connection.dialect.name == "sqlite":
        driver.executemany(f"INSERT INTO {target} VALUES ({', '.join('?' * width)})", rows)
        return
    with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
        for row in rows:
            copy.write_row(row)
