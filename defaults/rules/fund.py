"""How large the default fund is, who pays what of it, and when it is sized again."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.money import round_money, share
from defaults.rules.waterfall import FUND_CURRENCY


class Sized(NamedTuple):
    """When the fund was last sized, at how much, and what the minimum contributions came to."""

    date: date
    size: Decimal
    minimums: Decimal


def percent_of(amount: Decimal, percent: Decimal) -> Decimal:
    """Return a percentage of an amount of dollars, to the cent."""
    return round_money(amount * percent / 100, FUND_CURRENCY)


def with_buffer(cover_two: Decimal, buffer_pct: Decimal) -> Decimal:
    """Return the fund that the two largest groups' stress losses over margin need."""
    return cover_two + percent_of(cover_two, buffer_pct)


def fund_shares(
    cover_two: Decimal, buffer_pct: Decimal, margins: Mapping[str, Decimal], minimum: Decimal
) -> dict[str, Decimal]:
    """Return each member's contribution, given its average initial margin.

    The fund is `cover_two` plus the buffer. A member whose share would be under the minimum pays
    the minimum, and the others share the rest by their margins, or equally if they have none. The
    contributions add up to the fund exactly, unless the minimums alone come to more.
    """
    size = with_buffer(cover_two, buffer_pct)
    shares = dict.fromkeys(sorted(margins), minimum)
    sharing = list(shares)
    while sharing and (rest := size - minimum * (len(shares) - len(sharing))) > 0:
        weights = {member: margins[member] for member in sharing}
        parts = share(rest, weights if any(weights.values()) else dict.fromkeys(sharing, 1))
        if min(parts.values()) >= minimum:
            return shares | parts
        sharing = [member for member in sharing if parts[member] >= minimum]
    return shares


def is_sizing_due(sized: Sized, day: date, needed: Decimal) -> bool:
    """Return whether the close of `day`, which alone would need this much, sizes the fund again.

    It does at the first close of a month. A fund of minimum contributions only, as in a house that
    had no book yet, does not wait: it is sized again as soon as it is too small.
    """
    is_new_month = (day.year, day.month) > (sized.date.year, sized.date.month)
    return is_new_month or (sized.size <= sized.minimums and needed > sized.size)
