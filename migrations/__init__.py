"""Alembic revisions of the schema. `core.store.revision` runs them."""
