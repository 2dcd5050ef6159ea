"""The whole numbers in which arrays hold amounts and rates exactly, and their conversions.

An amount is stored to two decimals, so it is a whole number of cents, whatever its currency. A
rate is stored as a fraction to ten decimals, so it is a whole number of rate units: 1% is
100,000,000. A coupon, which here is a notional times a fixed rate, is cents times rate units.
"""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

MONEY_PLACES = 2
RATE_PLACES = 10
COUPON_PLACES = MONEY_PLACES + RATE_PLACES

CENT = Decimal(1).scaleb(-MONEY_PLACES)
RATE_UNIT = Decimal(1).scaleb(-RATE_PLACES)
MONEY_SCALE: int = 10**MONEY_PLACES
RATE_SCALE: int = 10**RATE_PLACES


def from_cents(cents: int | np.integer) -> Decimal:
    """Return a number of cents as an exact amount: 150 gives 1.50."""
    return Decimal(int(cents)).scaleb(-MONEY_PLACES)


def from_rate_units(units: int | np.integer) -> Decimal:
    """Return a number of rate units as an exact fraction: 100,000,000 gives 0.01."""
    return Decimal(int(units)).scaleb(-RATE_PLACES)


def from_coupon_units(units: int | np.integer) -> Decimal:
    """Return cents times rate units as an exact amount of the currency a year."""
    return Decimal(int(units)).scaleb(-COUPON_PLACES)


def in_cents(amount: Decimal) -> int:
    """Return an amount as a number of cents. Anything finer is dropped, so round it first."""
    return int(amount.scaleb(MONEY_PLACES))


def in_rate_units(rate: Decimal) -> int:
    """Return a rate, given as a fraction, in rate units. Anything finer is dropped."""
    return int(rate.scaleb(RATE_PLACES))


def float_amounts(cents: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return an array of cents as the floating-point amounts that pricing takes."""
    return cents / MONEY_SCALE


def float_rates(units: NDArray[np.int64]) -> NDArray[np.float64]:
    """Return an array of rate units as the floating-point fractions that pricing takes."""
    return units / RATE_SCALE


def cents_sql(amount: str) -> str:
    """Return SQL that reads a column or expression of money as a 64-bit number of cents."""
    return f"(({amount}) * {MONEY_SCALE})::int8"


def rate_units_sql(rate: str) -> str:
    """Return SQL that reads a column or expression of rates as a 64-bit number of rate units."""
    return f"(({rate}) * {RATE_SCALE})::int8"
