"""Try on a database what a worker does, and leave no trace."""

import sqlalchemy as sa

from mcdit.core.store.database import Store, driver_of
from mcdit.core.store.schema.definitions import (
    JOB_TABLES,
    jobs,
    metadata,
    searches,
    tasks,
    workers,
)


def rehearse(store: Store) -> None:
    """Raises the StoreError that a worker would meet. Rights are checked even if no row matches."""
    never = sa.false()
    with store.transaction() as connection:
        for table in metadata.tables.values():
            connection.execute(table.select().where(never))
        for table in (workers, tasks, *JOB_TABLES):
            connection.execute(
                table.insert().from_select(list(table.c), table.select().where(never))
            )
        for column in (workers.c.expires_at, tasks.c.expires_at, jobs.c.stage, searches.c.seconds):
            connection.execute(column.table.update().where(never).values({column: column}))
        for table in (workers, tasks, searches):
            connection.execute(table.delete().where(never))
        entry = {"name": "(doctor)", "queue": "", "slots": 0, "version": "", "expires_at": 0}
        connection.execute(workers.insert(), entry)
        if not store.is_sqlite:
            connection.exec_driver_sql("SELECT nextval(pg_get_serial_sequence('tasks', 'id'))")
        driver_of(connection).rollback()


def narrow_encoding(store: Store) -> str | None:
    """The database's encoding, if there are names that it cannot hold."""
    if store.is_sqlite:
        return None
    with store.connect() as connection:
        encoding = str(connection.exec_driver_sql("SHOW server_encoding").scalar())
    return None if encoding in ("UTF8", "SQL_ASCII") else encoding
