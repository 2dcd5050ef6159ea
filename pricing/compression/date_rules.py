"""A digest of how a leg's remaining dates would move if holidays were declared or called off.

Each date is traced from its unadjusted day through the rules that lead to it. A rule that can
never move it is left out, so the spelling of the terms does not matter. A date that only past days
decide counts for nothing, since the past of a calendar in use cannot change.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing.arrays import span_totals
from pricing.compression.digests import Digests, digest_of, mix
from pricing.conventions import Conventions
from pricing.dates.calendars import Rule
from pricing.dates.days import Ints, Mask, to_date
from pricing.layout.batches import Batch
from pricing.layout.leg_tables import LegTable
from pricing.schedules.outline import End, Outline
from pricing.terms.encoding import encode
from pricing.terms.legs import Leg
from pricing.terms.product import NonDeliverable
from pricing.terms.rates import TermRate
from pricing.terms.schedule import Adjustment, Offset, Stub


def date_rule_digests(
    batch: Batch, table: LegTable, conventions: Conventions, today: int
) -> Digests:
    """Gives each contract of the batch a digest for this leg.

    Two legs with the same periods left and the same digest keep the same dates under any holidays.
    """
    leg, terms, periods = table.leg, table.leg.schedule, table.periods
    tracer = _Tracer(leg, batch.product.non_deliverable, conventions, today)
    rows = tracer.digests(periods.unadjusted_start, terms.adjustment, at_start=True)
    rows += tracer.digests(periods.unadjusted_end, terms.adjustment, at_start=False)

    number = next(n for n, each in enumerate(batch.product.legs) if each is leg)
    outline = batch.outline(number, conventions)
    opening = terms.first_period_adjustment if terms.first_period_start else None
    ends = tracer.own_end(outline, outline.front, opening or terms.effective_adjustment, True)
    ends += tracer.own_end(outline, outline.back, terms.maturity_adjustment, False)
    if leg.notional_steps or leg.rate_steps:
        ends += np.array([_steps_to_come(each, today) for each in table.variants])[batch.variant]
    return span_totals(table.spans, rows, table.schedule) + ends[batch.schedule]


def _steps_to_come(leg: Leg, today: int) -> np.uint64:
    """Digest the future dates of the leg's step schedules: a holiday can move a period past one."""
    dates = [
        [str(step.date) for step in steps if step.date > to_date(today)]
        for steps in (leg.notional_steps, leg.rate_steps)
    ]
    return digest_of(leg.receives, dates) if any(dates) else np.uint64(0)


@dataclass(frozen=True)
class _Trace:
    """Dates as they fall today, and how each was reached."""

    days: Ints
    # A digest of the day that each date started from and the rules applied since.
    route: Digests
    # Whether only past days decide the date, so that it can no longer move.
    settled: Mask
    # Business centres that are open on these dates, whatever their holidays.
    open_in: frozenset[str] = frozenset()


@dataclass(frozen=True)
class _Tracer:
    leg: Leg
    settlement: NonDeliverable | None
    conventions: Conventions
    today: int

    def digests(self, unadjusted: Ints, adjustment: Adjustment, at_start: bool) -> Digests:
        """Digest every date that follows from a period's starting, or ending, on each day."""
        digests = np.zeros(len(unadjusted), np.uint64)
        agreed = _Trace(unadjusted, mix(digests, unadjusted), unadjusted <= self.today)
        for role, trace in self._dates(self._adjusted(agreed, adjustment), at_start):
            name = digest_of(self.leg.receives, self.leg.index, at_start, role)
            digests += np.where(trace.settled, np.uint64(0), mix(trace.route, name))
        return digests

    def own_end(
        self, outline: Outline, end: End, adjustment: Adjustment | None, at_start: bool
    ) -> Digests:
        """Digest what sets a schedule's first or last date apart from a regular one on that day."""
        usual, days = self.leg.schedule.adjustment, end.unadjusted
        digests = np.zeros(len(days), np.uint64)
        if adjustment:
            digests += self.digests(days, adjustment, at_start)
            digests -= self.digests(days, usual, at_start)
        # An end that meets its roll date only once both are adjusted can become a stub.
        if len(at := np.flatnonzero(~end.is_stub & ~end.is_regular)):
            rolls = outline.rolls.take(at)
            roll = rolls.day(rolls.nearest(days[at]))
            long = self.leg.schedule.stub is (Stub.LONG_INITIAL if at_start else Stub.LONG_FINAL)
            rate = getattr(self.leg.rate, "initial_stub" if at_start else "final_stub", None)
            stub = np.full(len(at), digest_of(self.leg.receives, long, encode(rate)))
            to_come = np.maximum(roll, end.adjusted[at]) > self.today
            may_become_stub = to_come & (roll != days[at])
            digests[at] += np.where(may_become_stub, mix(stub, roll), np.uint64(0))
        return digests

    def _dates(self, accrual: _Trace, at_start: bool) -> Iterator[tuple[str, _Trace]]:
        terms, rate, settlement = self.leg.schedule, self.leg.rate, self.settlement
        yield "accrual", accrual
        if terms.pay_in_advance == at_start:
            yield "payment", (payment := self._shifted(accrual, terms.payment))
            if settlement and not settlement.from_period_end:
                yield "conversion", self._shifted(payment, settlement.fixing)
        if settlement and settlement.from_period_end and not at_start:
            yield "conversion", self._shifted(accrual, settlement.fixing)
        if isinstance(rate, TermRate) and rate.in_arrears != at_start:
            # The edition decides which days a fixing to come is the rate for.
            yield f"fixing {rate.edition}", self._fixing(accrual, rate)

    def _fixing(self, reset: _Trace, rate: TermRate) -> _Trace:
        index = self.conventions.index_in_edition(rate.index, rate.edition)
        published = index.publication_calendar
        offset = rate.fixing or Offset(-index.fixing_days, published)
        fixing = self._shifted(self._adjusted(reset, rate.reset_adjustment), offset)
        return self._adjusted(fixing, Adjustment(Rule.PRECEDING, published))

    def _adjusted(self, trace: _Trace, adjustment: Adjustment) -> _Trace:
        return self._shifted(trace, Offset(0, adjustment.calendar, adjustment.rule))

    def _shifted(self, trace: _Trace, offset: Offset) -> _Trace:
        calendar = self.conventions.calendar(offset.calendar)
        lands_open = offset.in_business_days or offset.rule is not Rule.NONE
        centres = frozenset(calendar.name.split("+") if lands_open else ())
        if not offset.days and centres <= trace.open_in:
            return trace
        days = self.conventions.shifted(trace.days, offset)
        # The latest day whose being a holiday could matter.
        deciding = np.maximum(days, trace.days + max(offset.days, 0))
        if offset.rule is Rule.MODFOLLOWING:
            deciding = calendar.adjust_days(deciding, Rule.FOLLOWING)
        rule = digest_of(offset.days, offset.calendar_days, offset.rule, sorted(centres))
        origin = np.where(trace.settled, mix(np.zeros_like(trace.route), trace.days), trace.route)
        return _Trace(days, mix(origin, rule), trace.settled & (deciding <= self.today), centres)
