"""Variation margin = the value margined today - the value margined at the last close.

The margined value is the contracts' value, less that of the payments which have been posted. It is
summed by account, so contracts that ended or opened since the last close need no matching.

Example: an account was margined at 990 yesterday. Its contracts are now worth 1,000, of which 300
is a coupon that this close posts. It is margined at 700, so it gives back 290 and receives 300.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from clearing.rules.money import minor_unit
from margin.rules.holdings import Holding
from margin.rules.payments import PaymentTotal
from margin.rules.value_dates import value_date
from pricing import Conventions

ZERO = Decimal("0.00")
# In minor units: the house's remainder may be this, and one more for each contract.
ROUNDING_ALLOWANCE = 10_000


class Valued(NamedTuple):
    """How many contracts an account has in a currency, and what they are worth."""

    contracts: int
    value: Decimal


class VariationLine(NamedTuple):
    """One account's close in one currency, as the columns of `Variation`."""

    account_id: int
    currency: str
    contracts: int
    previous_value: Decimal
    value: Decimal
    left_out: Decimal
    variation_margin: Decimal
    price_alignment: Decimal
    coupons: Decimal
    fees: Decimal
    value_date: date

    @property
    def total(self) -> Decimal:
        """What the account receives."""
        return self.variation_margin + self.price_alignment + self.coupons + self.fees


class Imbalance(NamedTuple):
    """What a currency's amounts add up to, and by how many minor units that exceeds rounding."""

    currency: str
    amount: Decimal
    excess: Decimal


def variation_lines(
    valued: Mapping[Holding, Valued],
    left_out: Mapping[Holding, Decimal],
    previous: Mapping[Holding, Decimal],
    interest: Mapping[Holding, Decimal],
    paid: Iterable[PaymentTotal],
    close: date,
    conventions: Conventions,
) -> list[VariationLine]:
    """Return a line for each account and currency that has contracts or amounts at a close.

    `left_out` is the value of the payments posted, `previous` the value margined at the last close,
    `interest` the price alignment, and `paid` the coupons and fees that this close posts.
    """
    coupons: dict[Holding, Decimal] = defaultdict(Decimal)
    fees: dict[Holding, Decimal] = defaultdict(Decimal)
    for payment in paid:
        totals = fees if payment.is_fee else coupons
        totals[payment.account_id, payment.currency] += payment.amount
    holdings = sorted({*valued, *previous, *interest, *coupons, *fees})
    currencies = {currency for _, currency in holdings}
    paid_on = {currency: value_date(conventions, currency, close) for currency in currencies}
    lines = []
    for holding in holdings:
        account, currency = holding
        contracts, whole_value = valued.get(holding, (0, ZERO))
        margined, before = whole_value - left_out.get(holding, ZERO), previous.get(holding, ZERO)
        lines.append(
            VariationLine(
                account_id=account,
                currency=currency,
                contracts=contracts,
                previous_value=before,
                value=margined,
                left_out=left_out.get(holding, ZERO),
                variation_margin=margined - before,
                price_alignment=interest.get(holding, ZERO),
                coupons=coupons.get(holding, ZERO),
                fees=fees.get(holding, ZERO),
                value_date=paid_on[currency],
            )
        )
    return lines


def imbalances(
    lines: Iterable[VariationLine], earlier_contracts: Mapping[str, int]
) -> Iterator[Imbalance]:
    """Yield each currency whose amounts add up to more than the rounding of values can leave.

    `earlier_contracts` counts, by currency, the contracts that the last close margined.
    """
    contracts = Counter(earlier_contracts)
    totals: dict[str, Decimal] = defaultdict(Decimal)
    for line in lines:
        contracts[line.currency] += line.contracts
        totals[line.currency] += line.total
    for currency, amount in totals.items():
        excess = abs(amount) / minor_unit(currency) - ROUNDING_ALLOWANCE - contracts[currency]
        if excess > 0:
            yield Imbalance(currency, amount, excess)
