"""Terms that are cleared only where they spell out what holds anyway.

Each is compared with the trade as it was read without it. One that agrees is marked as read, and
leaves no trace in the product. One that would change an amount is refused by name.
"""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from clearing.fpml.dates import adjustable, adjusted, offset_of, shifted
from clearing.fpml.deals import Deal, as_amount, as_rate
from clearing.fpml.nodes import Node
from clearing.fpml.rates import stepped
from clearing.fpml.rolls import WEEKDAYS
from clearing.fpml.streams import Stream
from clearing.fpml.weeks import CALCULATION
from clearing.rules.money import minor_unit, round_money
from pricing import (
    Compounding,
    Conventions,
    DayCount,
    FixedRate,
    FloatingRate,
    InflationRate,
    KnownAmount,
    Leg,
    Period,
    Step,
    TermRate,
)

# The furthest that a listed step can be from its roll, having been clipped or adjusted.
STEP_SLACK_DAYS = 7


def accept_redundant(
    stream: Stream, leg: Leg, periods: Sequence[Period], deal: Deal, conventions: Conventions
) -> None:
    """Mark the stream's redundant terms as read, and refuse any that would change an amount.

    `leg` and `periods` are the stream's own, as the deal has them.
    """
    node = stream.node
    _principal_and_cash_flows(node)
    _step_parameters(stream)
    for name in ("floatingRateCalculation", "inflationRateCalculation"):
        if calculation := node.find(f"{CALCULATION}/{name}"):
            _plain_rate(calculation, stream.dates.effective)
    if first_end := node.find("calculationPeriodDates/firstCompoundingPeriodEndDate"):
        week = stream.dates.week
        end = week.after(periods[0].start_date) if week else periods[0].end_date
        _same_date(first_end, first_end.as_date(), end, leg, conventions)
    if resets := node.find("resetDates"):
        _resets(resets, stream, leg, periods[0], conventions)
    if stubs := node.find("stubCalculationPeriodAmount"):
        stubs.skip("calculationPeriodDatesReference")
        for name, period, is_final in (
            ("initialStub", periods[0], False),
            ("finalStub", periods[-1], True),
        ):
            if stub := stubs.find(name):
                _stub_dates(stub, leg, period, conventions)
                _stub_rate(stub, stream, leg, period, deal, leg.rate_steps if is_final else ())


def _principal_and_cash_flows(node: Node) -> None:
    if exchanges := node.find("principalExchanges"):
        for name in ("initialExchange", "intermediateExchange", "finalExchange"):
            if (exchange := exchanges.find(name)) and exchange.as_flag():
                raise exchanges.refusal("is not cleared")
    # The dates are computed from the terms, so listed cash flows must say that they follow them.
    if (listed := node.find("cashflows")) and not listed["cashflowsMatchParameters"].as_flag():
        raise listed.refusal("that do not follow from the swap's terms are not cleared")
    node.skip("cashflows")


def _plain_rate(node: Node, start: date) -> None:
    if treatment := node.find("negativeInterestRateTreatment"):
        treatment.one_of("NegativeInterestRateMethod")
    multiplier = node.find("floatingRateMultiplierSchedule")
    if multiplier and stepped(multiplier, start) != (Decimal(1), ()):
        raise multiplier.refusal("is not cleared, unless it is 1")
    if spread := node.find("spreadSchedule"):
        if stepped(spread, start) == (Decimal(0), ()):
            spread.skip("type")
        elif node.name == "inflationRateCalculation":
            raise spread.refusal("is not cleared on an inflation index, unless it is zero")


def _step_parameters(stream: Stream) -> None:
    """The rule behind the notional's steps, which FpML lists one by one as well."""
    node = stream.node.find(f"{CALCULATION}/notionalSchedule/notionalStepParameters")
    if node is None or stream.notional is None:
        return
    node.skip("calculationPeriodDatesReference")
    every = node["stepFrequency"].as_tenor()
    day, last = (node[f"{end}NotionalStepDate"].as_date() for end in ("first", "last"))
    amount, rate = node.number_of("notionalStepAmount"), node.number_of("notionalStepRate")
    relative_to = node.find("stepRelativeTo")
    of_previous = relative_to and relative_to.one_of("Initial", "Previous") == "Previous"
    refusal = node.refusal("is not cleared, unless notionalStepSchedule lists the same steps")
    before, steps = stream.notional, stream.leg.notional_steps
    if not (amount or rate or steps):
        return
    for step in steps:
        size = amount or (rate or 0) * (before if of_previous else stream.notional)
        if abs(abs(step.value - before) - abs(size)) > minor_unit(stream.currency):
            raise refusal
        if abs((step.date - day).days) > STEP_SLACK_DAYS:
            raise refusal
        before, day = step.value, every.after(day)
    if not steps or abs((steps[-1].date - last).days) > STEP_SLACK_DAYS:
        raise refusal


