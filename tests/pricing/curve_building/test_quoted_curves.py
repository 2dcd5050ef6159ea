"""Curves from short, dated and coinciding quotes. Every figure is made up."""

import random
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import ACT_360, MODIFIED, SOFR_DAYS, quantlib_market, to_quantlib
from pricing import PricingError, fra_product, project
from tests.pricing.books import CONVENTIONS, WITHIN, book, swap, value
from tests.pricing.oracle import curve_through, schedule
from tests.pricing.quoted import market_on, misses

SOFR, SONIA, TONA, EURIBOR = "USD-SOFR", "GBP-SONIA", "JPY-TONA", "EUR-EURIBOR-3M"
FEBRUARY = date(2027, 2, 3)  # Four weeks are a month.
MEETINGS = ["2027-02-04", "2027-03-18", "2027-04-29", "2027-06-17", "2027-07-29", "2027-09-16"]
STRIP = {f"{a}/{b}": 0.04 - 0.0015 * n for n, (a, b) in enumerate(pairwise(MEETINGS))}


def quoting(index, day, quotes):
    market = market_on(day, index)
    return replace(market, quotes={**market.quotes, index: quotes})


def assert_met(market, index):
    found = misses(market, index)
    assert found == pytest.approx(dict.fromkeys(found, 0), abs=1e-9)


def test_week_tenors_build_on_each_day_before_golden_week():
    quotes = {"1W": 0.0072, "2W": 0.0073, "3W": 0.0075, "1M": 0.0078, "1Y": 0.011}
    for day in (date(2028, 4, 3) + timedelta(n) for n in range(30)):
        if day.weekday() < 5:
            assert_met(quoting(TONA, day, quotes), TONA)


def test_only_crowded_pillars_move_from_the_payment_date_to_the_maturity():
    # Spot is 16 April 2027. 2W ends on the 30th and is paid on 7 May, the day that 3W ends.
    market = quoting(TONA, date(2027, 4, 14), dict.fromkeys(["1W", "2W", "3W", "2M"], 0.007))
    assert [f"{day:%m-%d}" for day in market.curve(TONA).dates] == [
        *("04-27", "04-30", "05-07", "06-18")
    ]


def test_a_week_that_holidays_fill_to_the_months_end_runs_into_the_next():
    closed = frozenset(date(2027, 6, 24) + timedelta(n) for n in range(7))
    centre = CONVENTIONS.centres["GBLO"]
    centres = {**CONVENTIONS.centres, "GBLO": replace(centre, holidays=closed)}
    market = quoting(SONIA, date(2027, 6, 23), {"1W": 0.0365, "1Y": 0.04})
    market = replace(market, conventions=replace(CONVENTIONS, centres=centres))
    assert market.curve(SONIA).discount(date(2027, 7, 1)) == pytest.approx(1 / 1.0008, abs=1e-12)


def test_days_are_business_days_except_in_the_first_reading():
    market = quoting(SONIA, FEBRUARY, {"5D": 0.04, "1Y": 0.04})
    assert market.curve(SONIA).dates[0] == date(2027, 2, 10)
    assert replace(market, first_reading=True).curve(SONIA).dates[0] == date(2027, 2, 8)


def test_short_dates_are_one_day_loans():
    # Thursday's overnight loan is for a day, tom-next for the weekend, and spot-next for a day.
    market = quoting(SOFR, date(2027, 6, 10), {"O/N": 0.036, "T/N": 0.048, "S/N": 0.072})
    curve = market.curve(SOFR)
    assert [day.day for day in curve.dates] == [11, 14, 15]
    assert curve.discount_factors == pytest.approx(
        1 / np.cumprod([1.0001, 1.0004, 1.0002]), abs=1e-12
    )


