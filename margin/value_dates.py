"""When a close's amounts are paid."""

from datetime import date

from pricing import Conventions


def value_date(conventions: Conventions, currency: str, close: date) -> date:
    """The first day after the close on which the currency can be paid."""
    return conventions.currency_calendar(currency).advance(close, 1)
