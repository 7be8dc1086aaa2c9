"""Alembic revisions of the schema. `core/store/schema/revision.py` runs them."""