def _resets(node: Node, stream: Stream, leg: Leg, first: Period, conventions: Conventions) -> None:
    rate = leg.rate
    if not isinstance(rate, FloatingRate):
        # A fixed rate has nothing to reset, and a price index's month follows from its lag.
        if isinstance(rate, InflationRate):
            offset_of(node["fixingDates"], node["fixingDates"], conventions)
        stream.node.skip("resetDates")
        return
    if initial := node.find("initialFixingDate"):
        initial.skip("dateRelativeTo", "adjustedDate")
        at_end = not isinstance(rate, TermRate) or rate.in_arrears
        reset = first.end_date if at_end else first.start_date
        one, other = (
            shifted(reset, offset_of(each, each, conventions), conventions)
            for each in (initial, node["fixingDates"])
        )
        if one != other:
            raise initial.refusal("is not cleared, unless fixingDates gives the same date")
    if weekday := node.find("resetFrequency/weeklyRollConvention"):
        several = isinstance(rate, TermRate) and rate.reset_frequency
        # Only by an index's own convention do the weeks start afresh with each period.
        afresh = stream.dates.week or conventions.index(rate.index).float_frequency
        keeps_weekday = afresh or leg.schedule.frequency.days % 7 == leg.schedule.frequency.months
        if several and not (keeps_weekday and weekday.text == WEEKDAYS[first.start_date.weekday()]):
            raise weekday.bad_value("is not cleared: weekly resets run from each period's start")


def _stub_dates(stub: Node, leg: Leg, period: Period, conventions: Conventions) -> None:
    for name, day in (("stubStartDate", period.start_date), ("stubEndDate", period.end_date)):
        if stated := stub.find(name):
            given = adjusted(*adjustable(stated["adjustableDate"], conventions), conventions)
            _same_date(stated, given, day, leg, conventions)


def _same_date(node: Node, given: date, day: date, leg: Leg, conventions: Conventions) -> None:
    if day not in (given, adjusted(given, leg.schedule.adjustment, conventions)):
        raise node.refusal(f"is not cleared, unless it is {day}, as the leg's other dates give")


def _stub_rate(
    stub: Node, stream: Stream, leg: Leg, period: Period, deal: Deal, steps: Sequence[Step]
) -> None:
    """`steps` are those of the leg's rate, spread or known amount that precede the stub."""
    rate = leg.rate

    def in_force(initial: Decimal) -> Decimal:
        return steps[-1].value if steps else initial

    amount = None
    if isinstance(rate, FloatingRate):
        for floating in stub.all("floatingRate"):
            _floating_stub(floating, stream, period, in_force(rate.spread))
    elif isinstance(rate, KnownAmount):
        amount = in_force(rate.factor) * deal.notional
    elif isinstance(rate, FixedRate):
        own = in_force(deal.rate)
        if (stated := stub.find("stubRate")) and as_rate(stated.as_number()) != own:
            raise stated.bad_value(
                f"is not cleared on a fixed leg, unless it is the leg's own rate, {own:f}. "
                "Give another rate as a step of fixedRateSchedule"
            )
        if leg.compounding is Compounding.NONE and leg.day_count is not DayCount.BUS_252:
            amount = deal.notional * period.notional_factor * own * Decimal(period.year_fraction)
    if stated := stub.find("stubAmount"):
        stated["currency"].one_of(stream.currency)
        given = as_amount(stated["amount"].as_number(), stream.currency)
        if amount is None or given != round_money(amount, stream.currency):
            raise stated.refusal("is not cleared, unless a fixed leg pays that amount anyway")


def _floating_stub(node: Node, stream: Stream, period: Period, spread: Decimal) -> None:
    _plain_rate(node, period.start_date)
    if own := node.find("spreadSchedule"):
        start, steps = stepped(own, period.start_date)
        inside = [s for s in steps if (period.end_date - s.date).days > STEP_SLACK_DAYS]
        if start != spread or inside:
            raise own.refusal("is not cleared on a stub, unless it is the leg's")
    treatment = node.find("rateTreatment")
    usual = stream.node.text_of(f"{CALCULATION}/floatingRateCalculation/rateTreatment")
    if treatment and treatment.text != usual:
        raise treatment.refusal("is not cleared on a stub, unless it is the leg's")
