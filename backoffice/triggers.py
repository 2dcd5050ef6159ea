"""Database triggers that several apps need."""

import pgtrigger


def append_only() -> pgtrigger.Trigger:
    """Return a trigger that refuses UPDATE, DELETE and TRUNCATE. Corrections are new rows."""
    return pgtrigger.Trigger(
        name="append_only",
        when=pgtrigger.Before,
        level=pgtrigger.Statement,
        operation=pgtrigger.Update | pgtrigger.Delete | pgtrigger.Truncate,
        func="RAISE EXCEPTION 'History is append-only: cannot % %', TG_OP, TG_TABLE_NAME;",
    )


def never_deleted() -> pgtrigger.Trigger:
    """Return a trigger that refuses DELETE and TRUNCATE, and allows UPDATE."""
    return pgtrigger.Trigger(
        name="never_deleted",
        when=pgtrigger.Before,
        level=pgtrigger.Statement,
        operation=pgtrigger.Delete | pgtrigger.Truncate,
        func="RAISE EXCEPTION 'Cannot delete from %', TG_TABLE_NAME;",
    )


def references(**tables: str) -> pgtrigger.Trigger:
    """Foreign keys, by column, from an append-only table to tables whose rows are never deleted.

    PostgreSQL checks its own row by row, and locks each target. One check for each statement is
    as safe here, and several times quicker for a million rows.
    """
    checks = (
        f"""
        IF EXISTS (
            SELECT FROM (SELECT DISTINCT {column} AS id FROM added) wanted WHERE id IS NOT NULL
            AND NOT EXISTS (SELECT FROM {table} WHERE id = wanted.id OFFSET 0)
        ) THEN
            RAISE foreign_key_violation USING MESSAGE = '{column} names no row of {table}';
        END IF;"""
        for column, table in tables.items()
    )
    return pgtrigger.Trigger(
        name="references_exist",
        when=pgtrigger.After,
        level=pgtrigger.Statement,
        operation=pgtrigger.Insert,
        referencing=pgtrigger.Referencing(new="added"),
        func="".join(checks) + " RETURN NULL;",
    )
