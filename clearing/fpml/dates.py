"""A swap stream's calculation periods and payment dates."""

from dataclasses import dataclass, replace
from datetime import date

from clearing.fpml.nodes import Node
from pricing import TERM, Adjustment, Conventions, Offset, Rule, Schedule, Stub, Tenor

WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")


@dataclass(frozen=True)
class LegDates:
    effective: date
    maturity: date
    schedule: Schedule


def calendar_of(node: Node, conventions: Conventions) -> str:
    reference = node.find("businessCentersReference")
    centres = reference.target() if reference else node.find("businessCenters")
    codes = centres.all("businessCenter") if centres else []
    return "+".join(sorted({conventions.centre(code.text).code for code in codes}))


def rule_of(node: Node) -> Rule:
    text = node["businessDayConvention"].one_of(*Rule, "NotApplicable")
    return Rule.NONE if text == "NotApplicable" else Rule(text)


def adjustment_of(node: Node, conventions: Conventions) -> Adjustment:
    rule, calendar = rule_of(node), calendar_of(node, conventions)
    if rule is not Rule.NONE and not calendar:
        raise node.refusal("has no businessCenters")
    return Adjustment(rule, calendar)


def adjustable(node: Node, conventions: Conventions) -> tuple[date, Adjustment]:
    """A date before adjustment, and how it adjusts."""
    if not node.find("unadjustedDate"):
        return node["adjustedDate"].as_date(), Adjustment()
    node.skip("adjustedDate")
    reference = node.find("dateAdjustmentsReference")
    rules = reference.target() if reference else node.find("dateAdjustments")
    adjustment = adjustment_of(rules, conventions) if rules else Adjustment()
    return node["unadjustedDate"].as_date(), adjustment


def adjusted(day: date, adjustment: Adjustment, conventions: Conventions) -> date:
    return conventions.calendar(adjustment.calendar).adjust(day, adjustment.rule)


def shifted(day: date, offset: Offset, conventions: Conventions) -> date:
    calendar = conventions.calendar(offset.calendar)
    if offset.in_business_days:
        return calendar.advance(day, offset.days)
    return calendar.adjust(date.fromordinal(day.toordinal() + offset.days), offset.rule)


def offset_of(days: Node | None, rules: Node, conventions: Conventions) -> Offset:
    """`days` holds the count, and `rules` the business centres. They are often one element."""
    rule, calendar = rule_of(rules), calendar_of(rules, conventions)
    count, in_business_days = day_count_of(days) if days else (0, False)
    if not calendar and (rule is not Rule.NONE or (count and in_business_days)):
        raise rules.refusal("has no businessCenters")
    return Offset(count, calendar, rule, calendar_days=not in_business_days)


def day_count_of(offset: Node) -> tuple[int, bool]:
    """How many days, and whether they are business days."""
    offset["period"].one_of("D")
    kind = offset.find("dayType")
    in_business_days = kind is not None and kind.one_of("Business", "Calendar") == "Business"
    return offset["periodMultiplier"].as_integer(), in_business_days


def read_dates(stream: Node, conventions: Conventions) -> LegDates:
    dates, payments = stream["calculationPeriodDates"], stream["paymentDates"]
    for name in ("relativeEffectiveDate", "relativeTerminationDate"):
        if relative := dates.find(name):
            raise relative.refusal("is not cleared: give the date itself")
    effective, opening = adjustable(dates["effectiveDate"], conventions)
    maturity, closing = adjustable(dates["terminationDate"], conventions)
    if maturity <= effective:
        raise dates["terminationDate"].refusal("is not after the effectiveDate")
    earlier = dates.find("firstPeriodStartDate")
    first_start, first_adjustment = adjustable(earlier, conventions) if earlier else (None, None)
    frequency = dates["calculationPeriodFrequency"].as_tenor()
    stub = dates.find("stubPeriodType")
    schedule = Schedule(
        frequency=frequency,
        adjustment=adjustment_of(dates["calculationPeriodDatesAdjustments"], conventions),
        stub=Stub(stub.one_of(*Stub)) if stub else Stub.SHORT_INITIAL,
        first_regular_date=dates.date_of("firstRegularPeriodStartDate"),
        last_regular_date=dates.date_of("lastRegularPeriodEndDate"),
        effective_adjustment=opening,
        maturity_adjustment=closing,
        first_period_start=first_start,
        first_period_adjustment=first_adjustment,
    )
    roll = _roll(
        dates["calculationPeriodFrequency"]["rollConvention"], schedule, effective, maturity
    )
    leg = LegDates(effective, maturity, replace(schedule, roll=roll))
    return replace(leg, schedule=_with_payments(leg, payments, conventions))


def _roll(node: Node, schedule: Schedule, effective: date, maturity: date) -> str:
    if node.text in WEEKDAYS:
        regular = schedule.last_regular_date or schedule.first_regular_date
        anchor = regular or (effective if schedule.rolls_forward else maturity)
        if WEEKDAYS[anchor.weekday()] != node.text:
            raise node.bad_value("is not the weekday of the swap's regular dates")
        return ""
    if node.text not in ("NONE", "EOM", "IMM", *map(str, range(1, 31))):
        raise node.bad_value("is not supported, only a day, a weekday, EOM, IMM or NONE")
    return "" if node.text == "NONE" else node.text


def _with_payments(leg: LegDates, node: Node, conventions: Conventions) -> Schedule:
    node.skip("calculationPeriodDatesReference")
    frequency = node["paymentFrequency"].as_tenor()
    if frequency != leg.schedule.frequency and covers(frequency, leg):
        frequency = TERM
    if leg.schedule.frequency == TERM and frequency != TERM:
        raise node["paymentFrequency"].refusal("is more often than the one calculation period")
    payment = offset_of(
        node.find("paymentDaysOffset"), node["paymentDatesAdjustments"], conventions
    )
    relative_to = node["payRelativeTo"].one_of(
        "CalculationPeriodEndDate", "CalculationPeriodStartDate", "ValuationDate"
    )
    if relative_to == "ValuationDate":
        payment = _from_valuation(leg, node, payment, conventions)
    return replace(
        leg.schedule,
        payment=payment,
        payment_frequency=frequency,
        first_payment_date=node.date_of("firstPaymentDate"),
        last_regular_payment_date=node.date_of("lastRegularPaymentDate"),
        pay_in_advance=relative_to == "CalculationPeriodStartDate",
    )


def covers(frequency: Tenor, leg: LegDates) -> bool:
    """Whether one period of this length is the leg's whole term."""
    return frequency == TERM or frequency.after(leg.effective) >= leg.maturity


def _from_valuation(leg: LegDates, node: Node, payment: Offset, conventions: Conventions) -> Offset:
    """A BRL swap may pay so many days after its FX fixing. That is restated from its end."""
    fixing = node["valuationDatesReference"].target()
    if leg.schedule.frequency != TERM or not fixing.find("dateRelativeToCalculationPeriodDates"):
        raise node["payRelativeTo"].bad_value("is supported only for one period's FX fixing")
    closing = leg.schedule.maturity_adjustment or leg.schedule.adjustment
    end = adjusted(leg.maturity, closing, conventions)
    valued = shifted(end, offset_of(fixing, fixing, conventions), conventions)
    days = (shifted(valued, payment, conventions) - end).days
    return Offset(days, payment.calendar, Rule.FOLLOWING, calendar_days=True)
