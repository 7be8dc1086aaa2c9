from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from mcdit.core.settings import Settings
from mcdit.core.store import Store, StoreError, list_batches, open_store
from mcdit.core.store.schema.definitions import VIEWS, jobs, metadata
from mcdit.core.store.schema.revision import MIGRATIONS, REVISION, VERSION_TABLE
from tests.support.old_databases import restore


def test_migrations_yield_the_declared_schema(database_url):
    restore("0001")
    assert ScriptDirectory(str(MIGRATIONS)).get_current_head() == REVISION
    with open_store(create=True) as store, store.connect() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": VERSION_TABLE})
        assert compare_metadata(context, metadata) == []
        inspector = sa.inspect(connection)
        assert sorted(inspector.get_view_names()) == sorted(VIEWS)
        for view, declared in VIEWS.items():
            columns = inspector.get_columns(view)
            assert [each["name"] for each in columns] == list(declared)
            if not store.is_sqlite:  # which gives an expression no type
                assert [each["type"].python_type for each in columns] == list(declared.values())
        assert {each["name"] for each in inspector.get_check_constraints("jobs")} == {
            each.name for each in jobs.constraints if isinstance(each, sa.CheckConstraint)
        }


def test_many_may_set_up_one_database_at_once(database_url):
    def first_use(_):
        with open_store(create=True) as store:
            return list_batches(store)

    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(first_use, range(4))) == [[]] * 4


@pytest.mark.parametrize(("revision", "advice"), [("9999", "newer"), ("0000", "db upgrade")])
def test_another_revision_is_refused(database_url, revision, advice):
    with open_store(create=True) as store, store.connect() as connection:
        connection.exec_driver_sql(f"UPDATE {VERSION_TABLE} SET version_num = '{revision}'")
    with pytest.raises(StoreError, match=advice):
        open_store(create=True)


def test_a_database_of_another_program_is_left_alone(database_url):
    with Store(Settings()) as store, store.connect() as connection:
        connection.exec_driver_sql("CREATE TABLE jobs (title TEXT)")
        with pytest.raises(StoreError, match="already has a table named jobs"):
            open_store(create=True)
        assert sa.inspect(connection).get_table_names() == ["jobs"]
