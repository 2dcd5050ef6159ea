"""Reads the business date."""

from datetime import date

from django.db import DEFAULT_DB_ALIAS

from backoffice.errors import Refusal
from backoffice.prepared import fetch_prepared
from clearing.models import BusinessDay


def latest_day() -> BusinessDay | None:
    """The business day, or None before the first has been opened."""
    # Every booking asks, and building the query would take longer than running it.
    columns = [field.attname for field in BusinessDay._meta.concrete_fields]
    query = f"SELECT {', '.join(columns)} FROM clearing_businessday ORDER BY date DESC LIMIT 1"
    rows = fetch_prepared(query, [])
    return BusinessDay.from_db(DEFAULT_DB_ALIAS, columns, rows[0]) if rows else None


def current_day() -> BusinessDay:
    if day := latest_day():
        return day
    raise Refusal("No business date is open. Start with `novate init`, or `novate open_day DATE`.")


def today() -> date:
    return current_day().date


def as_of(requested: date | None) -> date:
    """The date to read the book on: the business date unless another is asked for."""
    return requested or today()
