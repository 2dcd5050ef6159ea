"""Mistakes that swap systems are known to make."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from math import prod

import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import NEW_YORK, SOFR_DAYS, quantlib_market, to_quantlib
from pricing import fix_future_value, periods, standard_conventions
from tests.pricing.books import CONVENTIONS, MILLION, WITHIN, market, paid, swap, value
from tests.pricing.oracle import npv, schedule

GOOD_FRIDAY = date(2021, 4, 2)


def dates_of(product, effective, maturity, leg=2):
    rows = [row for row in periods(product, effective, maturity, CONVENTIONS) if row.leg == leg]
    return [str(day) for day in (rows[0].start_date, *(row.end_date for row in rows))]


@pytest.mark.parametrize(
    ("start", "end", "accrued"),
    [
        (date(2021, 3, 31), date(2021, 4, 6), [(0.01, 1), (0.02, 4), (0.03, 1)]),
        (GOOD_FRIDAY, date(2021, 4, 6), [(0.02, 3), (0.03, 1)]),
        (date(2021, 3, 31), GOOD_FRIDAY, [(0.01, 1), (0.02, 1)]),
    ],
    ids=["across", "starts", "ends"],
)
def test_thursdays_sofr_covers_good_friday(start, end, accrued):
    """New York banks are open, so a swap on their calendar can start or end on the day."""
    fixings = {date(2021, 3, 31): 0.01, date(2021, 4, 1): 0.02, date(2021, 4, 5): 0.03}
    flows = paid(swap("USD-SOFR", calendar="USNY"), start, end, 0, {"USD-SOFR": fixings})
    expected = MILLION * (prod(1 + rate * days / 360 for rate, days in accrued) - 1)
    assert flows.amount == pytest.approx([-expected], **WITHIN)


@pytest.mark.parametrize("today", [date(2021, 3, 1), date(2021, 4, 1), date(2021, 4, 5)], ids=str)
def test_periods_that_meet_on_good_friday_match_quantlib(today):
    on, dates = market("USD-SOFR", day=today), (date(2021, 1, 2), date(2021, 10, 2))
    with quantlib_market(on) as quantlib:
        quarters = schedule(*dates, "3M", NEW_YORK)
        assert to_quantlib(GOOD_FRIDAY) in list(quarters)
        assert SOFR_DAYS.isHoliday(to_quantlib(GOOD_FRIDAY))
        leg = ql.OvernightLeg([MILLION], quarters, quantlib.index("USD-SOFR"), paymentLag=2)
        expected = -npv(leg, quantlib.discount_curve("USD"))
    product = swap("USD-SOFR", calendar="USNY", float_frequency="3M")
    assert value(product, *dates, 0, on) == pytest.approx(expected, **WITHIN)


def test_payment_lag_applies_to_both_legs():
    rows = periods(swap("USD-SOFR"), date(2020, 11, 24), date(2021, 11, 24), CONVENTIONS)
    after_thanksgiving = date(2021, 11, 29)
    assert [(row.leg, row.payment_date) for row in rows] == [
        (n, after_thanksgiving) for n in (1, 2)
    ]


@pytest.mark.parametrize("stub", ["short initial", "long initial", "short final", "long final"])
def test_end_of_month_swap_from_a_last_business_day_has_no_stub(stub):
    product = swap("EUR-EURIBOR-6M", roll="EOM", stub=stub)
    expected = ["2016-04-29", "2016-10-31", "2017-04-28", "2017-10-31", "2018-04-30"]
    assert dates_of(product, date(2016, 4, 29), date(2018, 4, 30)) == expected


def test_long_front_stub_before_imm_dates():
    dates = (date(2021, 2, 22), date(2022, 3, 16))
    imm = ["2021-06-16", "2021-09-15", "2021-12-15", "2022-03-16"]
    long, short = (swap("USD-LIBOR-3M", roll="IMM", stub=f"{s} initial") for s in ("long", "short"))
    assert dates_of(long, *dates) == ["2021-02-22", *imm]
    assert dates_of(short, *dates) == ["2021-02-22", "2021-03-17", *imm]


def test_a_stub_that_adjusts_to_nothing_is_dropped():
    front, back = swap("USD-LIBOR-3M"), swap("USD-LIBOR-3M", stub="short final")
    # 15 and 16 May 2021 are a weekend.
    assert dates_of(front, date(2021, 5, 15), date(2021, 8, 16)) == ["2021-05-17", "2021-08-16"]
    assert dates_of(back, date(2021, 2, 15), date(2021, 5, 16)) == ["2021-02-16", "2021-05-17"]


@pytest.mark.parametrize(
    ("day_count", "days", "quantlib"),
    [
        ("30/360", 33, ql.Thirty360.BondBasis),
        ("30E/360", 32, ql.Thirty360.European),
        ("30E/360.ISDA", 30, ql.Thirty360.ISDA),
        ("30U/360", 30, ql.Thirty360.USA),
    ],
)
def test_end_of_february_under_each_thirty_360(day_count, days, quantlib):
    dates = (date(2021, 2, 28), date(2021, 3, 31))
    product = swap("USD-LIBOR-3M", fixed_day_count=day_count, business_day_rule="NONE")
    assert periods(product, *dates, CONVENTIONS)[0].year_fraction == days / 360
    assert ql.Thirty360(quantlib).dayCount(*map(to_quantlib, dates)) == days


def test_30e_360_isda_spares_february_only_at_maturity():
    terms = {"fixed_day_count": "30E/360.ISDA", "business_day_rule": "NONE", "roll": "EOM"}
    rows = periods(swap("USD-LIBOR-3M", **terms), date(2020, 8, 31), date(2022, 2, 28), CONVENTIONS)
    assert [round(row.year_fraction * 360) for row in rows if row.leg == 1] == [180, 180, 178]


def test_28d_is_calendar_days_and_a_holiday_does_not_shift_later_periods():
    dates = dates_of(swap("MXN-TIIE-28D"), date(2020, 8, 19), date(2020, 11, 11))
    assert dates == ["2020-08-19", "2020-09-17", "2020-10-14", "2020-11-11"]


def test_a_new_brazilian_holiday_shortens_only_the_floating_leg():
    dates, rate = (date(2023, 11, 1), date(2025, 1, 2)), Decimal("0.11")
    before, after = (
        standard_conventions(date(2023, 12, 21)),
        standard_conventions(date(2023, 12, 22)),
    )
    by_staff = before.extended(holidays={"BRBD": [date(2024, 11, 20)]})
    days = ql.Brazil().businessDaysBetween(*map(to_quantlib, dates))  # It knows the holiday.
    every_day = [date.fromordinal(n) for n in range(dates[0].toordinal(), dates[1].toordinal() + 1)]
    fixings = {"BRL-CDI": dict.fromkeys(every_day, 0.12), "USD-BRL": dict.fromkeys(every_day, 5.0)}
    product = fix_future_value(swap("BRL-CDI"), *dates, rate, before)

    for conventions, floating_days in ((before, days + 1), (after, days), (by_staff, days)):
        expected = MILLION * (1.11 ** ((days + 1) / 252) - 1.12 ** (floating_days / 252)) / 5
        flows = paid(product, *dates, float(rate), fixings, conventions)
        assert flows.amount == pytest.approx([expected], **WITHIN)


def test_fixings_loaded_ahead_of_the_date_are_not_used():
    on = market("USD-SOFR", "USD-LIBOR-3M", "USD-CPI-U", "KRW-CD-3M")
    later = market(*on.quotes, day=date(2021, 6, 1)).fixings
    ahead = replace(on, fixings={name: later[name] | on.fixings[name] for name in later})
    for index in ("USD-SOFR", "USD-LIBOR-3M", "USD-CPI-U", "KRW-CD-3M"):
        contract = (swap(index), date(2020, 3, 3), date(2021, 3, 3), 0.01)
        assert value(*contract, ahead) == value(*contract, on)
