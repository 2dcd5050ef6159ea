"""The blending rule for one group, in whole numbers.

Notionals count cents, rates count rate units, and a coupon is a notional times a rate, as in
`clearing.rules.units`. So nothing is ever approximate.
"""

from typing import NamedTuple

from clearing.rules.units import RATE_SCALE

HALF_CENT = RATE_SCALE // 2
# In minor units: the most by which blending to one contract may change the yearly coupon.
MOST_ROUNDING = 100


class Lot(NamedTuple):
    """A notional at a fixed rate: all that differs between contracts with one compression id."""

    notional: int
    rate: int


def blend(
    net: int, coupon: int, low: int, high: int, minor_unit: int = 1, rounding: int = HALF_CENT
) -> list[Lot] | None:
    """Give the fewest lots, of least gross notional, that keep the `net` notional and `coupon`.

    Their rates lie from `low` to `high`, and their notionals are multiples of `minor_unit` cents.
    One lot will do if its rounded rate changes `coupon` by no more than `rounding`. None means that
    no lots in that range can do it.
    """
    if net == 0 and coupon == 0:
        return []
    if net and min(net * low, net * high) <= coupon <= max(net * low, net * high) and low <= high:
        rate = _nearest(coupon, net)
        if abs(net * rate - coupon) <= rounding:
            return [Lot(net, rate)]
        return neighbours(net, coupon)
    if low >= high:
        return None
    at_high = _nearest(coupon - net * low, (high - low) * minor_unit) * minor_unit
    lots = Lot(net - at_high, low), Lot(at_high, high)
    return [lot for lot in lots if lot.notional] or None


def neighbours(net: int, coupon: int) -> list[Lot]:
    """Give lots at the two storable rates around the average, which keep `coupon` exactly."""
    low, at_high = divmod(coupon, net)
    return [lot for lot in (Lot(net - at_high, low), Lot(at_high, low + 1)) if lot.notional]


def improves(lots: list[Lot], count: int, gross: int) -> bool:
    """Say whether the lots lower this count or this gross notional, and raise neither."""
    new_count, new_gross = len(lots), sum(abs(lot.notional) for lot in lots)
    return new_count <= count and new_gross <= gross and (new_count < count or new_gross < gross)


def coupon_of(lots: list[Lot]) -> int:
    """Give the sum of each lot's notional times its rate."""
    return sum(notional * rate for notional, rate in lots)


def _nearest(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero."""
    size = (2 * abs(numerator) + abs(denominator)) // (2 * abs(denominator))
    return size if (numerator < 0) == (denominator < 0) else -size
