"""One contract's value on a date, with the legs that make it."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.readers.book import load_contracts
from clearing.readers.market_data import load_market
from clearing.readers.set_aside import held_values
from clearing.readers.values import book_values
from clearing.rules.legs import LegValue, leg_values
from clearing.rules.units import from_cents


class Worth(NamedTuple):
    """A value and its legs. A contract that is set aside has a held value, and no legs."""

    value: Decimal
    legs: list[LegValue]
    is_set_aside: bool


def value_and_legs(contract: int, day: date) -> Worth:
    """Value a contract on a day's market. A PricingError names any missing quote or fixing."""
    book, market = load_contracts([contract]), load_market(day)
    value, is_set_aside = (
        from_cents(int(book_values(book, market)[0])),
        contract in held_values(day),
    )
    return Worth(value, [] if is_set_aside else leg_values(book, market), is_set_aside)
