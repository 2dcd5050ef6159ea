"""The credit check: after a trade, each side's need must be within its cover, or be no higher.

Need is initial margin, plus any net loss since the last close, plus what is owed. Cover is a pool's
own collateral, plus the part of its member's tolerance that the member's other pools do not use.

Example: two accounts of one member hold 10 and 0, and the member's tolerance is 5. If the first
needs 12, it uses 2 of the tolerance, so the second may need up to 3. If the first needs only 4, the
second may still need no more than 5, since one account's collateral never covers another.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from margin.rules.cover import ZERO, Amounts, Collateral, Cover, set_against
from margin.rules.exchange import USD, Exchange, rounded_up
from margin.rules.pools import Pool


@dataclass(frozen=True)
class PoolCredit:
    """The parts of a pool's need, each by currency, and the collateral that is its own."""

    pool: Pool
    initial_margin: Amounts
    loss: Amounts
    owed: Amounts
    collateral: Collateral

    @cached_property
    def need(self) -> Amounts:
        return added([self.initial_margin, self.loss, self.owed])

    @cached_property
    def cover(self) -> Cover:
        """How far its collateral goes. The shortfall is what it takes from the tolerance."""
        return set_against(self.need, self.collateral)


class CreditLine(NamedTuple):
    """A pool's need, cover and room in one currency. Negative room is need that is not covered."""

    account: str
    currency: str
    initial_margin: Decimal
    loss: Decimal
    owed: Decimal
    need: Decimal
    cover: Decimal
    room: Decimal
    collateral: Decimal
    tolerance_used: Decimal


def added(parts: Iterable[Amounts]) -> dict[str, Decimal]:
    """Return the sum of these amounts in each currency, leaving out zeros."""
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for part in parts:
        for currency, amount in part.items():
            totals[currency] += amount
    return {currency: total for currency, total in totals.items() if total}


def raised(before: PoolCredit, after: PoolCredit) -> set[str]:
    """Return the currencies in which a pool's need has risen.

    Those that have exchange rates are added together at them, and so rise together or not at all.
    """
    exchange = after.collateral.exchange
    change: dict[str, Fraction] = defaultdict(Fraction)
    for sign, credit in ((1, after), (-1, before)):
        for currency, need in credit.need.items():
            common = _common(currency, exchange)
            change[common] += sign * exchange.at_market(need, currency, common)
    return {currency for currency in after.need if change[_common(currency, exchange)] > 0}


def tolerance_cover(pools: Iterable[PoolCredit], tolerance: Collateral) -> Cover:
    """Set what all of a member's pools lack in collateral against the member's tolerance."""
    return set_against(added(each.cover.shortfall for each in pools), tolerance)


def beyond_cover(credit: PoolCredit, shared: Cover, currencies: Iterable[str]) -> Amounts:
    """Return by how much a pool's need in these currencies is beyond its cover, if it is.

    `shared` is its member's `tolerance_cover`, with the pool counted. A pool is never short of more
    than its own collateral lacks, however far the others have overdrawn the tolerance.
    """
    links = shared.exchange.links
    return {
        currency: min(lacking, -room)
        for currency, lacking in sorted(credit.cover.shortfall.items())
        if any(links(currency, each) for each in currencies)
        and (room := _tolerance_room(shared, currency)) < 0
    }


def describe_excess(credit: PoolCredit, excess: Amounts) -> str:
    """Return words that say by how much a pool's need would pass its cover, and what it is."""
    parts = {
        "initial margin": credit.initial_margin,
        "loss since the last close": credit.loss,
        "owed": credit.owed,
    }
    workings = "; ".join(f"{name} {listed(part)}" for name, part in parts.items() if part)
    return (
        f"{credit.pool.name} would need {listed(excess)} more than its cover. "
        f"Its need would be {listed(credit.need)} ({workings})"
    )


def credit_lines(credit: PoolCredit, shared: Cover) -> list[CreditLine]:
    """Return a line for each currency in which a pool has a need, collateral or a tolerance.

    `shared` is its member's `tolerance_cover`. A line's room is there only if no other line's is
    used, since currencies lend to each other and pools share the tolerance.
    """
    own, lines = credit.cover, []
    given = {currency for currency, amount in shared.allotted.items() if amount}
    for currency in sorted({*own.allotted, *given}):
        need, lacking = credit.need.get(currency, ZERO), own.shortfall.get(currency, ZERO)
        room = own.room(currency) + max(_tolerance_room(shared, currency), -lacking)
        lines.append(
            CreditLine(
                account=credit.pool.name,
                currency=currency,
                initial_margin=credit.initial_margin.get(currency, ZERO),
                loss=credit.loss.get(currency, ZERO),
                owed=credit.owed.get(currency, ZERO),
                need=need,
                cover=need + room,
                room=room,
                collateral=own.allotted.get(currency, ZERO),
                tolerance_used=lacking + min(room, ZERO),
            )
        )
    return lines


def listed(amounts: Amounts) -> str:
    """Return amounts as text, such as "1,000.00 EUR and 250.00 USD"."""
    return " and ".join(f"{amount:,.2f} {currency}" for currency, amount in sorted(amounts.items()))


def _common(currency: str, exchange: Exchange) -> str:
    return USD if exchange.links(currency, USD) else currency


def _tolerance_room(shared: Cover, currency: str) -> Decimal:
    """What is left of the tolerance in a currency, or how far it is overdrawn as a negative."""
    exchange = shared.exchange
    overdrawn = sum(
        exchange.at_market(amount, other, currency)
        for other, amount in shared.shortfall.items()
        if exchange.links(other, currency)
    )
    return -rounded_up(Fraction(overdrawn), currency) if overdrawn else shared.room(currency)
