"""What files of quotes and files of fixings have in common."""

from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from backoffice.errors import Refusal
from backoffice.tables import Number, Row, Table
from pricing import Index

RATE = Number("rate_pct", 8, minimum=-100, maximum=100, required=False)
LEVEL = Number("level", 10, digits=7, positive=True, required=False)


def value_of(row: Row, index: Index, is_level: bool) -> Decimal:
    wanted, other = ("level", "rate_pct") if is_level else ("rate_pct", "level")
    if row[wanted] is None or row.get(other) is not None:
        raise Refusal(f"{index.name} needs a value in the column {wanted}, and none in {other}.")
    return row[wanted] if is_level else row[wanted].scaleb(-2)


def collect(
    table: Table, rows: Iterable[Row], read: Callable[[Row], tuple[Any, Decimal]]
) -> dict[Any, Decimal]:
    """Return each row's value by its key, and refuse two rows that give one key different values.

    A key is a date, or a tuple of a date and the names of what is observed on it.
    """
    values: dict[Any, Decimal] = {}
    first_rows: dict[Any, int] = {}
    for row in rows:
        with table.noting(row):
            key, value = read(row)
            first = first_rows.setdefault(key, row.number)
            if values.setdefault(key, value) != value:
                day, *names = key if isinstance(key, tuple) else (key,)
                subject = f"{' '.join(names)} on {day}" if names else day
                raise Refusal(
                    f"An earlier row gives another value for {subject}: row {first}. "
                    "Correct or remove one of the two."
                )
    table.raise_problems()
    return values
