"""How large the default fund is, who pays what of it, and when it is sized again."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from clearing.rules.money import round_money, share
from defaults.rules.waterfall import FUND_CURRENCY


def percent_of(amount: Decimal, percent: Decimal) -> Decimal:
    """Return a percentage of an amount of dollars, to the cent."""
    return round_money(amount * percent / 100, FUND_CURRENCY)


def fund_shares(
    cover_two: Decimal, buffer_pct: Decimal, margins: Mapping[str, Decimal], minimum: Decimal
) -> dict[str, Decimal]:
    """Return each member's contribution, given its average initial margin.

    The fund is `cover_two` plus the buffer. A member whose share would be under the minimum pays
    the minimum, and the others share the rest by their margins, or equally if they have none. The
    contributions add up to the fund exactly, unless the minimums alone come to more.
    """
    size = cover_two + percent_of(cover_two, buffer_pct)
    shares = dict.fromkeys(sorted(margins), minimum)
    sharing = list(shares)
    while sharing and (rest := size - minimum * (len(shares) - len(sharing))) > 0:
        weights = {member: margins[member] for member in sharing}
        parts = share(rest, weights if any(weights.values()) else dict.fromkeys(sharing, 1))
        if min(parts.values()) >= minimum:
            return shares | parts
        sharing = [member for member in sharing if parts[member] >= minimum]
    return shares


def is_sizing_due(sized_on: date, sized_for: Decimal, day: date, cover_two: Decimal) -> bool:
    """Return whether the close of `day`, which found `cover_two`, sizes the fund again.

    It does at the first close of a month. A fund that was sized for no loss at all, as in a house
    with no book yet, is sized again as soon as there is one.
    """
    return (day.year, day.month) > (sized_on.year, sized_on.month) or (cover_two > sized_for == 0)
