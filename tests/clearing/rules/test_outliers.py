"""Which values are flagged. The figures are made up, but for the shared public histories."""

import csv
from datetime import date, timedelta
from decimal import Decimal

import pytest
from dateutil.parser import parse

from clearing.rules.market_review import IndexData, fixing_outliers
from clearing.rules.outliers import Seen, Tolerance, jump, out_of_line
from pricing import standard_conventions
from tests.support import SHARED, needs_shared

DAY = date(2024, 3, 4)
RATES, LEVELS = Tolerance(Decimal("0.005"), False), Tolerance(Decimal("0.1"), True)


def curve(text, scale=-2):
    pairs = (each.split("=") for each in text.split())
    return {tenor: Decimal(value).scaleb(scale) for tenor, value in pairs}


@pytest.mark.parametrize(
    ("quotes", "strays"),
    [
        ("5Y=0.35 7Y=0.5 10Y=1.6684 15Y=0.85 20Y=0.95", {"10Y"}),
        ("1Y=3.7 2Y=0.036 5Y=3.5 10Y=3.6", {"2Y"}),
        ("1M=0.036 3M=3.6 1Y=3.5", {"1M"}),
        ("1Y=1 2Y=2 10Y=3.4 30Y=0.036", {"30Y"}),
        ("10Y=0.7 15Y=0.8 20Y=0.9 30Y=1.95", {"30Y"}),
        ("10Y=0.7 15Y=0.8 20Y=1.9 30Y=0.95", {"20Y"}),
        ("1Y=3 2Y=30 3Y=3 5Y=3 7Y=-3 10Y=3", {"2Y", "7Y"}),
        ("1Y=3 2Y=3.5 3Y=3", set()),
        ("1Y=3 2Y=3.51 3Y=3", {"2Y"}),
        ("ON=2 3M=2.1 1Y=3.2 2Y=4.6 5Y=6.9 10Y=8.2", set()),
        ("1M=48 3M=46 1Y=41 2Y=36 5Y=30 10Y=26", set()),
        ("1M=2 2Y=3.2 10Y=2.8 30Y=2.4", set()),
        ("1Y=5 2Y=4.6 3Y=4.3 2025-09-17/2025-12-17=3.6", set()),
    ],
)
def test_only_the_stray_quotes_of_a_curve_are_out_of_line(quotes, strays):
    assert set(out_of_line(curve(quotes), DAY, RATES)) == strays


@pytest.mark.parametrize(
    ("quotes", "strays"),
    [
        ("SPOT=47.5 1M=74.7 3M=75.2 1Y=77", {"SPOT"}),
        ("SPOT=74.5 1M=74.7 3M=752 1Y=77", {"3M"}),
        ("SPOT=350 1M=390 3M=520 1Y=1100 2Y=2500", set()),
    ],
)
def test_forwards_may_climb_steeply_but_not_stray(quotes, strays):
    assert set(out_of_line(curve(quotes, 0), DAY, LEVELS)) == strays


def daily(*values, every=1):
    return [Seen(DAY + timedelta(n * every), Decimal(value)) for n, value in enumerate(values)]


def test_a_move_is_flagged_only_past_the_tolerance():
    assert not jump(daily("0.03", "0.035"), RATES)
    assert "from 3% to 2.499% (-50.1 bp)" in jump(daily("0.03", "0.02499"), RATES)
    assert not jump(daily("70", "77"), LEVELS)
    assert "from 74.5 to 47.5 (-36.24%)" in jump(daily("74.5", "47.5"), LEVELS)


def test_four_months_allow_twice_the_move():
    assert not jump(daily("0.03", "0.04", every=124), RATES)
    assert jump(daily("0.03", "0.0401", every=124), RATES)


def test_coming_back_from_a_slip_is_no_jump_but_undoing_an_accepted_move_is():
    series = daily("0.03", "0.04", "0.03")
    assert not jump(series, RATES)
    assert jump(series, RATES, accepted=[series[1]])


def public_rows(name):
    with (SHARED / "public/history" / name).open() as file:
        return [row for row in csv.DictReader(file) if row["Date"]]


@needs_shared
def test_35_years_of_treasury_curves_are_almost_never_out_of_line():
    odd = []
    for row in public_rows("yield-curve-rates-1990-2024.csv"):
        day = parse(row.pop("Date")).date()
        quotes = {t.replace(" ", "")[:-1]: Decimal(v) / 100 for t, v in row.items() if v}
        odd += [(day, tenor) for tenor in out_of_line(quotes, day, RATES)]
    # Of 8,700 curves. The shortest bill did part from the rest in 2000, 2007 and 2023.
    assert len(odd) < 30, odd


@needs_shared
@pytest.mark.parametrize(
    ("today", "flagged"),
    [
        (date(2020, 2, 3), [date(2019, 9, 17)]),  # The repo market's spike.
        (date(2020, 10, 14), []),
        (date(2022, 9, 23), [date(2022, 9, 22)]),  # That week's rise of 75 bp.
        (date(2023, 2, 1), []),
    ],
)
def test_of_all_sofr_fixings_only_news_and_a_recent_spike_are_flagged(today, flagged):
    fixings = sorted(
        Seen(parse(row["Date"]).date(), Decimal(row["Rate (%)"]) / 100)
        for row in public_rows("nyfed-SOFR.csv")
    )
    known = [seen for seen in fixings if seen.day < today]
    data = IndexData(standard_conventions().index("USD-SOFR"), {}, known, {}, {}, {})
    assert [outlier.key[0] for outlier in fixing_outliers(data, today, RATES)] == flagged
