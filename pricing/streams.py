"""Payments laid out in arrays, ready to be valued under any curves."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.arrays import Spans, distinct, total
from pricing.batches import batches
from pricing.coupons.amounts import Amounts, Formula, leg_amounts
from pricing.curves import Curves
from pricing.dates.days import Floats, Ints, to_days
from pricing.history import History
from pricing.leg_tables import LegTable, Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.terms.product import Product

Discount = Callable[[Ints], Floats]


@dataclass(frozen=True)
class Stream:
    """One leg of a batch of contracts, or some fees: see `LegTable` for the fields."""

    currency: str
    # The indices that the amounts may depend on.
    indices: tuple[str, ...]
    positions: Ints
    notional: Floats
    payment: Ints
    spans: tuple[Spans, ...]
    schedule: Ints
    figures: Floats
    owner: Ints | None
    formula: Formula

    def amounts(self, curves: Curves) -> Amounts:
        """For each period, on one unit of notional."""
        if self.owner is not None:
            return self.formula(curves, self.figures.take(self.owner, axis=-1))
        amounts = self.formula(curves, None)
        return amounts if self._has_figures else Amounts(amounts.base, None)

    def discount_factors(self, discount: Discount) -> Floats:
        days, which = self._payment_days
        return discount(days).take(which, axis=-1)

    def totals(self, amounts: Amounts) -> Floats:
        """From amounts or values for each period to money for each contract."""
        unit = np.zeros(len(self.positions))
        if amounts.base is not None:
            unit = unit + total(self.spans, amounts.base, self.schedule)
        if amounts.slope is not None:
            unit = unit + total(self.spans, amounts.slope, self.schedule) * self.figures
        return unit * self.notional

    def present_values(self, amounts: Amounts, discount: Discount) -> Floats:
        return self.totals(amounts.times(self.discount_factors(discount)))

    @cached_property
    def _has_figures(self) -> bool:
        return bool(self.figures.any())

    @cached_property
    def _payment_days(self) -> tuple[Ints, Ints]:
        return distinct(self.payment)


def streams(portfolio: Portfolio, history: History, window: Window) -> Iterator[Stream]:
    for batch in batches(portfolio):
        notional = portfolio.notional[batch.positions]
        for table in leg_tables(batch, history.conventions, window):
            yield leg_stream(batch.product, table, batch.positions, notional, history)
    yield from _fee_streams(portfolio, window)


def leg_stream(
    product: Product, table: LegTable, positions: Ints, notional: Floats, history: History
) -> Stream:
    floats = table.leg.index or product.non_deliverable or product.fra_discounting
    return Stream(
        currency=product.settlement_currency,
        indices=product.indices if floats else (),
        positions=positions,
        notional=notional,
        payment=table.periods.payment,
        spans=table.spans,
        schedule=table.schedule,
        figures=table.figures,
        owner=table.owner,
        formula=leg_amounts(product, table, history),
    )


def _fee_streams(portfolio: Portfolio, window: Window) -> Iterator[Stream]:
    """A fee is a notional of its amount, on a period that pays one."""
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
            figures=np.zeros(len(mine)),
            owner=None,
            formula=_pays_one(len(days)),
        )


def _pays_one(count: int) -> Formula:
    return lambda *_: Amounts(np.ones(count), None)
