"""How much a call demands, when it is due, and how much of it is still to be paid."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from margin.rules.cover import ZERO, Amounts, Collateral, set_against
from margin.rules.exchange import USD, Exchange, rounded_up


def demands(shortfall: Amounts, exchange: Exchange, in_dollars: bool) -> dict[str, Decimal]:
    """Return the cash to call from one pool, by currency.

    With `in_dollars`, each shortfall that dollars can cover is called as the dollars that would
    cover it after its FX haircut. One that has no exchange rate stays in its own currency.
    """
    called: dict[str, Decimal] = {}
    for currency, amount in shortfall.items():
        if in_dollars and exchange.links(currency, USD):
            dollars = rounded_up(Fraction(amount) * exchange.cost(currency), USD)
            called[USD] = called.get(USD, ZERO) + dollars
        else:
            called[currency] = amount
    return called


def deadline(stated: datetime | None, now: datetime, notice_minutes: int) -> datetime:
    """Return when a call made `now` is due: at any stated time, but never without the notice."""
    earliest = now + timedelta(minutes=notice_minutes)
    return max(stated, earliest) if stated else earliest


@dataclass(frozen=True)
class Demand:
    """A call, with the pool's needs as its run found them, and the cash received since."""

    currency: str
    amount: Decimal
    in_dollars: bool
    needs: Amounts
    received: Decimal = ZERO

    def outstanding(self, collateral: Collateral, expected: Amounts | None = None) -> Decimal:
        """Return what is still to pay, if the `expected` cash arrives as well.

        A call is met by paying its amount, whatever prices have done since. It is also met once
        collateral of any kind covers the needs.
        """
        expected = expected or {}
        shortfall = set_against(self.needs, collateral.plus(expected)).shortfall
        short = demands(shortfall, collateral.exchange, self.in_dollars).get(self.currency, ZERO)
        unpaid = self.amount - self.received - expected.get(self.currency, ZERO)
        return max(ZERO, min(short, unpaid))


class Arrears(NamedTuple):
    """What is unpaid of a call that is being superseded, and the call whose deadline it keeps."""

    due_date: date
    call_id: int
    currency: str
    amount: Decimal


def inherited(
    currency: str, called: Amounts, earlier: Sequence[Arrears], exchange: Exchange
) -> tuple[Decimal, int | None]:
    """Return how much of a pool's new call in `currency` is arrears, and whose deadline they keep.

    `called` has all the pool's new calls. Arrears in a currency that is no longer called pass to
    the calls that they are linked to, so that a new run never buys a late payer more time.
    """
    own = [each for each in earlier if _passes_to(each.currency, currency, called, exchange)]
    if not own:
        return ZERO, None
    total = sum((exchange.at_market(a.amount, a.currency, currency) for a in own), Fraction(0))
    return min(called[currency], rounded_up(total, currency)), min(own).call_id


def _passes_to(old: str, new: str, called: Collection[str], exchange: Exchange) -> bool:
    return old == new or (old not in called and exchange.links(old, new))
