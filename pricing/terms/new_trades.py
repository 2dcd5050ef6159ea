"""Rules that are written into a trade's terms when it is struck, so that its dates never move.

Terms that were stored without them go on giving the dates that they always gave.
"""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from pricing.conventions import Conventions
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import TermRate

# Every month has the days up to this one.
SHORTEST_MONTH = 28
END_OF_MONTH = 31

DateRange = tuple[date, date]


def for_new_trade(
    product: Product, effective: date, maturity: date, conventions: Conventions
) -> Product:
    """Return the terms on which a new trade with these unadjusted dates is registered.

    Term rates take the current edition of their index's conventions. Where a short month has
    clipped one end of a schedule that has no stub, the other end's day becomes its roll. A product
    to which neither applies comes back equal.
    """
    ranges = [_regular_dates(leg, effective, maturity) for leg in product.legs]
    # One leg that has no stub shows the roll of all the legs that share its dates.
    days = {
        dates: day
        for leg, dates in zip(product.legs, ranges, strict=True)
        if (day := _unclipped_day(leg, dates))
    }
    if not all(_fits(step, day) for day in days.values() for step in _step_dates(product)):
        days = {}  # The steps show that the trade does roll on the month's last day.
    legs = []
    for leg, dates in zip(product.legs, ranges, strict=True):
        rolled = _with_roll(leg, dates, days.get(dates))
        legs.append(_with_index_rules(rolled, dates, conventions))
    return replace(product, legs=tuple(legs))


def may_be_clipped(effective: date, maturity: date) -> bool:
    """A quick test that is true wherever these two dates alone could give a trade another roll."""
    return SHORTEST_MONTH <= effective.day != maturity.day >= SHORTEST_MONTH


def needs_more_than_dates(product: Product, conventions: Conventions) -> bool:
    """Whether `for_new_trade` could change the product even though `may_be_clipped` is false."""
    for leg in product.legs:
        terms, rate = leg.schedule, leg.rate
        own = terms.effective_date or terms.maturity_date
        if own or terms.first_regular_date or terms.last_regular_date or _resets_by_month(leg):
            return True
        if isinstance(rate, TermRate) and rate.edition != conventions.edition(rate.index):
            return True
    return False


def on_first_edition(product: Product) -> Product:
    """The product as it was written before the conventions of its indices first changed."""
    legs = (
        replace(leg, rate=replace(leg.rate, edition=0)) if isinstance(leg.rate, TermRate) else leg
        for leg in product.legs
    )
    return replace(product, legs=tuple(legs))


def _regular_dates(leg: Leg, effective: date, maturity: date) -> DateRange:
    """The leg's first and last dates, leaving out any agreed stubs."""
    terms = leg.schedule
    return (
        terms.first_regular_date or terms.effective_date or effective,
        terms.last_regular_date or terms.maturity_date or maturity,
    )


def _unclipped_day(leg: Leg, dates: DateRange) -> int | None:
    """The day of the month on which whole periods join the two dates, if only one falls on it."""
    (start, end), period = dates, leg.schedule.frequency.months
    months = 12 * (end.year - start.year) + end.month - start.month
    if leg.schedule.roll or not period or months % period or start.day == end.day:
        return None
    day = max(start.day, end.day)
    return day if _fits(start, day) and _fits(end, day) else None


def _fits(when: date, roll_day: int) -> bool:
    return when.day == min(roll_day, monthrange(when.year, when.month)[1])


def _step_dates(product: Product) -> Iterator[date]:
    for leg in product.legs:
        if leg.schedule.frequency.months:
            yield from (step.date for step in (*leg.notional_steps, *leg.rate_steps))


def _implied_day(leg: Leg, dates: DateRange) -> int:
    """The day on which the leg rolls if it names none: that of the date which it rolls from."""
    terms, (start, end) = leg.schedule, dates
    from_start = not terms.last_regular_date and (terms.first_regular_date or terms.rolls_forward)
    return (start if from_start else end).day


def _with_roll(leg: Leg, dates: DateRange, day: int | None) -> Leg:
    if day is None or leg.schedule.roll or day == _implied_day(leg, dates):
        return leg
    roll = "EOM" if day == END_OF_MONTH else str(day)
    return replace(leg, schedule=replace(leg.schedule, roll=roll))


def _resets_by_month(leg: Leg) -> bool:
    frequency = leg.rate.reset_frequency if isinstance(leg.rate, TermRate) else None
    return bool(frequency and frequency.months)


def _with_index_rules(leg: Leg, dates: DateRange, conventions: Conventions) -> Leg:
    if not isinstance(leg.rate, TermRate):
        return leg
    rate = replace(leg.rate, edition=conventions.edition(leg.rate.index))
    if _resets_by_month(leg) and (day := _reset_day(leg, dates)) > SHORTEST_MONTH:
        rate = replace(rate, reset_roll=day)
    return replace(leg, rate=rate)


def _reset_day(leg: Leg, dates: DateRange) -> int:
    """The day of the month for resets within a period. Zero leaves them to the period's start."""
    roll = leg.schedule.roll
    if roll:
        return {"EOM": END_OF_MONTH, "IMM": 0}[roll] if roll.isalpha() else int(roll)
    if leg.schedule.frequency.months:
        return _implied_day(leg, dates)
    start, end = dates
    return end.day if end.day > start.day and _fits(start, end.day) else 0
