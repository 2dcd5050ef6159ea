"""One `swapStream`, read on its own."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial

from clearing.fpml.dates import LegDates, read_dates, spans
from clearing.fpml.deals import as_amount
from clearing.fpml.nodes import Node
from clearing.fpml.rates import floating_rate, inflation_rate, stepped
from clearing.fpml.settlement import read_settlement
from pricing import (
    TERM,
    Compounding,
    Conventions,
    DayCount,
    FixedRate,
    KnownAmount,
    Leg,
    NonDeliverable,
    Step,
)


@dataclass(frozen=True)
class Stream:
    """Amounts here, the leg's included, are still in the currency and not factors of a notional."""

    node: Node
    dates: LegDates
    currency: str
    leg: Leg
    notional: Decimal | None
    fixed_rate: Decimal | None = None
    settlement: NonDeliverable | None = None


def currency_of(node: Node) -> str:
    amounts = node["calculationPeriodAmount"]
    if known := amounts.find("knownAmountSchedule"):
        return known["currency"].text
    if linked := amounts.find("calculation/fxLinkedNotionalSchedule"):
        raise linked.refusal("is not cleared")
    return amounts["calculation/notionalSchedule/notionalStepSchedule/currency"].text


def read_stream(node: Node, conventions: Conventions, literal: bool = False) -> Stream:
    dates, currency = read_dates(node, conventions, literal), currency_of(node)
    amounts = partial(stepped, start=dates.effective, clean=partial(as_amount, currency=currency))
    settlement = read_settlement(node, currency, conventions)
    if known := node.find("calculationPeriodAmount/knownAmountSchedule"):
        leg = Leg(False, dates.schedule, DayCount.ONE, KnownAmount(*amounts(known)))
        return Stream(node, dates, currency, leg, None, Decimal(0), settlement)

    calculation = node["calculationPeriodAmount/calculation"]
    schedule = calculation["notionalSchedule/notionalStepSchedule"]
    notional, steps = amounts(schedule)
    if notional <= 0:
        raise schedule.refusal("must start above zero")
    leg, fixed_rate = _leg(node, calculation, dates, steps, conventions)
    return Stream(node, dates, currency, leg, notional, fixed_rate, settlement)


def _leg(
    node: Node,
    calculation: Node,
    dates: LegDates,
    steps: tuple[Step, ...],
    conventions: Conventions,
) -> tuple[Leg, Decimal | None]:
    method = calculation.find("compoundingMethod")
    leg_with = partial(
        Leg,
        receives=False,
        schedule=dates.schedule,
        day_count=DayCount(calculation["dayCountFraction"].text),
        compounding=Compounding(method.one_of(*Compounding)) if method else Compounding.NONE,
        notional_steps=steps,
    )
    if fixed := calculation.find("fixedRateSchedule"):
        rate, rate_steps = stepped(fixed, dates.effective)
        return leg_with(rate=FixedRate(rate_steps)), rate
    if inflation := calculation.find("inflationRateCalculation"):
        if not spans(dates.schedule.frequency, dates):
            raise inflation.refusal("is cleared only as zero coupon, with one calculation period")
        calculation["dayCountFraction"].one_of(DayCount.ONE)
        whole_term = replace(dates.schedule, frequency=TERM)
        return leg_with(schedule=whole_term, rate=inflation_rate(inflation, conventions)), None
    floating = calculation["floatingRateCalculation"]
    return leg_with(rate=floating_rate(node, floating, dates, conventions)), None
