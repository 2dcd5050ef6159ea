"""The cash that cancels each contract's change in value."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from compensation.rules.terms import NoticeTerms
from pricing import Market, Projection

PAYMENT_LAG = 2


class Cash(NamedTuple):
    account_id: int
    kind: str
    currency: str
    amount: Decimal


@dataclass(frozen=True)
class ContractLines:
    """Each contract's old value, new value and cash, in hundredths of its currency.

    `carry` holds the discount factor that each currency's changes in value were divided by.
    """

    currency: NDArray[np.str_]
    old_value: NDArray[np.int64]
    new_value: NDArray[np.int64]
    amount: NDArray[np.int64]
    carry: dict[str, float]

    def totals(self, holders: NDArray[np.int64]) -> list[Cash]:
        """Return the sum of each account's lines. `holders` has each contract's account key."""
        totals = []
        for currency in self.carry:
            chosen = self.currency == currency
            sums = np.zeros(holders.max() + 1, np.int64)
            np.add.at(sums, holders[chosen], self.amount[chosen])
            totals += [
                Cash(key, "valuation-change", currency, from_cents(sums[key]))
                for key in np.flatnonzero(sums).tolist()
            ]
        return totals


def payment_date(terms: NoticeTerms, market: Market, currency: str) -> date:
    """Return the day on which a notice's cash is paid in a currency.

    It is two of the currency's business days after the valuation, and never before registration.
    """
    calendar = market.conventions.currency_calendar(currency)
    day = calendar.advance(max(market.date, terms.valuation_date), PAYMENT_LAG)
    return max(day, calendar.adjust(terms.effective_date))


def cash_lines(projection: Projection, terms: NoticeTerms) -> ContractLines:
    """Value each contract's projected flows on the old curve and the new, and return its cash.

    The cash is the old value less the new, carried to the payment date if the notice says so.
    """
    market, portfolio = projection.market, projection.portfolio
    paid_in = [product.settlement_currency for product in portfolio.products]
    in_use = {paid_in[product] for product in np.flatnonzero(np.bincount(portfolio.product))}
    carry = {currency: _carry(terms, market, currency) for currency in sorted(in_use)}
    currencies = np.array(paid_in, "U3")[portfolio.product]
    divisors = np.array([carry.get(currency, 1.0) for currency in paid_in])[portfolio.product]
    old, new = projection.present_values(), projection.present_values(terms.new_index)
    old_cents, new_cents = to_cents(old, currencies), to_cents(new, currencies)
    amounts = to_cents((old - new) / divisors, currencies)
    return ContractLines(currencies, old_cents, new_cents, amounts, carry)


def _carry(terms: NoticeTerms, market: Market, currency: str) -> float:
    if not terms.carry_to_payment_date:
        return 1.0
    if market.date == terms.valuation_date:
        paid = payment_date(terms, market, currency)
    else:  # An indicative amount is carried as if its own date were the valuation date.
        paid = market.conventions.currency_calendar(currency).advance(market.date, PAYMENT_LAG)
    return float(market.discount(currency, paid, terms.new_index))


def net(amounts: Iterable[Cash]) -> list[Cash]:
    """Add amounts up to one for each account, kind and currency, and leave out zeros."""
    totals: dict[tuple[int, str, str], Decimal] = defaultdict(Decimal)
    for cash in amounts:
        totals[cash.account_id, cash.kind, cash.currency] += cash.amount
    return [Cash(*key, amount) for key, amount in sorted(totals.items()) if amount]
