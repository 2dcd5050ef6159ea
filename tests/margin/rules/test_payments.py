"""The worked examples in the rules on coupons, fees, price alignment and cash compensation."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from margin.rules.alignment import Accrual, Alignment, Correction
from margin.rules.cash_compensation import Compensation, redated_margin
from margin.rules.entitlement import Claims
from margin.rules.payments import Amounts, round_netted
from margin.rules.review import PastClose, last_final_day, plan_review
from pricing import standard_conventions
from pricing.dates.days import to_date, to_day

WEDNESDAY, THURSDAY, FRIDAY, MONDAY, TUESDAY = (date(2026, 3, d) for d in (4, 5, 6, 9, 10))
LONG_AGO, NEVER = date(2020, 1, 1), date(2090, 1, 1)


def review(day, next_date, *closes, changes=()):
    calendars = dict.fromkeys(changes, standard_conventions())
    return plan_review(day, next_date, closes, last_final_day(closes, day), calendars)


def days(*dates):
    return np.array([to_day(each) for each in dates])


@pytest.mark.parametrize(
    ("changes", "after", "through"),
    [((), WEDNESDAY, FRIDAY), ((WEDNESDAY,), date(2026, 2, 11), date(2026, 3, 27))],
)
def test_a_close_reviews_today_and_tomorrow_or_three_weeks_more_after_a_late_holiday(
    changes, after, through
):
    last = PastClose(WEDNESDAY, THURSDAY, WEDNESDAY)
    window = review(THURSDAY, FRIDAY, last, changes=changes).window
    assert (to_date(window.after), to_date(window.through)) == (after, through)


@pytest.mark.parametrize(
    ("registered_on", "ended_on", "is_fee", "is_owed"),
    [
        (LONG_AGO, FRIDAY, False, False),  # Transferred on Friday,
        (FRIDAY, NEVER, False, True),  # to this successor. Or a backload on Friday.
        (LONG_AGO, MONDAY, False, True),  # Transferred on Monday,
        (MONDAY, NEVER, False, False),  # to this successor. Or a backload on Monday.
        (MONDAY, NEVER, True, True),  # A fee dated on the day of its trade.
    ],
)
def test_mondays_payment_belongs_to_the_contract_held_at_fridays_close(
    registered_on, ended_on, is_fee, is_owed
):
    claims = Claims(
        review=review(MONDAY, TUESDAY, PastClose(FRIDAY, MONDAY, FRIDAY)),
        payment_dates=np.array([days(MONDAY)]),
        is_fee=np.array([is_fee]),
        registered_on=days(registered_on),
        ended_on=days(ended_on),
        matured=np.array([False]),
    )
    assert to_date(claims.record_date[0]) == date(2026, 3, 7)
    is_first_holder = np.ones(len(claims.late), dtype=bool)
    assert claims.owed(is_first_holder, ~is_first_holder).tolist() == [is_owed]


def test_netted_legs_add_up_to_their_rounded_sum():
    amounts, netted_in = np.array([-1000.007, 1250.004, -1000.007]), np.array([1, 1, 2])
    cents = round_netted(amounts, netted_in, np.full(3, "USD"))
    assert cents.tolist() == [-100_000, 125_000, -100_001]


def on_legs(cents_by_leg, due):
    legs, cents = map(np.array, zip(*cents_by_leg.items(), strict=True))
    ones = np.ones_like(legs)
    return Amounts(ones, legs, ones * to_day(FRIDAY), ones * to_day(due), ones, cents)


def test_only_what_differs_from_the_amounts_posted_is_posted():
    paid = on_legs({1: 125_000, 2: -100_000, 3: 700}, FRIDAY)
    new = on_legs({1: 125_000, 2: -101_000}, MONDAY).less(paid)
    assert (new.leg.tolist(), new.cents.tolist()) == ([2, 3], [-1_000, -700])
    assert new.payment_date.tolist() == days(MONDAY, FRIDAY).tolist()


def test_a_projected_alignment_rate_is_made_up():
    projected = Accrual("USD-SOFR", 360, Decimal(0), 3, FRIDAY).at(0.04)
    value = Decimal(3_600_000)
    assert Alignment({"USD": projected}, ()).amounts({(1, "USD"): value}) == {(1, "USD"): -1_200}
    correction = Correction(1, "USD", projected, projected.at(0.041), {1: value})
    assert Alignment({}, (correction,)).amounts({}) == {(1, "USD"): -30}


@pytest.mark.parametrize(
    ("paid_on", "unrecorded_through", "moves"),
    [
        (MONDAY, None, []),
        (TUESDAY, None, [(500, MONDAY), (-500, TUESDAY)]),
        (TUESDAY, THURSDAY, [(500, MONDAY)]),
    ],
)
def test_margin_given_back_is_moved_to_the_date_of_its_compensation(
    paid_on, unrecorded_through, moves
):
    leaving = [Compensation(1, "USD", Decimal(500), paid_on, WEDNESDAY)]
    found = redated_margin(leaving, FRIDAY, standard_conventions(), unrecorded_through)
    assert [(move.amount, move.value_date) for move in found] == moves
