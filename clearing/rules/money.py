"""Exact money and rates: rounding, and shares that add up."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from clearing.rules.units import CENT, MONEY_SCALE, RATE_UNIT

Key = TypeVar("Key")
Exact = Decimal | Fraction | int

WHOLE_UNIT_CURRENCIES = frozenset({"CLP", "ISK", "JPY", "KRW", "VND"})


def minor_unit(currency: str) -> Decimal:
    """Return the smallest amount that can be paid in the currency."""
    return Decimal(1) if currency in WHOLE_UNIT_CURRENCIES else CENT


def round_to(value: Exact | float | np.integer, unit: Decimal) -> Decimal:
    """Return the nearest multiple of `unit`, half away from zero, with no earlier rounding."""
    top, bottom = (int(value) if isinstance(value, np.integer) else value).as_integer_ratio()
    unit_top, unit_bottom = unit.as_integer_ratio()
    top, bottom = top * unit_bottom, bottom * unit_top
    whole = (2 * abs(top) + bottom) // (2 * bottom)
    return int(whole if top >= 0 else -whole) * unit


def round_money(value: Exact | float, currency: str) -> Decimal:
    """Return the nearest amount that can be paid in the currency, half away from zero."""
    return round_to(value, minor_unit(currency))


def round_rate(value: Exact | float) -> Decimal:
    """Return a rate, given as a fraction, rounded to the ten decimals that are stored."""
    return round_to(value, RATE_UNIT)


def share(total: Decimal, weights: Mapping[Key, Exact], unit: Decimal = CENT) -> dict[Key, Decimal]:
    """Split `total` into multiples of `unit` in proportion to `weights`, adding up exactly.

    What is left over goes to the largest remainders, and earlier keys win ties. It is a ValueError
    if the total is no multiple of the unit, a weight is negative, or all are zero.
    """
    units = Fraction(abs(total)) / Fraction(unit)
    parts = {key: Fraction(weight) for key, weight in weights.items()}
    whole = sum(parts.values())
    if units.denominator != 1 or whole <= 0 or min(parts.values()) < 0:
        raise ValueError(f"{total} cannot be shared in units of {unit} by these weights")
    exact = {key: units * part / whole for key, part in parts.items()}
    shares = {key: int(part) for key, part in exact.items()}
    by_remainder = sorted(exact, key=lambda key: shares[key] - exact[key])
    for key in by_remainder[: int(units) - sum(shares.values())]:
        shares[key] += 1
    sign = -1 if total < 0 else 1
    return {key: sign * count * unit for key, count in shares.items()}


def to_cents(values: NDArray[np.float64], currencies: NDArray[np.str_] | str) -> NDArray[np.int64]:
    """Round an array of amounts to their currencies' minor units, and return them in cents.

    A cent is a hundredth in every currency, so 5.4 JPY gives 500. An amount that is too large to
    store, or is not a number, is a ValueError.
    """
    if not (np.abs(values) < 9e16).all():
        raise ValueError("An amount is too large to store, or is not a number")
    cents_per_unit = np.where(np.isin(currencies, list(WHOLE_UNIT_CURRENCIES)), MONEY_SCALE, 1)
    units = np.floor(np.abs(values) * (MONEY_SCALE / cents_per_unit) + 0.5)
    return np.copysign(units, values).astype(np.int64) * cents_per_unit


def as_percent(rate: Decimal) -> Decimal:
    """Return a fraction in percent, with no trailing zeros."""
    return rate.scaleb(2).normalize()