def test_two_quotes_for_one_swap_are_averaged_and_share_its_risk():
    both = quoting(SONIA, FEBRUARY, {"4W": 0.0400, "1M": 0.0402, "1Y": 0.039})
    one = quoting(SONIA, FEBRUARY, {"1M": 0.0401, "1Y": 0.039})
    assert both.curve(SONIA).logs == pytest.approx(one.curve(SONIA).logs, abs=1e-13)
    trade = book((swap(SONIA), FEBRUARY, date(2027, 4, 5), 0.05))
    [ladder], [whole] = (project(trade, on).ladders([0]).values() for on in (both, one))
    month, year = whole.delta[0]
    assert ladder.tenors == ("4W", "1M", "1Y")
    assert ladder.delta[0] == pytest.approx([month / 2, month / 2, year], rel=1e-6)


def test_meeting_dated_quotes_step_the_rate_on_the_meeting_dates():
    market = quoting(SOFR, date(2027, 1, 11), {"ON": 0.041, "1W": 0.041, **STRIP, "2Y": 0.035})
    assert_met(market, SOFR)
    assert set(MEETINGS[1:]) < set(map(str, market.curve(SOFR).dates))


def test_a_strip_that_ends_with_a_tenor_is_still_met_exactly():
    market = quoting(SONIA, date(2027, 1, 29), {"6M": 0.0383, **STRIP})  # 6M ends on 29 July.
    assert_met(market, SONIA)
    assert list(map(str, market.curve(SONIA).dates)) == MEETINGS


