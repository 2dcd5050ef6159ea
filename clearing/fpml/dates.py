"""A swap stream's calculation periods and payment dates."""

from dataclasses import dataclass, replace
from datetime import date

from clearing.fpml.nodes import Node
from clearing.fpml.rolls import WEEKDAYS, share_a_roll, stated_roll
from clearing.fpml.weeks import CALCULATION, by_payment, obstacles
from pricing import TERM, Adjustment, Conventions, Index, Offset, Rule, Schedule, Stub, Tenor


@dataclass(frozen=True)
class LegDates:
    effective: date
    maturity: date
    schedule: Schedule
    # The stream's own short periods, where the schedule has one period for each payment instead.
    week: Tenor | None = None
    is_literal: bool = False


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
    """Read an offset in days, whose count is in `days` and whose business centres are in `rules`.

    The two are often one element.
    """
    rule, calendar = rule_of(rules), calendar_of(rules, conventions)
    count, in_business_days = day_count_of(days) if days else (0, False)
    if not calendar and (rule is not Rule.NONE or (count and in_business_days)):
        raise rules.refusal("has no businessCenters")
    return Offset(count, calendar, rule, calendar_days=not in_business_days)


def day_count_of(offset: Node) -> tuple[int, bool]:
    """How many days, and whether they are business days."""
    if not offset["periodMultiplier"].as_integer():
        offset.skip("period", "dayType")
        return 0, False
    offset["period"].one_of("D")
    kind = offset.find("dayType")
    in_business_days = kind is not None and kind.one_of("Business", "Calendar") == "Business"
    return offset["periodMultiplier"].as_integer(), in_business_days


def index_of(node: Node, conventions: Conventions, tenor: Node | None = None) -> Index:
    tenor = tenor or node.find("indexTenor")
    return conventions.index(node["floatingRateIndex"].text, tenor.as_tenor() if tenor else None)


def read_dates(stream: Node, conventions: Conventions, literal: bool = False) -> LegDates:
    """Read a stream's effective and maturity dates, calculation periods and payment dates.

    A `literal` reading keeps weekly periods as they are, however they are paid.
    """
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
    leg = LegDates(effective, maturity, schedule, is_literal=literal)
    roll = dates.find("calculationPeriodFrequency/rollConvention")
    if not literal and _has_weeks_within_payments(stream, leg, conventions):
        paid = payments["paymentFrequency"].as_tenor()
        schedule = by_payment(stream, schedule, paid, effective, maturity)
        leg = replace(leg, week=frequency)
        roll = None if roll and roll.text in WEEKDAYS else roll
    day = stated_roll(roll, schedule, effective, maturity)
    leg = replace(leg, schedule=replace(schedule, roll=day))
    return replace(leg, schedule=_with_payments(leg, payments, conventions))


def _has_weeks_within_payments(stream: Node, leg: LegDates, conventions: Conventions) -> bool:
    """A leg that pays once can keep its weeks as periods, unless it is the index's usual swap."""
    week, paid = leg.schedule.frequency, stream["paymentDates/paymentFrequency"].as_tenor()
    floating = stream.find(f"{CALCULATION}/floatingRateCalculation")
    if not floating or not week.days or paid.days:
        return False
    index = index_of(floating, conventions)
    obstacle = next(obstacles(stream, index, week, leg.effective), None)
    if not covers(paid, leg):
        if obstacle:
            raise obstacle
        return True
    is_unusual = (
        obstacle
        or floating.find("initialRate")
        or stream.find("stubCalculationPeriodAmount")
        or leg.schedule.first_regular_date not in (None, leg.effective)
        or stream.text_of("calculationPeriodDates/stubPeriodType") not in ("", Stub.SHORT_FINAL)
    )
    return bool(index.float_frequency) and not is_unusual


def _with_payments(leg: LegDates, node: Node, conventions: Conventions) -> Schedule:
    node.skip("calculationPeriodDatesReference")
    frequency = node["paymentFrequency"].as_tenor()
    if frequency != leg.schedule.frequency and covers(frequency, leg):
        frequency = TERM
    if leg.schedule.frequency == TERM and not spans(frequency, leg):
        raise node["paymentFrequency"].refusal("is more often than the one calculation period")
    payment = offset_of(
        node.find("paymentDaysOffset"), node["paymentDatesAdjustments"], conventions
    )
    relative_to = _relative_to(node, leg)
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


def _relative_to(node: Node, leg: LegDates) -> str:
    """With one reset a period, a payment counted from it is counted from the same end."""
    relative_to, reference = node["payRelativeTo"], node.find("resetDatesReference")
    if relative_to.text == "ResetDate" and reference:
        resets = reference.target()
        if resets["resetFrequency"].as_tenor() == leg.schedule.frequency:
            relative_to = resets["resetRelativeTo"]
    return relative_to.one_of(
        "CalculationPeriodEndDate", "CalculationPeriodStartDate", "ValuationDate"
    )


def covers(frequency: Tenor, leg: LegDates) -> bool:
    """Whether one period of this length is the leg's whole term."""
    return frequency == TERM or frequency.after(leg.effective) >= leg.maturity


def spans(frequency: Tenor, leg: LegDates) -> bool:
    """Return whether one period of this length is the leg's whole term, allowing for short months.

    Unlike `covers`, it lets six months from 28 February reach 31 August.
    """
    if covers(frequency, leg):
        return True
    in_last_month = frequency.after(leg.effective) >= leg.maturity.replace(day=1)
    return bool(frequency.months) and in_last_month and share_a_roll(leg.effective, leg.maturity, 1)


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
