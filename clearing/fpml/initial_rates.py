"""A leg's `initialRate`: one that only repeats another figure, or one that cannot be honoured."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

from clearing.fpml.deals import Deal
from pricing import TERM, FloatingRate, Leg, OvernightRate, Period, TermRate

# What the house has as an index's fixing on a date: nothing, if it is not loaded.
Published = Callable[[str, date], Sequence[Decimal]]


def nothing_published(_index: str, _day: date) -> Sequence[Decimal]:
    return ()


def with_initial_rates_settled(deal: Deal, periods: Sequence[Period], published: Published) -> Deal:
    """Drop each initial rate that says nothing new, and object to any that would be misapplied."""
    legs, objections = [], []
    for number, leg in enumerate(deal.product.legs, 1):
        own, rate = [period for period in periods if period.leg == number], leg.rate
        if isinstance(rate, FloatingRate) and rate.initial_rate is not None:
            if rate.initial_rate in _figures_in_force(rate, own, published):
                leg = replace(leg, rate=replace(rate, initial_rate=None))
            elif objection := _objection(leg, own[0]):
                objections.append(objection)
        legs.append(leg)
    product = replace(deal.product, legs=tuple(legs))
    return replace(deal, product=product, objections=(*deal.objections, *objections))


def _figures_in_force(
    rate: FloatingRate, periods: Sequence[Period], published: Published
) -> list[Decimal | None]:
    """The rates that the leg starts with anyway. After a stub, the next period's counts too."""
    stub = rate.initial_stub
    figures = [stub.rate] if stub else []
    if isinstance(rate, OvernightRate):
        return figures if stub or rate.lookback else [*published(rate.index, periods[0].start_date)]
    if (
        rate.rounding is not None
        and round(rate.initial_rate or 0, rate.rounding) != rate.initial_rate
    ):
        return figures
    if isinstance(rate, TermRate) and not rate.money_market_yield:
        on_index = periods[bool(stub) : 1 + periods[0].is_stub]
        for day in filter(None, (period.fixing_date for period in on_index)):
            figures += published(rate.index, day)
    return figures


def _objection(leg: Leg, first: Period) -> str:
    """FpML means the first regular period's first reset; a product, its whole first period."""
    unless = "unless it is the fixing that the house has loaded"
    if isinstance(leg.rate, OvernightRate):
        return f"An initialRate on an overnight index is not cleared, {unless}."
    if isinstance(leg.rate, TermRate) and leg.rate.reset_frequency:
        return f"An initialRate is not cleared with several resets in a period, {unless}."
    if first.is_stub and leg.schedule.frequency != TERM:
        return (
            f"An initialRate is not cleared with a first stub, {unless}. "
            "Give a stub's rate as its stubRate."
        )
    return ""
