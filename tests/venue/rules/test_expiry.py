from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from backoffice.errors import Conflict, Refusal
from venue.rules import last_look
from venue.rules.expiry import Expiry, ExpiryType, end_of_trading_day, expires_at
from venue.rules.last_look import REVERSE_REVIEW, STANDARD_REVIEW, Stage, TakerState

at = datetime.fromisoformat
NOW = at("2021-03-01T12:00Z")
INSTANT = timedelta.resolution


# In 2021 New York's clocks changed on 14 March and 7 November, London's on 28 March and 31 October.
@pytest.mark.parametrize(
    ("market", "day", "utc"),
    [
        ("new-york", "2021-03-13", "22:00"),
        ("new-york", "2021-03-14", "21:00"),
        ("new-york", "2021-11-06", "21:00"),
        ("new-york", "2021-11-07", "22:00"),
        ("london", "2021-03-26", "17:00"),
        ("london", "2021-03-29", "16:00"),
        ("london", "2021-10-29", "16:00"),
        ("london", "2021-11-01", "17:00"),
        ("singapore", "2021-07-01", "09:00"),
        ("tokyo", "2021-12-01", "08:00"),
    ],
)
def test_a_market_close_follows_the_clocks_of_its_own_day(market, day, utc):
    expiry = Expiry(ExpiryType(market), day=date.fromisoformat(day))
    assert expires_at(expiry, NOW) == at(f"{day}T{utc}Z")


def test_a_close_with_no_date_is_the_next_one():
    tokyo = Expiry(ExpiryType.TOKYO_CLOSE)
    assert expires_at(tokyo, at("2021-03-01T08:00Z") - INSTANT) == at("2021-03-01T08:00Z")
    assert expires_at(tokyo, at("2021-03-01T08:00Z")) == at("2021-03-02T08:00Z")


def test_the_trading_day_over_a_clock_change_has_23_or_25_hours():
    assert end_of_trading_day(at("2021-03-13T22:00Z")) == at("2021-03-14T21:00Z")
    assert end_of_trading_day(at("2021-11-06T21:00Z")) == at("2021-11-07T22:00Z")


def test_seconds_are_elapsed_time_even_as_the_clocks_go_back():
    now = datetime(2021, 11, 7, 1, 59, 59, tzinfo=ZoneInfo("America/New_York"))
    assert expires_at(Expiry(ExpiryType.TIMED, seconds=2), now) == at("2021-11-07T06:00:01Z")
    review = last_look.accept(TakerState(), now, STANDARD_REVIEW)
    assert review.review_ends_at == at("2021-11-07T06:00:07Z")


@pytest.mark.parametrize(
    ("expiry", "reason"),
    [
        (Expiry(ExpiryType.TIMED), "needs expiry_seconds"),
        (Expiry(ExpiryType.TIMED, seconds=0), "from one second"),
        (Expiry(ExpiryType.TIMED, seconds=10**20), "366 days"),
        (Expiry(seconds=5), "does not go with"),
        (Expiry(ExpiryType.CUSTOM, at=NOW), "already passed"),
        (Expiry(ExpiryType.CUSTOM, at=at("2021-03-02T12:00")), "offset from UTC"),
        (Expiry(ExpiryType.TOKYO_CLOSE, day=date(2021, 3, 1)), "already passed"),
        (Expiry(ExpiryType.NEW_YORK_CLOSE, day=date.max), "366 days"),
    ],
)
def test_an_expiry_that_makes_no_sense_is_refused(expiry, reason):
    with pytest.raises(Refusal, match=reason):
        expires_at(expiry, NOW)


@pytest.mark.parametrize(("review", "seconds"), [(STANDARD_REVIEW, 8), (REVERSE_REVIEW, 2)])
def test_a_confirmation_counts_until_the_instant_the_review_ends(review, seconds):
    pending, end = last_look.accept(TakerState(), NOW, review), NOW + timedelta(seconds=seconds)
    assert last_look.answer(pending, end - INSTANT, confirmed=True).stage == Stage.FILLED
    with pytest.raises(Conflict, match="last look is over"):
        last_look.answer(pending, end, confirmed=True)


def test_the_taker_is_locked_out_until_rejection_or_silence():
    pending = last_look.accept(TakerState(), NOW, STANDARD_REVIEW)
    with pytest.raises(Conflict, match="pending"):
        last_look.cancel(pending, NOW + STANDARD_REVIEW - INSTANT)
    assert last_look.cancel(pending, NOW + STANDARD_REVIEW).stage == Stage.CANCELLED
    assert last_look.answer(pending, NOW, confirmed=False) == TakerState()


def test_expiry_waits_for_a_review_under_way():
    pending = last_look.accept(TakerState(expires_at=NOW + INSTANT), NOW, STANDARD_REVIEW)
    later = NOW + timedelta(seconds=5)
    assert last_look.answer(pending, later, confirmed=True).stage == Stage.FILLED
    assert last_look.answer(pending, later, confirmed=False).stage == Stage.EXPIRED
    assert last_look.as_of(pending, NOW + STANDARD_REVIEW).stage == Stage.EXPIRED
