"""Which days' payments a close must look at.

A close does not look only at tomorrow's payments. It works out again every payment that is not yet
final, so that it can make up a difference. A payment becomes final at the close of its own date,
unless some payment still rests on a projected fixing. A corrected fixing opens again every payment
from its own date on, for one close.

Example: Wednesday's close posted Thursday's coupons, and made all up to Wednesday final. Thursday's
close reviews the payments of Thursday, in case a fixing was corrected, and of Friday, which it
posts. If a holiday was declared in the last three weeks, it looks three weeks further each way,
since a payment may have moved into or out of those days.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

from margin.rules.record_dates import Horizon, Timeline
from pricing import Conventions
from pricing.dates.days import to_date, to_day
from pricing.layout.leg_tables import Window

# Further than a change of calendar moves any payment date.
FURTHEST_MOVE = timedelta(days=21)


class PastClose(NamedTuple):
    """A close that has posted its margin.

    A close by release 0.1.0 has only its `day`. It posted the payments that were already due, kept
    no record of them by contract, and is never reopened: see `margin.rules.corrections`.
    """

    day: date
    next_date: date | None
    final_through: date | None


@dataclass(frozen=True)
class Review:
    """The days whose payments a close, or a run during the day, must look at, as day numbers."""

    timeline: Timeline
    # One for each calendar of the timeline but the last, which is the market's.
    earlier_calendars: tuple[Conventions, ...]
    # A payment whose date and record date are no later than this is paid in full.
    final_through: int
    # The last close by release 0.1.0, or zero.
    unrecorded_through: int
    # The payment dates to look at.
    window: Window
    is_close: bool

    @property
    def days(self) -> tuple[date, date]:
        """Contracts matter if they were live after the first of these days, up to the second."""
        return to_date(self.window.after), to_date(self.timeline.today)


def last_final_day(
    closes: Sequence[PastClose], first_business_date: date, reopened: Iterable[date] = ()
) -> date:
    """Return the day up to which every payment is final, given the past closes, oldest first.

    Payments from each `reopened` day on are not final, as when its fixing has been corrected.
    """
    before_first = first_business_date - timedelta(days=1)
    if not closes:
        return before_first
    final = closes[-1].final_through or closes[-1].day
    before_records = max((c.day for c in closes if c.next_date is None), default=before_first)
    return min([final, *(max(day - timedelta(days=1), before_records) for day in reopened)])


def plan_review(
    day: date,
    next_date: date | None,
    closes: Sequence[PastClose],
    final_through: date,
    calendars_before: Mapping[date, Conventions],
) -> Review:
    """Return the review for the close of `day`, or with no `next_date` for a run during that day.

    `closes` are the past ones, oldest first. `calendars_before` has each day on which a calendar
    changed, from `FURTHEST_MOVE` before `final_through` on, with the conventions of its eve.
    """
    slack = FURTHEST_MOVE if calendars_before else timedelta(0)
    horizons = [(close.day, close.next_date) for close in closes if close.next_date]
    # Who held a contract matters from the close that posted its payment.
    posted_ahead = [close for close, horizon in horizons if horizon > final_through]
    after = min([final_through - slack, *posted_ahead])
    horizons = [(close, horizon) for close, horizon in horizons if horizon > after]
    if next_date:
        horizons.append((day, next_date))
    through = max([day, *(horizon for _, horizon in horizons)]) + slack
    changes = sorted(calendars_before)
    unrecorded = [to_day(close.day) for close in closes if close.next_date is None]
    return Review(
        timeline=Timeline(
            today=to_day(day),
            changes=tuple(map(to_day, changes)),
            horizons=tuple(Horizon(to_day(close), to_day(horizon)) for close, horizon in horizons),
        ),
        earlier_calendars=tuple(calendars_before[change] for change in changes),
        final_through=to_day(final_through),
        unrecorded_through=max(unrecorded, default=0),
        window=Window(to_day(after), to_day(through)),
        is_close=next_date is not None,
    )
