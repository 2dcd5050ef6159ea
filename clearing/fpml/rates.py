"""What a swap stream accrues: a term, overnight or inflation index, with its resets and stubs."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from typing import Any

from clearing.fpml.dates import (
    LegDates,
    adjustment_of,
    calendar_of,
    covers,
    day_count_of,
    index_of,
    offset_of,
    spans,
)
from clearing.fpml.deals import as_rate
from clearing.fpml.nodes import Node
from clearing.fpml.weeks import CALCULATION, averaging_of_weeks, compounded_spread
from clearing.rules.step_schedules import from_start
from pricing import (
    TERM,
    Adjustment,
    Averaging,
    Conventions,
    Index,
    IndexKind,
    InflationRate,
    Offset,
    OvernightRate,
    Step,
    StubRate,
    Tenor,
    TermRate,
)

DAILY = Tenor(1, "D")
# ISDA defines these as compounded, although their names do not say so.
COMPOUNDED_BY_DEFINITION = frozenset({"BRL-CDI", "CLP-TNA"})
USUAL_OFFSET_DAYS = 5


def stepped(
    node: Node, start: date, clean: Callable[[Decimal], Decimal] = as_rate
) -> tuple[Decimal, tuple[Step, ...]]:
    """A schedule's value at `start`, and its later steps."""
    steps = [
        Step(step["stepDate"].as_date(), clean(step["stepValue"].as_number()))
        for step in node.all("step")
    ]
    return from_start(clean(node["initialValue"].as_number()), list(dict.fromkeys(steps)), start)


def inflation_rate(node: Node, conventions: Conventions) -> InflationRate:
    node.skip("indexSource", "mainPublication", "fallbackBondApplicable")
    if style := node.find("calculationStyle"):
        style.one_of("ZeroCoupon")
    if method := node.find("calculationMethod"):
        method.one_of("Return")
    lag = node["inflationLag"]
    lag["period"].one_of("M")
    interpolation = node["interpolationMethod"].one_of("None", "Linear", "LinearZeroYield")
    return InflationRate(
        index_of(node, conventions).name,
        lag_months=lag["periodMultiplier"].as_integer(),
        interpolated=interpolation != "None",
        initial_level=node.number_of("initialIndexLevel"),
    )


def floating_rate(
    stream: Node, node: Node, leg: LegDates, conventions: Conventions
) -> TermRate | OvernightRate:
    """Read a stream's `floatingRateCalculation`, which is `node`, with its resets and stubs."""
    index = index_of(node, conventions)
    if index.fixings_are_levels:
        raise node["floatingRateIndex"].bad_value("is not an interest-rate index")
    schedule = node.find("spreadSchedule")
    spread = stepped(schedule, leg.effective) if schedule else (Decimal(0), ())
    resets = stream.find("resetDates")
    shared: dict[str, Any] = {
        "index": index.name,
        "spread": spread[0],
        "spread_steps": spread[1],
        "initial_rate": node.number_of("initialRate"),
        "rounding": _rounding(node.find("finalRateRounding")),
        "lockout": _cut_off(resets),
    }
    if stubs := stream.find("stubCalculationPeriodAmount"):
        for name, key in (("initialStub", "initial_stub"), ("finalStub", "final_stub")):
            if stub := stubs.find(name):
                shared[key] = _stub(stub, node, index, conventions)
    if index.kind is IndexKind.OVERNIGHT:
        return OvernightRate(**shared | _overnight(node, resets, index, conventions))
    return TermRate(**shared | _term(stream, node, index, leg, conventions))


def _rounding(node: Node | None) -> int | None:
    if node is None:
        return None
    node["roundingDirection"].one_of("Nearest")
    return node["precision"].as_integer()


def _cut_off(resets: Node | None) -> int:
    node = resets.find("rateCutOffDaysOffset") if resets else None
    if node is None:
        return 0
    days, in_business_days = day_count_of(node)
    if days > 0 or (days and not in_business_days):
        raise node.refusal("must be business days before the period's end")
    return -days


def _stub(node: Node, calculation: Node, index: Index, conventions: Conventions) -> StubRate | None:
    """None where the stub fixes as the leg does. A stub may leave the leg's tenor unsaid."""
    indices = []
    for rate in node.all("floatingRate"):
        is_own = rate["floatingRateIndex"].text == calculation["floatingRateIndex"].text
        is_own = is_own and not rate.find("indexTenor")
        indices.append(index.name if is_own else index_of(rate, conventions).name)
    agreed = node.number_of("stubRate")
    if set(indices) <= {index.name}:
        return None if agreed is None else StubRate(agreed)
    return StubRate(agreed, tuple(indices))


def _term(
    stream: Node, node: Node, index: Index, leg: LegDates, conventions: Conventions
) -> dict[str, Any]:
    resets = stream["resetDates"]
    resets.skip("calculationPeriodDatesReference")
    relative_to = resets.find("resetRelativeTo")
    in_arrears = relative_to and relative_to.one_of(
        "CalculationPeriodStartDate", "CalculationPeriodEndDate"
    ).endswith("EndDate")
    treatment = node.find("rateTreatment")
    adjustment = adjustment_of(resets["resetDatesAdjustments"], conventions)
    fixing = fixing_of(resets["fixingDates"], index, conventions)
    frequency = _reset_frequency(resets, leg)
    several = frequency is not None
    if frequency and in_arrears:
        raise resets["resetRelativeTo"].refusal("cannot be the end with several resets a period")
    if _cut_off(resets) and in_arrears:
        raise resets["rateCutOffDaysOffset"].refusal("needs several resets in a period")
    averaging = _averaging(stream, node, index, leg) if several else Averaging.COMPOUNDED
    node.skip("averagingMethod")
    if _changes_nothing(adjustment, leg, conventions) and not several:
        adjustment = Adjustment()
    as_yield = bool(treatment and treatment.one_of("MoneyMarketYield"))
    return {
        "fixing": fixing,
        "reset_adjustment": adjustment,
        "in_arrears": bool(in_arrears),
        "reset_frequency": frequency,
        "averaging": averaging,
        # A period's one reset, at its start, is before any cut-off.
        "lockout": _cut_off(resets) if several else 0,
        "money_market_yield": as_yield or index.money_market_yield,
    }


