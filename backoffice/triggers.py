"""Database triggers that several apps need."""

import pgtrigger


def append_only() -> pgtrigger.Trigger:
    """Refuses UPDATE, DELETE and TRUNCATE, whoever sends them. Corrections are new rows."""
    return pgtrigger.Trigger(
        name="append_only",
        when=pgtrigger.Before,
        level=pgtrigger.Statement,
        operation=pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate,
        func="RAISE EXCEPTION 'History is append-only: cannot % %', TG_OP, TG_TABLE_NAME;",
    )
