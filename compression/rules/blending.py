"""The blending rule for one group, in whole numbers.

Notionals count cents and rates count units of 1e-10, so a coupon (notional x rate) counts
1e-10 of a cent and nothing is ever approximate.
"""

from typing import NamedTuple

RATE_SCALE = 10**10
HALF_CENT = RATE_SCALE // 2
# In minor units: the most by which blending to one contract may change the yearly coupon.
MOST_ROUNDING = 100


class Line(NamedTuple):
    """What differs between contracts with one compression id."""

    notional: int
    rate: int


def blend(
    net: int, coupon: int, low: int, high: int, step: int = 1, rounding: int = HALF_CENT
) -> list[Line] | None:
    """The fewest contracts, of least gross notional, that keep `net` and `coupon`.

    Their rates lie from `low` to `high` and their notionals are multiples of `step` cents.
    One contract will do if its rounded rate changes `coupon` by no more than `rounding`.
    None means that no contracts in that range can do it.
    """
    if net == 0 and coupon == 0:
        return []
    if net and min(net * low, net * high) <= coupon <= max(net * low, net * high) and low <= high:
        rate = _nearest(coupon, net)
        if abs(net * rate - coupon) <= rounding:
            return [Line(net, rate)]
        return neighbours(net, coupon)
    if low >= high:
        return None
    at_high = _nearest(coupon - net * low, (high - low) * step) * step
    lines = Line(net - at_high, low), Line(at_high, high)
    return [line for line in lines if line.notional] or None


def neighbours(net: int, coupon: int) -> list[Line]:
    """Contracts on the ten-decimal rates around the average, which keep `coupon` exactly."""
    low, at_high = divmod(coupon, net)
    return [line for line in (Line(net - at_high, low), Line(at_high, low + 1)) if line.notional]


def improves(lines: list[Line], count: int, gross: int) -> bool:
    """Whether the count or the gross notional falls, and neither rises."""
    after = len(lines), sum(abs(line.notional) for line in lines)
    return after[0] <= count and after[1] <= gross and after != (count, gross)


def coupon_of(lines: list[Line]) -> int:
    return sum(notional * rate for notional, rate in lines)


def _nearest(numerator: int, denominator: int) -> int:
    """The quotient, rounded half away from zero."""
    size = (2 * abs(numerator) + abs(denominator)) // (2 * abs(denominator))
    return size if (numerator < 0) == (denominator < 0) else -size
