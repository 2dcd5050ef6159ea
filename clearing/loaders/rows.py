"""Ties a refusal to the row that caused it."""

from collections.abc import Iterator
from contextlib import contextmanager

from backoffice.errors import refusals
from backoffice.tables import Row, Table


@contextmanager
def noting(table: Table, row: Row | int, column: str | None = None) -> Iterator[None]:
    """A refusal inside the block becomes a problem of the row, and the load goes on checking."""
    try:
        yield
    except refusals() as refusal:
        table.problem(row, column, str(refusal))