def test_quotes_that_close_a_loop_miss_by_one_rate():
    first, second = "2027-02-03/2027-03-03", "2027-03-03/2027-05-04"
    quotes = {first: 0.04, second: 0.04, "3M": 0.0402, "1Y": 0.04}
    found = misses(quoting(SONIA, FEBRUARY, quotes), SONIA)
    compounded = ((1 + 0.04 * 28 / 365) * (1 + 0.04 * 62 / 365) - 1) * 365 / 90
    half = (0.0402 - compounded) / 2
    assert found == pytest.approx({first: -half, second: -half, "3M": half, "1Y": 0}, abs=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_any_mix_of_tenors_gaps_and_overlaps_gives_back_the_curve_it_came_from(seed):
    chance = random.Random(seed)
    index = chance.choice([SOFR, SONIA, TONA, "BRL-CDI", "THB-THOR", "EUR-ESTR"])
    calendar = CONVENTIONS.calendar(CONVENTIONS.index(index).calendar)
    day = calendar.adjust(date(2026, 1, 1) + timedelta(chance.randrange(1000)))
    source = quoting(index, day, {"1Y": 0.04})
    ends = [
        calendar.adjust(source.quote_maturity(index, t)) for t in ("ON", "1W", "1M", "3M", "6M")
    ]
    dates = sorted({day, *ends, *(calendar.advance(day, chance.randrange(400)) for _ in range(6))})
    periods = ["{}/{}".format(*sorted(chance.sample(dates, 2))) for _ in range(8)]
    quotes = {}
    for tenor in {"ON", "1W", "1M", "3M", "6M", "2Y", *periods}:
        near = 0.04 - misses(source, index, {tenor: 0.04})[tenor]
        quotes[tenor] = near - misses(source, index, {tenor: near})[tenor]  # CDI is not linear.
    market = quoting(index, day, quotes)
    expected = source.curve(index).discount(dates)
    assert market.curve(index).discount(dates) == pytest.approx(expected, abs=1e-8)


def test_a_period_that_has_begun_counts_its_fixings_and_one_that_is_over_is_left_out():
    over, begun, *_ = STRIP
    market = quoting(SONIA, date(2027, 3, 23), STRIP)
    assert over not in map(str, market.calibration(SONIA).tenors)
    dates = map(date.fromisoformat, begun.split("/"))
    assert value(swap(SONIA), *dates, STRIP[begun], market) == pytest.approx(0, **WITHIN)
    with pytest.raises(PricingError, match=f"missing.* {begun} quote for 2027-03-23 .* has begun"):
        replace(market, fixings={}).curve(SONIA)
    with pytest.raises(PricingError, match=f"Every {SONIA} quote for 2027-03-23 .*: {over}. Load"):
        quoting(SONIA, date(2027, 3, 23), {over: 0.04}).curve(SONIA)


def test_a_begun_period_that_ends_with_a_tenor_builds_on_a_holiday():
    # Labour Thanksgiving Day. Spot is the 25th, and the fixing of the 22nd is loaded.
    begun = "2027-11-17/2028-01-25"
    market = quoting(TONA, date(2027, 11, 23), {"ON": 0.01, "2M": 0.01, begun: 0.01})
    market = replace(
        market, fixings={TONA: {date(2027, 11, day): 0.01 for day in (17, 18, 19, 22)}}
    )
    found = misses(market, TONA, {"2M": 0.01, begun: 0.01})
    assert found == pytest.approx({"2M": 0, begun: 0}, abs=1e-5)


def test_a_forward_inflation_swap_may_end_with_a_tenor():
    quotes = {"2Y": 0.03, "2028-02-03/2029-02-03": 0.035}
    assert_met(quoting("GBP-RPI", FEBRUARY, quotes), "GBP-RPI")


def test_imm_periods_of_a_term_index_are_fras_and_longer_ones_are_swaps():
    imm = ["2026-12-16", "2027-03-17", "2027-06-16", "2027-09-15", "2027-12-15"]
    fras = {period: 0.02 + 0.001 * n for n, period in enumerate(pairwise(imm))}
    quotes = {"3M": 0.0205, "2027-03-17/2029-03-21": 0.024} | {
        "/".join(p): r for p, r in fras.items()
    }
    market = quoting(EURIBOR, date(2027, 1, 11), quotes)
    assert "2026-12-16/2027-03-17" not in map(str, market.calibration(EURIBOR).tenors)
    fra = fra_product(CONVENTIONS, EURIBOR)
    trades = [(fra, *period, rate) for period, rate in list(fras.items())[1:]]
    trades.append((swap(EURIBOR), "2027-03-17", "2029-03-21", 0.024))
    assert project(book(*trades), market).present_values() == pytest.approx([0] * 4, **WITHIN)


def test_a_ladder_is_what_moving_each_kind_of_quote_does():
    quotes = {"ON": 0.041, "SN": 0.0411, "4W": 0.04, "1M": 0.0401, **STRIP, "2Y": 0.035}
    market, trade = (
        quoting(SONIA, FEBRUARY, quotes),
        (swap(SONIA), FEBRUARY, date(2028, 1, 7), 0.06),
    )
    [ladder] = project(book(trade), market).ladders([0]).values()

    def moved(tenor, by):
        return value(*trade, market.with_quotes({SONIA: {tenor: quotes[tenor] + by}}))

    expected = {tenor: (moved(tenor, 1e-5) - moved(tenor, -1e-5)) * 5 for tenor in quotes}
    assert dict(zip(ladder.tenors, ladder.delta[0], strict=True)) == pytest.approx(
        expected, abs=1e-4
    )


def test_an_inflation_quote_on_published_levels_alone_is_left_out():
    market = quoting("GBP-RPI", date(2027, 3, 25), {"1M": 0.09, "1Y": 0.03})
    assert list(map(str, market.calibration("GBP-RPI").tenors)) == ["1Y"]


def test_fx_short_dates_come_before_spot():
    quotes = {"ON": 1398, "TN": 1399, "SPOT": 1400, "SN": 1401, "2027-07-14": 1410}
    market = quoting("USD-KRW", date(2027, 6, 8), quotes)
    days = [*(date(2027, 6, day) for day in (8, 9, 10, 11)), date(2027, 7, 14)]
    assert market.curve("USD-KRW").discount(days) == pytest.approx(list(quotes.values()))
    assert market.exchange_rate("USD", "KRW") == pytest.approx(1398)
    # Tomorrow is a holiday in New York alone, so the first day after today is spot.
    market = quoting("USD-KRW", date(2027, 6, 17), {"TN": 1390, "SPOT": 1400, "1M": 1410})
    assert market.curve("USD-KRW").discount(date(2027, 6, 21)) == pytest.approx(1400)


@pytest.mark.parametrize(
    ("index", "quotes", "message"),
    [
        (SONIA, {"4W": 0.04, "1M": 0.4}, r"GBP-SONIA .* 2027-02-03, .*4W \(4%\), 1M \(40%\). Find"),
        (
            "USD-KRW",
            {"4W": 1400, "1M": 140, "1Y": 1400},
            r"disagree: 4W \(1400\), 1M \(140\). Find",
        ),
        (
            SOFR,
            {"5Y": 0.04, "10Y": 0.4, "30Y": 0.04},
            r"2027-02-03: the fit fails at 10Y \(40%\). F",
        ),
        (
            SOFR,
            {"1Y": 0.04, "10Y": -0.4, "30Y": 0.04},
            r"fails at 30Y \(4%\), and 10Y \(-40%\) sta",
        ),
    ],
)
def test_a_wrong_figure_is_named(index, quotes, message):
    with pytest.raises(PricingError, match=message):
        quoting(index, FEBRUARY, quotes).curve(index)


@pytest.mark.parametrize(
    ("day", "first_reading"), [(date(2027, 8, 2), False), (date(2028, 2, 25), True)], ids=str
)
def test_quantlib_gives_the_curve_of_an_ordinary_day_and_the_first_reading_of_a_leap_day(
    day, first_reading
):
    quotes = {"5Y": 0.035, "1W": 0.041, "2W": 0.0408, "3W": 0.0405, "1M": 0.04, "18M": 0.036}
    market = replace(quoting(SOFR, day, quotes), first_reading=first_reading)
    with quantlib_market(market) as quantlib:
        curve = quantlib.market.curve(SOFR)
        expected = [quantlib.curve(SOFR).discount(to_quantlib(day)) for day in curve.dates]
    assert curve.discount_factors == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "day", [date(2026, 12, 15), date(2027, 1, 11), date(2027, 6, 28), date(2028, 2, 25)], ids=str
)
def test_quantlib_finds_each_quote_on_the_curve(day):
    """The last day's spot is 29 February, from which whole years roll forward."""
    start = SOFR_DAYS.advance(to_quantlib(day), 40, ql.Days).to_date()
    end = SOFR_DAYS.advance(to_quantlib(day), 70, ql.Days).to_date()
    spot = SOFR_DAYS.advance(to_quantlib(day), 2, ql.Days)
    tomorrow = SOFR_DAYS.advance(to_quantlib(day), 1, ql.Days).to_date()
    dates = {
        "ON": (day, tomorrow),
        "TN": (tomorrow, spot.to_date()),
        f"{start}/{end}": (start, end),
    }
    dates["2D"] = spot.to_date(), SOFR_DAYS.advance(spot, 2, ql.Days).to_date()
    for tenor in ("1W", "2W", "3W", "1M", "1Y", "5Y", "10Y"):
        dates[tenor] = spot.to_date(), (spot + ql.Period(tenor)).to_date()
    quotes = {tenor: 0.04 - 0.0001 * place for place, tenor in enumerate(dates)}
    with quantlib_market(quoting(SOFR, day, quotes)) as quantlib:
        curve = curve_through(quantlib.market.curve(SOFR), day)
        index, found = ql.Sofr(curve), {}
        for tenor, ends in dates.items():
            fixed = (schedule(*ends, "1Y", SOFR_DAYS, forward=True), 0.04, ACT_360)
            paid = (2, MODIFIED, SOFR_DAYS)
            trade = ql.OvernightIndexedSwap(ql.Swap.Receiver, 1.0, *fixed, index, 0.0, *paid)
            trade.setPricingEngine(ql.DiscountingSwapEngine(curve))
            found[tenor] = trade.fairRate()
    assert found == pytest.approx(quotes, abs=1e-10)