def fixing_of(node: Node, index: Index, conventions: Conventions) -> Offset | None:
    """Read when the trade fixes, or return None if it fixes as its index usually does."""
    node.skip("dateRelativeTo", "adjustedDate")
    offset = offset_of(node, node, conventions)
    if offset.days > 0:
        raise node.refusal("after the reset date is not cleared")
    usual = Offset(-index.fixing_days, index.publication_calendar, offset.rule)
    is_usual = offset == usual and (offset.days or offset.rule in ("NONE", "PRECEDING"))
    return None if is_usual else offset


def _changes_nothing(adjustment: Adjustment, leg: LegDates, conventions: Conventions) -> bool:
    """Resets that adjust as the periods do fall on the periods' own dates."""
    starts_open = conventions.calendar(adjustment.calendar).is_business_day(leg.effective)
    return adjustment == leg.schedule.adjustment and starts_open


def _reset_frequency(resets: Node, leg: LegDates) -> Tenor | None:
    """None for one reset a period."""
    node, period = resets["resetFrequency"], leg.schedule.frequency
    frequency = node.as_tenor()
    if frequency == period or (period == TERM and covers(frequency, leg)):
        return None
    as_long = frequency.rough_days == period.rough_days or (
        period == TERM and spans(frequency, leg)
    )
    if as_long and not leg.is_literal:
        return None  # As 1W is to 7D.
    if frequency.rough_days <= period.rough_days:
        return frequency
    if spans(period, leg):
        return None
    raise node.refusal("is less often than the calculation periods")


def _averaging(stream: Node, node: Node, index: Index, leg: LegDates) -> Averaging:
    if leg.week:
        return averaging_of_weeks(stream, index)
    if method := node.find("averagingMethod"):
        return Averaging(method.one_of(Averaging.UNWEIGHTED, Averaging.WEIGHTED))
    if refusal := compounded_spread(stream[CALCULATION]):
        raise refusal
    # A float frequency marks an index that compounds by convention, as the CNY 7-day repo does.
    compounding = stream.text_of(f"{CALCULATION}/compoundingMethod")
    if index.float_frequency or compounding not in ("", "None"):
        return Averaging.COMPOUNDED
    raise node.refusal("has several resets in a period, so it needs an averagingMethod")


def _overnight(
    node: Node, resets: Node | None, index: Index, conventions: Conventions
) -> dict[str, Any]:
    days, frequency = 0, None
    if resets:
        # An overnight leg observes every business day, wherever its resets are said to fall.
        resets.skip("calculationPeriodDatesReference", "resetRelativeTo", "resetDatesAdjustments")
        resets["fixingDates"].skip("dateRelativeTo", "adjustedDate")
        days = offset_of(resets["fixingDates"], resets["fixingDates"], conventions).days
        frequency = resets["resetFrequency"].as_tenor()
    parameters = node.find("calculationParameters")
    name = node["floatingRateIndex"]
    if parameters or "COMPOUND" in name.text.upper() or index.name in COMPOUNDED_BY_DEFINITION:
        # The last rate observed is that of the day before the end, so -1 says nothing new.
        if resets and days not in (0, -1):
            raise resets["fixingDates"].refusal("cannot give a lookback: use calculationParameters")
        terms = _parameters(parameters, index, conventions) if parameters else {}
        method = node.find("averagingMethod")
        if method and frequency == DAILY and method.text != terms.get("averaging"):
            raise method.bad_value("contradicts how the index is said to accrue")
        return terms
    method = node.find("averagingMethod")
    if not method or frequency != DAILY or days > 0:
        raise name.bad_value("needs calculationParameters, or daily resets and an averagingMethod")
    averaging = method.one_of(Averaging.UNWEIGHTED, Averaging.WEIGHTED)
    return {"averaging": averaging, "lookback": -days}


def _parameters(node: Node, index: Index, conventions: Conventions) -> dict[str, Any]:
    compounds = node["calculationMethod"].one_of("Compounding", "Averaging") == "Compounding"
    terms: dict[str, Any] = {"averaging": Averaging.COMPOUNDED if compounds else Averaging.WEIGHTED}
    own = conventions.calendar(index.publication_calendar).name
    for path in ("applicableBusinessDays", "observationShift/additionalBusinessDays"):
        if (days := node.find(path)) and calendar_of(days, conventions) != own:
            raise days.refusal(f"is not cleared, unless it is the index's own calendar, {own}")
    lookback, shift, lockout = (
        _offset_days(node.find(name)) for name in ("lookback", "observationShift", "lockout")
    )
    if lookback and shift:
        raise node.refusal("cannot have both a lookback and an observationShift")
    if dates := node.find("observationShift/observationPeriodDates"):
        dates.one_of("Standard")
    terms |= {"lookback": lookback or shift, "observation_shift": bool(shift)}
    return terms | {"lockout": lockout} if lockout else terms


def _offset_days(node: Node | None) -> int:
    if node is None:
        return 0
    count = node.find("offsetDays")
    return count.as_integer() if count else USUAL_OFFSET_DAYS
