"""Run a user's SQL so that it cannot write."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain
from typing import Any

from mcdit.core.errors import InputError
from mcdit.core.packing.text import storable
from mcdit.core.store.database import Store, Unavailable, driver_of

_READING = {
    sqlite3.SQLITE_SELECT,
    sqlite3.SQLITE_READ,
    sqlite3.SQLITE_FUNCTION,
    sqlite3.SQLITE_RECURSIVE,
}
_ADVICE = "`mcdit sql` is read-only: give one SELECT on the views, such as results or upgrades"


@contextmanager
def query(store: Store, text: str) -> Iterator[tuple[list[str], Iterator[Sequence[Any]]]]:
    """The names of the columns, and the rows as they arrive."""
    failure = store.engine.dialect.loaded_dbapi.Error
    with store.connect() as connection:
        driver = driver_of(connection)
        try:
            with closing(_cursor(driver)) as cursor:
                cursor.execute(storable(text))
                if not cursor.description:
                    raise InputError(f"the query returns no columns. {_ADVICE}")
                pages = iter(lambda: cursor.fetchmany(1000), [])
                yield [column[0] for column in cursor.description], chain.from_iterable(pages)
        except failure as error:
            if getattr(driver, "broken", False):
                raise Unavailable(f"the connection to {store.location} was lost") from None
            cause = str(error).partition("\n")[0].rstrip(".")
            raise InputError(f"the query was refused: {cause}. {_ADVICE}") from None
        finally:
            connection.invalidate()  # nothing that the query did to its session outlives it


def _cursor(driver: Any) -> Any:
    if isinstance(driver, sqlite3.Connection):
        driver.set_authorizer(
            lambda action, *_: sqlite3.SQLITE_OK if action in _READING else sqlite3.SQLITE_DENY
        )
        driver.set_progress_handler(lambda: None, 100_000)  # lets Ctrl-C through
        return driver.cursor()
    driver.execute("BEGIN READ ONLY")
    return driver.cursor("query")  # a server's cursor takes one SELECT and nothing else
