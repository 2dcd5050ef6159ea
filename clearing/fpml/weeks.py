"""Weekly calculation periods that are paid by the quarter, as on the CNY 7-day repo rate.

No number of weeks makes a quarter, so the weeks start afresh with each payment period. Such a
stream is read as one period for each payment, with several resets in it.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from backoffice.errors import Refusal
from clearing.fpml.nodes import Node
from clearing.fpml.rolls import WEEKDAYS, share_a_roll
from pricing import Averaging, Index, IndexKind, Schedule, Stub, Tenor

CALCULATION = "calculationPeriodAmount/calculation"


def obstacles(stream: Node, index: Index, week: Tenor, effective: date) -> Iterator[Refusal]:
    """Why the stream's short periods could not be read as resets within its payment periods."""
    dates, calculation = stream["calculationPeriodDates"], stream[CALCULATION]
    frequency = dates["calculationPeriodFrequency"]
    setting = f"with {week} periods that are paid by the month"
    if index.kind is not IndexKind.TERM:
        yield frequency.refusal(f"of {week} is cleared only on a term index, if paid by the month")
        return
    resets = stream["resetDates/resetFrequency"]
    if resets.as_tenor().days != week.days:
        yield resets.refusal(f"must be {week}, {setting}")
    if stream.text_of("resetDates/resetRelativeTo").endswith("EndDate"):
        yield stream["resetDates/resetRelativeTo"].refusal(f"cannot be the end, {setting}")
    roll = frequency.find("rollConvention")
    if roll and roll.text in WEEKDAYS and roll.text != WEEKDAYS[effective.weekday()]:
        yield roll.bad_value(f"must be the effective date's weekday, {setting}")
    for name in ("stubRate", "stubAmount"):
        for end in ("initialStub", "finalStub"):
            if agreed := stream.find(f"stubCalculationPeriodAmount/{end}/{name}"):
                yield agreed.refusal(f"is not cleared {setting}")
    if (day_count := calculation["dayCountFraction"]).text != index.day_count:
        yield day_count.bad_value(f"must be the index's own, {index.day_count}, {setting}")
    if refusal := compounded_spread(calculation):
        yield refusal


def compounded_spread(calculation: Node) -> Refusal | None:
    """Resets within a period compound without the spread. With no spread, all methods agree."""
    method = calculation.find("compoundingMethod")
    spread = calculation.find("floatingRateCalculation/spreadSchedule")
    if not (method and spread) or method.text not in ("Flat", "Straight"):
        return None
    values = [spread["initialValue"], *(step["stepValue"] for step in spread.all("step"))]
    if not any(value.as_number() for value in values):
        return None
    return method.bad_value(
        "is not cleared with a spread over several resets in a period, only SpreadExclusive"
    )


def averaging_of_weeks(stream: Node, index: Index) -> Averaging:
    """Amounts that are only added up make a weighted average. Silence means the index's way."""
    method = stream.text_of(f"{CALCULATION}/compoundingMethod")
    compounds = method != "None" if method else bool(index.float_frequency)
    return Averaging.COMPOUNDED if compounds else Averaging.WEIGHTED


def by_payment(
    stream: Node, weekly: Schedule, paid: Tenor, effective: date, maturity: date
) -> Schedule:
    """The schedule of the payment periods. A regular date that marks an odd week is left out."""
    first, last, months = weekly.first_regular_date, weekly.last_regular_date, paid.months or 1
    week, payments = weekly.frequency.days, stream["paymentDates"]
    if first and 0 < (first - effective).days < week and not share_a_roll(first, maturity, months):
        raise stream["calculationPeriodDates/firstRegularPeriodStartDate"].refusal(
            "is not cleared: the weeks run from the start of each payment period"
        )
    if last and (maturity - last).days <= week and not share_a_roll(effective, last, months):
        last = None
    stub = weekly.stub
    if not (first or last or share_a_roll(effective, maturity, months)):
        # The declared stub may be the weeks', so the payment dates have the last word.
        stated = [payments.date_of(f"{name}PaymentDate") for name in ("first", "lastRegular")]
        for day in filter(None, stated):
            if share_a_roll(day, maturity, months):
                stub = Stub.SHORT_INITIAL
            elif share_a_roll(day, effective, months):
                stub = Stub.SHORT_FINAL
    return replace(weekly, frequency=paid, stub=stub, last_regular_date=last)
