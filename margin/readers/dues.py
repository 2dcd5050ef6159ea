"""What contracts owe by a close, whatever has been posted so far. See `margin.record_dates`."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from django.db.models import Max, Min

from clearing.models import BusinessDay
from clearing.operations.holidays import calendar_changes
from clearing.readers.conventions import load_conventions
from clearing.readers.latest_quotes import latest_market
from clearing.readers.tenures import Tenures
from clearing.rules.book import Book
from margin.models import VariationRun
from margin.rules.record_dates import NOT_YET, Horizon, Timeline, comes_with_trade, is_holder
from pricing import Conventions, Fees, Market
from pricing.dates.days import Floats, Ints, Mask, to_date, to_dates, to_day, to_days
from pricing.instalments import FEE_LEG, Instalments, NoForecast
from pricing.leg_tables import Window

# In days: further than a change of calendar moves any payment date.
REACH = 21


@dataclass(frozen=True)
class Review:
    """The days whose payments a close, or a run during the day, must look at."""

    timeline: Timeline
    # One for each calendar of the timeline but the last, which is the market's.
    earlier_calendars: tuple[Conventions, ...]
    # A payment whose date and record date are no later than this is paid in full.
    final_through: int
    # The last close that paid in arrears, and kept no record by contract. It is never reopened.
    unrecorded_through: int
    window: Window
    is_close: bool

    @classmethod
    def load(cls, day: date, next_date: date | None = None) -> "Review":
        """For the close of `day`, given the next business date; otherwise for a run during it."""
        runs = VariationRun.objects.order_by("date")
        if last := runs.last():
            final = last.final_through or last.date
        else:
            final = BusinessDay.objects.aggregate(day=Min("date"))["day"] - timedelta(1)
        changes = calendar_changes(final - timedelta(REACH), day)
        reach = REACH if changes else 0
        # Who held a contract matters from the close that posted its payment.
        posted_ahead = runs.filter(next_date__gt=final).values_list("date", flat=True)
        after = min([final - timedelta(reach), *posted_ahead])
        closes = [(r.date, r.next_date) for r in runs.filter(next_date__gt=after) if r.next_date]
        closes += [(day, next_date)] if next_date else []
        horizons = tuple(Horizon(*map(to_day, close)) for close in closes)
        through = max([to_day(day), *(horizon.next_date for horizon in horizons)])
        unrecorded = runs.filter(next_date=None).aggregate(day=Max("date"))["day"]
        return cls(
            timeline=Timeline(to_day(day), tuple(map(to_day, changes)), horizons),
            earlier_calendars=tuple(load_conventions(on - timedelta(1)) for on in changes),
            final_through=to_day(final),
            unrecorded_through=to_day(unrecorded) if unrecorded else 0,
            window=Window(to_day(after), through + reach),
            is_close=next_date is not None,
        )

    @property
    def days(self) -> tuple[date, date]:
        """Contracts matter if they were live after the first of these days, up to the second."""
        return to_date(self.window.after), to_date(self.timeline.today)


@dataclass(frozen=True)
class Dues:
    """Each array has one place for each instalment in the review's window."""

    held: Tenures
    instalments: Instalments
    record_date: Ints
    # Zero, unless the instalment is owed or left out.
    amount: Floats
    # The contract is to have been paid it once this close has posted.
    is_owed: Mask
    # Its amount rests on a projected fixing.
    is_estimate: Mask
    # It is due by the next business date, and goes with the next close for want of a fixing.
    is_waiting: Mask
    # It is still in a live contract's value, though it has been posted or is about to be.
    is_left_out: Mask

    def left_out(self) -> Fees:
        """The payments that the value to be margined leaves out."""
        rows, found = self.is_left_out, self.instalments
        return Fees(found.position[rows], to_dates(found.payment[rows]), self.amount[rows])

    def margined_book(self, day: date) -> Book:
        """The live contracts, each with an opposite fee for every payment that is left out."""
        book, out = self.held.book, self.left_out()
        own = book.portfolio.fees
        fees = Fees(
            np.concatenate([own.position, out.position]),
            np.concatenate([own.date, out.date]),
            np.concatenate([own.amount, -out.amount]),
        )
        book = replace(book, portfolio=replace(book.portfolio, fees=fees))
        return replace(self.held, book=book).live_book(day)


