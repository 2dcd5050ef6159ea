"""Fetches what the rules need to say which coupons and fees are owed."""

from datetime import date, timedelta
from functools import partial

from django.db.models import Min

from clearing.models import BusinessDay
from clearing.readers.conventions import calendar_changes, load_conventions
from clearing.readers.held_contracts import HeldContracts
from clearing.readers.latest_quotes import latest_market
from margin.readers.closes import fixings_corrected, past_closes
from margin.rules.dues import Dues, work_out_dues
from margin.rules.entitlement import Claims, dates_by_calendar
from margin.rules.review import FURTHEST_MOVE, Review, last_final_day, plan_review
from pricing import Market
from pricing.dates.days import to_days
from pricing.valuation.instalments import FEE_LEG, Instalments


def load_review(day: date, next_date: date | None = None, reach_back: date | None = None) -> Review:
    """Return the days whose payments the close of `day` reviews, given the next business date.

    With no `next_date`, the review is for a run during the day, which looks at nothing ahead.
    With `reach_back`, no payment after that day counts as final.
    """
    closes, first_day = past_closes(), BusinessDay.objects.aggregate(day=Min("date"))["day"]
    reopened = [fixing.date for fixing in fixings_corrected(day)]
    if reach_back:
        reopened.append(reach_back + timedelta(days=1))
    final_through = last_final_day(closes, first_day, reopened)
    calendars_before = {
        change: load_conventions(change - timedelta(days=1))
        for change in calendar_changes(final_through - FURTHEST_MOVE, day)
    }
    return plan_review(day, next_date, closes, final_through, calendars_before)


def load_dues(held: HeldContracts, review: Review, market: Market) -> Dues:
    """Return what the contracts held on `review.days` owe, whatever has been posted so far.

    It raises `PricingError` if a fixing that it needs has been published and not loaded.
    """
    book = held.book
    instalments = Instalments(book.portfolio, market.conventions, review.window)
    position = instalments.position
    claims = Claims(
        review=review,
        payment_dates=dates_by_calendar(instalments, book.portfolio, review),
        is_fee=instalments.leg == FEE_LEG,
        registered_on=to_days(held.registered_on)[position],
        ended_on=to_days(held.ended_on)[position],
        matured=held.matured[position],
    )
    is_owed = claims.owed(*held.first_holders(position[claims.late]))
    # The latest quotes, since those of a matured contract's index may no longer be kept up.
    forecast = partial(latest_market, market.date)
    is_live = held.live_on(market.date)
    return work_out_dues(book, is_live, instalments, claims, is_owed, market, forecast)
