"""Payments laid out in arrays, ready to be valued under any curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Spans, distinct, span_totals
from pricing.coupons.amounts import Amounts, Formula, leg_amounts
from pricing.curves import Curves
from pricing.dates.days import Floats, Ints, to_days
from pricing.history import History
from pricing.layout.batches import batches
from pricing.layout.leg_tables import LegTable, Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.terms.product import Product

Discount = Callable[[Ints], Floats]


@dataclass(frozen=True)
class Stream:
    """One leg of a batch of contracts, or the fees in one currency, with its date work done."""

    # The currency in which the amounts are paid.
    currency: str
    # The indices that the amounts may depend on.
    indices: tuple[str, ...]
    # For each contract: its place in the portfolio, and its signed notional.
    positions: Ints
    notional: Floats
    # For each period, the day on which it is paid.
    payment: Ints
    # These four are as in `LegTable`.
    spans: tuple[Spans, ...]
    schedule: Ints
    own_rates: Floats
    sample_contract: Ints | None
    formula: Formula

    def amounts(self, curves: Curves) -> Amounts:
        """Return what each period pays on one unit of notional, under these curves."""
        if self.sample_contract is not None:
            return self.formula(curves, self.own_rates.take(self.sample_contract, axis=-1))
        amounts = self.formula(curves, None)
        return amounts if self._has_own_rates else Amounts(amounts.base, None)

    def discount_factors(self, discount: Discount) -> Floats:
        """Return each period's discount factor, asking `discount` once for each distinct day."""
        days, which = self._payment_days
        return discount(days).take(which, axis=-1)

    def totals(self, amounts: Amounts) -> Floats:
        """Add up amounts for each period into money for each contract, at its rate and notional."""
        unit = np.zeros(len(self.positions))
        if amounts.base is not None:
            unit = unit + span_totals(self.spans, amounts.base, self.schedule)
        if amounts.slope is not None:
            unit = unit + span_totals(self.spans, amounts.slope, self.schedule) * self.own_rates
        return unit * self.notional

    def present_values(self, amounts: Amounts, discount: Discount) -> Floats:
        """Discount these amounts, and return each contract's total."""
        return self.totals(amounts.times(self.discount_factors(discount)))

    @cached_property
    def _has_own_rates(self) -> bool:
        return bool(self.own_rates.any())

    @cached_property
    def _payment_days(self) -> tuple[Ints, Ints]:
        return distinct(self.payment)


def streams(portfolio: Portfolio, history: History, window: Window) -> Iterator[Stream]:
    """Yield a stream for each leg of each batch that pays in the window, and then the fees.

    It raises `PricingError` if a fixing that should be known is missing.
    """
    for batch in batches(portfolio):
        notional = portfolio.notional[batch.positions]
        for table in leg_tables(batch, history.conventions, window):
            yield leg_stream(batch.product, table, batch.positions, notional, history)
    yield from _fee_streams(portfolio, window)


def leg_stream(
    product: Product, table: LegTable, positions: Ints, notional: Floats, history: History
) -> Stream:
    """Attach the formula for a leg's amounts to its table, for contracts of these notionals."""
    needs_market = table.leg.index or product.non_deliverable or product.fra_discounting
    return Stream(
        currency=product.settlement_currency,
        indices=product.indices if needs_market else (),
        positions=positions,
        notional=notional,
        payment=table.periods.payment,
        spans=table.spans,
        schedule=table.schedule,
        own_rates=table.own_rates,
        sample_contract=table.sample_contract,
        formula=leg_amounts(product, table, history),
    )


def _fee_streams(portfolio: Portfolio, window: Window) -> Iterator[Stream]:
    """Lay out each fee as a contract whose notional is the fee, and whose one period pays 1."""
    fees = portfolio.fees
    due = np.flatnonzero(window.holds(to_days(fees.date)))
    used, product = distinct(portfolio.product[fees.position[due]])
    currencies = np.array([portfolio.products[number].settlement_currency for number in used])
    for currency in sorted(set(currencies.tolist())):
        mine = due[(currencies == currency)[product]]
        days, schedule = distinct(to_days(fees.date[mine]))
        yield Stream(
            currency=currency,
            indices=(),
            positions=fees.position[mine],
            notional=fees.amount[mine],
            payment=days,
            spans=(Spans.consecutive(np.ones_like(days)),),
            schedule=schedule,
            own_rates=np.zeros(len(mine)),
            sample_contract=None,
            formula=_pays_one(len(days)),
        )


def _pays_one(count: int) -> Formula:
    return lambda *_: Amounts(np.ones(count), None)
