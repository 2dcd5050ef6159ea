"""One way to say each product, so that trades that pay alike share their terms."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache
from typing import Any

from pricing import (
    Adjustment,
    Compounding,
    Conventions,
    Leg,
    Offset,
    OvernightRate,
    Period,
    PricingError,
    Product,
    Rule,
    Stub,
    Tenor,
    TermRate,
    periods,
)
from pricing.terms.new_trades import for_new_trade

NO_REGULAR_DATES: dict[str, Any] = {"first_regular_date": None, "last_regular_date": None}
NO_PAYMENT_DATES: dict[str, Any] = {"first_payment_date": None, "last_regular_payment_date": None}
# Shorter ways to say the same schedule, tried in turn.
RESTATEMENTS: tuple[dict[str, Any], ...] = (
    {"first_period_start": None, "first_period_adjustment": None},
    NO_PAYMENT_DATES,
    *({name: None} for name in NO_PAYMENT_DATES),
    *(NO_REGULAR_DATES | {"stub": stub} for stub in Stub),
    *({name: None} for name in NO_REGULAR_DATES),
    {"stub": Stub.SHORT_INITIAL},
    {"roll": ""},
)


def restated(
    product: Product, effective: date, maturity: date, conventions: Conventions, is_new: bool = True
) -> Product:
    """The product without any term that changes nothing between these dates.

    Registration fills in what a new trade leaves unsaid, such as the roll behind a clipped date.
    So for one that `is_new`, a term goes only if the trade would be registered alike without it.
    """

    def registered(candidate: Product) -> Product:
        return for_new_trade(candidate, effective, maturity, conventions) if is_new else candidate

    @cache
    def periods_of(candidate: Product, adjusted: bool = True) -> list[Period] | None:
        candidate = registered(candidate)
        if not adjusted:
            candidate = replace(candidate, legs=tuple(map(_unadjusted, candidate.legs)))
        try:
            return periods(candidate, effective, maturity, conventions)
        except PricingError:
            return None

    def is_alike(shorter: Product, change: dict[str, Any]) -> bool:
        if periods_of(shorter) != expected:
            return False
        # Two rolls can adjust to the same dates, and part again when a holiday is declared.
        plain = periods_of(given, False) if change.keys() & {"roll", "stub"} else None
        return plain is None or periods_of(shorter, False) == plain

    given = product = replace(
        product, legs=tuple(_with_plain_terms(leg, conventions) for leg in product.legs)
    )
    expected = periods_of(given)
    if expected is None:
        return product
    for number in range(len(product.legs)):
        for change in RESTATEMENTS:
            for leg in _changed(product.legs[number], change):
                shorter = _with_leg(product, number, leg)
                product = shorter if is_alike(shorter, change) else product
        has_one_period = sum(period.leg == number + 1 for period in expected) == 1
        if has_one_period and not product.family.always_compounds:
            leg = replace(product.legs[number], compounding=Compounding.NONE)
            product = _with_leg(product, number, leg)
    return registered(product)


def same_terms(
    one: Product, other: Product, effective: date, maturity: date, conventions: Conventions
) -> bool:
    """Whether the products differ at most in how they describe the same periods."""

    def substance(product: Product) -> object:
        product = restated(product, effective, maturity, conventions, is_new=False)
        blank: dict[str, Any] = {**NO_REGULAR_DATES, "stub": Stub.SHORT_INITIAL, "roll": ""}
        legs = tuple(replace(leg, schedule=replace(leg.schedule, **blank)) for leg in product.legs)
        return replace(product, legs=legs), periods(product, effective, maturity, conventions)

    try:
        return substance(one) == substance(other)
    except PricingError:
        return False


def _with_leg(product: Product, number: int, leg: Leg) -> Product:
    return replace(product, legs=(*product.legs[:number], leg, *product.legs[number + 1 :]))


def _changed(leg: Leg, change: dict[str, Any]) -> Iterator[Leg]:
    """The leg with the change, unless it has nothing for the change to remove."""
    names = change.keys() - {"stub"} or change.keys()
    if any(getattr(leg.schedule, name) != change[name] for name in names):
        yield replace(leg, schedule=replace(leg.schedule, **change))


def _unadjusted(leg: Leg) -> Leg:
    ends: dict[str, Any] = {"effective_adjustment": None, "maturity_adjustment": None}
    return replace(leg, schedule=replace(leg.schedule, adjustment=Adjustment(), **ends))


def _with_plain_terms(leg: Leg, conventions: Conventions) -> Leg:
    rate, schedule = leg.rate, leg.schedule
    if _moves_nothing(schedule.payment):
        schedule = replace(schedule, payment=Offset())
    if isinstance(rate, OvernightRate) and rate.lockout == 1:
        rate = replace(rate, lockout=0)  # The last day's rate holds to the end in any case.
    if isinstance(rate, TermRate):
        rate = _plain_term_rate(rate, conventions)
    return replace(leg, rate=rate, schedule=schedule)


def _plain_term_rate(rate: TermRate, conventions: Conventions) -> TermRate:
    if rate.reset_frequency and rate.reset_frequency.days:
        rate = replace(rate, reset_frequency=Tenor(rate.reset_frequency.days, "D"))
    if rate.fixing and _moves_nothing(rate.fixing):
        same_day = conventions.index(rate.index).fixing_days == 0
        rate = replace(rate, fixing=None if same_day else Offset())
    if rate.initial_stub and set(rate.initial_stub.indices) == {rate.index}:
        rate = replace(rate, initial_stub=None)
    if _moves_no_fixing(rate, conventions):
        rate = replace(rate, reset_adjustment=Adjustment())
    return rate


def _moves_no_fixing(rate: TermRate, conventions: Conventions) -> bool:
    """Whether the resets' adjustment leaves every fixing alone, whatever holidays are declared.

    Counting business days back gives the same day from a holiday as from the next open day, and a
    same-day fixing on a holiday moves back in any case.
    """
    if rate.reset_frequency and rate.reset_frequency.months:
        return False  # These resets also divide the period, so moving one changes the weights.
    index, moved = conventions.index_in_edition(rate.index, rate.edition), rate.reset_adjustment
    fixing = rate.fixing or Offset(-index.fixing_days, index.publication_calendar)
    if fixing.in_business_days:
        rule, calendar = Rule.FOLLOWING, fixing.calendar
    elif not fixing.days and fixing.rule is Rule.NONE:
        rule, calendar = Rule.PRECEDING, index.publication_calendar
    else:
        return False
    return moved.rule is rule and set(moved.calendar.split("+")) <= set(calendar.split("+"))


def _moves_nothing(offset: Offset) -> bool:
    return offset.days == 0 and offset.rule is Rule.NONE
