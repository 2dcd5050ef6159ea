"""Reads the business date."""

from datetime import date

from django.db import DEFAULT_DB_ALIAS

from backoffice.errors import NotSetUp
from backoffice.prepared import fetch_prepared
from clearing.models import BusinessDay


def latest_day() -> BusinessDay | None:
    """Return the business day, or None before the first has been opened."""
    # Every booking asks, and building the query would take longer than running it.
    columns = [field.attname for field in BusinessDay._meta.concrete_fields]
    query = f"SELECT {', '.join(columns)} FROM clearing_businessday ORDER BY date DESC LIMIT 1"
    rows = fetch_prepared(query, [])
    return BusinessDay.from_db(DEFAULT_DB_ALIAS, columns, rows[0]) if rows else None


def current_day() -> BusinessDay:
    """Return the business day. It is refused before the first has been opened."""
    if day := latest_day():
        return day
    raise NotSetUp("No business date is open. Start with `novate init`, or `novate open_day DATE`.")


def today() -> date:
    """Return the business date, which is stored and need not be the clock's date."""
    return current_day().date


def as_of(requested: date | None) -> date:
    """Return the date that was asked for, or else the business date."""
    return requested or today()
