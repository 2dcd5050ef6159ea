"""How an allocation notice divides a trade's notional among accounts."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from backoffice.errors import Refusal
from clearing.rules.money import minor_unit, share


class Share(NamedTuple):
    """An account's part of the trade: an unsigned notional, or a percentage."""

    account: str
    notional: Decimal | None = None
    percent: Decimal | None = None


def allocated_notionals(
    shares: Sequence[Share], total: Decimal, currency: str
) -> dict[str, Decimal]:
    """Return each account's notional, by its code, out of the trade's unsigned `total`.

    The shares must be all notionals or all percentages, name no account twice, and make up the
    whole exactly, so that a slip is noticed. Anything else is refused.
    """
    if len({line.account for line in shares}) < len(shares):
        raise Refusal("The notice names an account twice.")
    notionals = {line.account: Decimal(line.notional) for line in shares if line.notional}
    percents = {line.account: Decimal(line.percent) for line in shares if line.percent}
    given = notionals or percents
    if (notionals and percents) or len(given) < len(shares) or min(given.values()) < 0:
        raise Refusal("Give every account a notional above zero, or every account a percentage.")
    named = sum(given.values())
    if named != (total if notionals else 100):
        sums = f"{named:,f} of {total:,f} {currency}" if notionals else f"{named:f}%"
        raise Refusal(
            f"The notice allocates {sums}. It must add up exactly; "
            "to leave a part unallocated, give that part to the suspense account."
        )
    return notionals or share(total, percents, minor_unit(currency))
