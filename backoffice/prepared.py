"""Statements that each connection plans once, for work that is small and comes often."""

from typing import Any

import psycopg
from django.db import DEFAULT_DB_ALIAS, connections


def fetch_prepared(query: str, params: Any) -> list[tuple[Any, ...]]:
    """Run one SQL statement and return its rows, keeping its plan for the next time.

    A kept plan may not suit a much larger input, so give bulk work to `bulk.fetch`.
    """
    database: Any = connections[DEFAULT_DB_ALIAS]
    database.close_if_health_check_failed()
    database.ensure_connection()
    database.connection.prepare_threshold = 0  # Django's own cursors never prepare.
    with database.wrap_database_errors, psycopg.Cursor(database.connection) as cursor:
        database.make_cursor(cursor).execute(query, params)
        return [] if cursor.rownumber is None else cursor.fetchall()
