"""Sets one pool's needs against its own collateral. Nothing here sees a second pool."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from margin.rules.exchange import USD, Exchange, rounded_down, rounded_up

ZERO = Decimal("0.00")

Amounts = Mapping[str, Decimal]  # By currency.


class Lot(NamedTuple):
    """Cash, or one issuer's bonds, at its value after haircuts.

    `most_share` is the largest fraction of the pool's whole need that it may cover.
    """

    currency: str
    value: Decimal
    most_share: Decimal | None = None


@dataclass(frozen=True)
class Collateral:
    """What one pool holds, and the exchange rates at which it covers other currencies."""

    lots: tuple[Lot, ...] = ()
    exchange: Exchange = Exchange()  # noqa: RUF009 (It is frozen.)

    def plus(self, cash: Amounts) -> "Collateral":
        """Return the collateral with this cash added, or taken away if it is negative."""
        added = (Lot(currency, amount) for currency, amount in cash.items())
        return Collateral((*self.lots, *added), self.exchange)


@dataclass(frozen=True)
class Cover:
    """How a pool's collateral meets its needs.

    `allotted` is each currency's own collateral, plus what it borrows from the surplus of others,
    less what it lends. `shortfall` has only the currencies that are short. Cash of exactly those
    amounts would leave none short.
    """

    allotted: Amounts
    shortfall: Amounts
    surplus: Amounts
    exchange: Exchange

    def room(self, currency: str) -> Decimal:
        """Return how much more need the pool could bear in this currency, if in no other."""
        own = self.surplus.get(currency, ZERO)
        others = [c for c in self.surplus if c != currency and self.exchange.links(c, currency)]
        if not others or currency in self.shortfall:
            return own
        dollars = sum(Fraction(self.surplus[c]) * self.exchange.worth(c) for c in others)
        return own + rounded_down(dollars / self.exchange.cost(currency), currency)


def set_against(needs: Amounts, collateral: Collateral) -> Cover:
    """Set a pool's needs, by currency, against its collateral, and return what is short or spare.

    Each currency first covers itself. What is left over then covers the others after FX haircuts,
    the dollar last, so that a shortfall falls in dollars where it can.
    """
    exchange, allotted = collateral.exchange, _counted(needs, collateral)
    for currency, borrowed in _borrowed(_excess(allotted, needs), exchange).items():
        allotted[currency] += borrowed
    excess = _excess(allotted, needs)
    return Cover(
        dict(allotted),
        shortfall={currency: -amount for currency, amount in excess.items() if amount < 0},
        surplus={currency: amount for currency, amount in excess.items() if amount > 0},
        exchange=exchange,
    )


def _excess(held: Amounts, needs: Amounts) -> Amounts:
    return {currency: amount - needs.get(currency, ZERO) for currency, amount in held.items()}


def _borrowed(excess: Amounts, exchange: Exchange) -> Amounts:
    """What each currency that is short borrows from the others. What one lends is negative."""
    linked = sorted(excess.keys() & exchange.rates.keys(), key=lambda c: (c == USD, c))
    borrowers = [currency for currency in linked if excess[currency] < 0]
    lenders = [currency for currency in reversed(linked) if excess[currency] > 0]
    if not (borrowers and lenders):
        return {}
    spare = {lender: Fraction(excess[lender]) * exchange.worth(lender) for lender in lenders}
    dollars, lent, borrowed = sum(spare.values(), Fraction(0)), Fraction(0), {}
    for borrower in borrowers:
        most = rounded_down((dollars - lent) / exchange.cost(borrower), borrower)
        borrowed[borrower] = min(-excess[borrower], most)
        lent += Fraction(borrowed[borrower]) * exchange.cost(borrower)
    for lender, worth in spare.items():
        taken = min(lent, worth)
        borrowed[lender] = -rounded_up(taken / exchange.worth(lender), lender)
        lent -= taken
    return borrowed


def _counted(needs: Amounts, collateral: Collateral) -> dict[str, Decimal]:
    """The collateral in each currency, with no lot above its share of the need."""
    counted: dict[str, Decimal] = defaultdict(lambda: ZERO, dict.fromkeys(needs, ZERO))
    exchange = collateral.exchange
    for currency, value, most_share in collateral.lots:
        if most_share is None:
            counted[currency] += value
            continue
        linked = (c for c in needs if exchange.links(c, currency))
        whole = sum(exchange.at_market(needs[c], c, currency) for c in linked)
        counted[currency] += min(value, rounded_down(whole * Fraction(most_share), currency))
    return counted