def work_out_dues(held: Tenures, review: Review, market: Market) -> Dues:
    """Only the fixings of payments that are owed, or still in a value, are asked for."""
    today, final = review.timeline.today, review.final_through
    found = Instalments(held.book.portfolio, market.conventions, review.window)
    dates = np.array(
        [*(_dates_on(old, found, held, review) for old in review.earlier_calendars), found.payment]
    )
    record = review.timeline.record_dates(dates)
    has_come = record != NOT_YET
    is_own, owed_from = _entitlements(found, dates, record, held, review.timeline)
    is_open = np.maximum(owed_from, found.payment) > final
    is_open &= ~review.timeline.were_due(dates, by=review.unrecorded_through)
    # Cash compensation was posted as it was registered.
    is_owed = has_come & is_own & is_open & ~held.book.is_cash[found.position]
    is_valued = has_come & (found.payment > today) & held.live_on(market.date)[found.position]

    amount = found.amounts(is_owed | is_valued, market.history, NoForecast())
    is_unfixed = np.isnan(amount)
    waits = _with_its_other_legs(is_unfixed, found) & (record > today)
    if (is_estimate := is_unfixed & ~waits).any():
        # A contract may have matured, and then its index's quotes are no longer kept up.
        history = replace(market.history, needs_todays=review.is_close)
        estimates = found.amounts(is_estimate, history, latest_market(market.date))
        amount = np.where(is_estimate, estimates, amount)
    return Dues(
        held=held,
        instalments=found,
        record_date=owed_from,
        amount=np.where(waits, 0, amount),
        is_owed=is_owed & ~waits,
        is_estimate=is_owed & is_estimate,
        is_waiting=is_owed & waits,
        is_left_out=is_valued & ~waits,
    )


def instalment_keys(contract: Ints, leg: Ints, period_end: Ints) -> Ints:
    """One number for each instalment's name."""
    return (contract << 8 | leg) << 17 | period_end


def _dates_on(calendar: Conventions, found: Instalments, held: Tenures, review: Review) -> Ints:
    """The instalments' dates on an earlier calendar. One that it does not list keeps its date."""
    earlier = Instalments(held.book.portfolio, calendar, review.window)
    keys = (instalment_keys(each.position, each.leg, each.period_end) for each in (found, earlier))
    _, here, there = np.intersect1d(next(keys), next(keys), return_indices=True)
    dates = found.payment.copy()
    dates[here] = earlier.payment[there]
    return dates


def _entitlements(
    found: Instalments, dates: Ints, record: Ints, held: Tenures, timeline: Timeline
) -> tuple[Mask, Ints]:
    """Which instalments are their contracts' own, and each one's record date for its contract.

    A trade may bring a payment whose record date has come, such as a fee dated that day. Nobody
    held it then, so it goes to the trade's first holder, with its first day as the record date.
    """
    registered = to_days(held.registered_on)[found.position]
    ended = to_days(held.ended_on)[found.position]
    is_own = is_holder(record, registered, ended, held.matured[found.position])
    is_fee = found.leg == FEE_LEG
    late = np.flatnonzero(
        (record <= registered) & comes_with_trade(dates.max(axis=0), registered, is_fee)
    )
    if len(late):
        first = held.first_holders(found.position[late])
        calendar = timeline.calendar_on(registered[late] - first.predates_change)
        as_cleared = dates[calendar, late]
        is_own[late] = first.holds & comes_with_trade(as_cleared, registered[late], is_fee[late])
    return is_own, np.maximum(record, registered)


def _with_its_other_legs(chosen: Mask, found: Instalments) -> Mask:
    """A contract's legs that pay on one date are netted, so they are posted together."""
    payment = instalment_keys(found.position, found.leg == FEE_LEG, found.payment)
    return np.isin(payment, payment[chosen])
