"""A contract's payments leg by leg, in money, with the present values that make its value."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from clearing.rules.book import Book
from clearing.rules.money import round_money, round_rate
from clearing.rules.units import RATE_UNIT, from_cents
from clearing.rules.wording import leg_in_words
from pricing import Market
from pricing.valuation.workings import UsedFixing, Working, workings


@dataclass(frozen=True)
class Flow:
    """A `Working` as it is shown: amounts in the minor unit, and ratios to ten decimals."""

    leg: int
    period_end: date
    start_date: date | None
    end_date: date | None
    payment_date: date
    notional: Decimal | None
    year_fraction: Decimal | None
    rate: Decimal | None
    amount: Decimal
    discount_factor: Decimal | None
    present_value: Decimal | None
    is_projected: bool
    fixings: tuple[UsedFixing, ...]


@dataclass(frozen=True)
class LegValue:
    """A leg's payments to come. Legs count from 1, and the fees are leg 0."""

    leg: int
    description: str
    flows: list[Flow]

    @property
    def present_value(self) -> Decimal:
        """The sum of the payments' present values."""
        return sum(
            (flow.present_value for flow in self.flows if flow.present_value), Decimal("0.00")
        )


def flows_of(book: Book, market: Market, after: date, through: date | None = None) -> list[Flow]:
    """Return what a book of one contract pays later than `after`, and by `through` if given."""
    currency = str(book.settlement_currency[0])
    return [_flow(each, currency) for each in workings(book.portfolio, market, after, through)]


def leg_values(book: Book, market: Market) -> list[LegValue]:
    """Return the legs of a book of one contract, each with its payments after the market's date."""
    by_leg = groupby(flows_of(book, market, market.date), lambda flow: flow.leg)
    return [LegValue(leg, describe_leg(book, leg), list(flows)) for leg, flows in by_leg]


def describe_leg(book: Book, leg: int) -> str:
    """Say in words what one leg of a book of one contract pays or receives."""
    product = book.portfolio.products[book.portfolio.product[0]]
    notional, rate = from_cents(int(book.notional_cents[0])), int(book.rate_units[0]) * RATE_UNIT
    return leg_in_words(product, leg, notional, rate)


def beyond_legs(value: Decimal, legs: Iterable[LegValue]) -> Decimal:
    """Return what a contract's value, which is rounded once, has over its rounded payments."""
    return value - sum(leg.present_value for leg in legs)


def _flow(found: Working, currency: str) -> Flow:
    factor = found.discount_factor
    return Flow(
        leg=found.leg,
        period_end=found.period_end,
        start_date=found.start_date,
        end_date=found.end_date,
        payment_date=found.payment_date,
        notional=None if found.notional is None else round_money(found.notional, ""),
        year_fraction=_ratio(found.year_fraction),
        rate=_ratio(found.rate),
        amount=round_money(found.amount, currency),
        discount_factor=_ratio(factor),
        present_value=None if factor is None else round_money(found.amount * factor, currency),
        is_projected=found.is_projected,
        fixings=found.fixings,
    )


def _ratio(value: float | None) -> Decimal | None:
    return None if value is None else round_rate(value)
