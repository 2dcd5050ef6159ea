"""An asset is cash, named by its currency, or a bond, named by its ISIN."""

from decimal import Decimal
from typing import NamedTuple

ISIN_LENGTH = 12


def is_bond(asset: str) -> bool:
    """Say whether the asset's name is an ISIN, and not a currency."""
    return len(asset) == ISIN_LENGTH


class Movement(NamedTuple):
    """A deposit or, if negative, a withdrawal. The reference makes it safe to repeat.

    A bond's amount is its nominal.
    """

    reference: str
    account_id: int
    asset: str
    amount: Decimal
