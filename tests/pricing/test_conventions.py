from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import BOTH_CITIES, to_quantlib
from pricing import (
    BusinessCentre,
    Index,
    PricingError,
    Tenor,
    check_dates,
    ndf_dates,
    periods,
    project,
    standard_conventions,
    standard_product,
)
from pricing.sample_market import sample_market
from tests.pricing.books import CONVENTIONS, TODAY, WITHIN, book, swap
from tests.pricing.oracle import RULES


def test_calendar_arithmetic_matches_quantlib():
    calendar = CONVENTIONS.calendar("usny + GBLO")
    for offset in np.random.default_rng(0).integers(0, 25_000, 500).tolist():
        day, steps = date(2000, 1, 1) + timedelta(offset), offset % 11 - 5
        theirs = to_quantlib(day)
        assert calendar.is_business_day(day) == BOTH_CITIES.isBusinessDay(theirs)
        assert calendar.advance(day, steps) == BOTH_CITIES.advance(theirs, steps, ql.Days).to_date()
        month = BOTH_CITIES.businessDaysBetween(theirs, theirs + 30)
        assert calendar.business_days_between(day, day + timedelta(30)) == month
        for name, rule in RULES.items():
            assert calendar.adjust(day, name) == BOTH_CITIES.adjust(theirs, rule).to_date()


def test_colombia_moves_most_holidays_to_a_monday():
    year, bogota = (
        [date(2020, 1, 1) + timedelta(n) for n in range(366)],
        CONVENTIONS.calendar("COBO"),
    )
    closed = [
        f"{day:%m-%d}" for day in year if day.weekday() < 5 and not bogota.is_business_day(day)
    ]
    assert " ".join(closed) == (
        "01-01 01-06 03-23 04-09 04-10 05-01 05-25 06-15 06-22 06-29 07-20 08-07 08-17 10-12 "
        "11-02 11-16 12-08 12-25"
    )


@pytest.mark.parametrize(
    ("centre", "day"),
    [
        ("COBO", date(2026, 7, 13)),  # Our Lady of Chiquinquirá, moved from Thursday the 9th.
        ("ARBA", date(2020, 12, 25)),
        ("ARBA", date(2021, 2, 16)),  # Carnival.
        ("RUMO", date(2021, 1, 8)),
    ],
)
def test_holidays_that_quantlib_lacks(centre, day):
    assert not CONVENTIONS.calendar(centre).is_business_day(day)


def test_sor_is_not_fixed_on_a_london_holiday():
    rows = periods(swap("SGD-SOR-6M"), date(2020, 9, 2), date(2021, 3, 2), CONVENTIONS)
    assert rows[-1].fixing_date == date(2020, 8, 28)  # Monday the 31st was one.


@pytest.mark.parametrize(
    ("pair", "traded", "fixing", "value"),
    [
        ("USD/BRL", "2020-10-14", "2020-11-12", "2020-11-16"),
        ("USD/PHP", "2020-10-14", "2020-11-13", "2020-11-16"),  # Spot is the next day.
        ("USD/KRW", "2020-10-22", "2020-11-25", "2020-11-27"),  # Past Thanksgiving.
        ("USD/CLP", "2021-02-24", "2021-03-29", "2021-03-31"),  # Month end to month end.
    ],
)
def test_one_month_ndf_dates(pair, traded, fixing, value):
    dates = ndf_dates(CONVENTIONS, pair, date.fromisoformat(traded), "1M")
    assert tuple(map(str, dates)) == (fixing, value)


def test_tenors_have_one_spelling_and_an_order():
    tenors = sorted(map(Tenor.parse, ["10y", " 12M", "28D", "spot", "1M", "18M", "1W"]))
    assert " ".join(map(str, tenors)) == "SPOT 1W 28D 1M 1Y 18M 10Y"
    assert Tenor.parse("1M").after(date(2021, 1, 31)) == date(2021, 2, 28)
    for text in ("", "3", "-1Y", "1.5Y", "101Y"):
        with pytest.raises(PricingError, match="not a tenor"):
            Tenor.parse(text)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        (("USD-Federal Funds-H.15-OIS-COMPOUND",), "USD-FEDFUNDS"),
        (("usd-libor-bba", "1Y"), "USD-LIBOR-12M"),
        (("USD-SOFR-COMPOUND", "1Y"), "USD-SOFR"),
        (("MXN-TIIE-Banxico", "28D"), "MXN-TIIE-28D"),
        (("MXN-TIIE-Banxico", "4W"), "MXN-TIIE-28D"),
        (("€STR",), "EUR-ESTR"),
        (("BRL.PTAX/BRL09",), "USD-BRL"),
    ],
)
def test_aliases(written, name):
    assert CONVENTIONS.index(*written).name == name


@pytest.mark.parametrize("written", [("USD-LIBOR",), ("MXN-TIIE", "91D"), ("USD-LIBOR-3M", "6M")])
def test_a_missing_or_wrong_tenor_is_not_guessed(written):
    with pytest.raises(PricingError, match="Unknown index"):
        CONVENTIONS.index(*written)


def test_shipped_indices_pass_the_checks_that_added_ones_do():
    assert CONVENTIONS.extended(indices=CONVENTIONS.indices.values()).indices == CONVENTIONS.indices


@pytest.mark.parametrize("name", [n for n, i in CONVENTIONS.indices.items() if not i.base_currency])
def test_a_quoted_swap_on_any_shipped_index_is_worth_nothing(name):
    on = sample_market(TODAY, [name], since=TODAY)
    (tenor, quote), spot = list(on.quotes[name].items())[6], on.spot_date(name)
    contract = book((swap(name), spot, Tenor.parse(tenor).after(spot), quote))
    assert check_dates(contract, CONVENTIONS) == {}
    assert project(contract, on).present_values() == pytest.approx([0], **WITHIN)


def test_a_new_currency_needs_only_data():
    oslo = BusinessCentre("NOOS", "Oslo", annual=("05-17",))
    nowa = Index("NOK-NOWA", "NOK", "overnight", "NOOS", "ACT/365F", aliases=("NOWA",))
    wider = CONVENTIONS.extended(
        indices=[nowa], centres=[oslo], holidays={"NOOS": [date(2020, 10, 15)]}
    )
    on = sample_market(TODAY, ["NOWA"], conventions=wider)
    spot, quote = on.spot_date("NOWA"), on.quotes["NOK-NOWA"]["5Y"]
    contract = book((standard_product(wider, "NOWA"), spot, spot.replace(year=2025), quote))
    assert spot == date(2020, 10, 19)
    assert not wider.currency_calendar("NOK").is_business_day(date(2021, 5, 17))
    assert project(contract, on).present_values() == pytest.approx([0], **WITHIN)


@pytest.mark.parametrize(("as_of", "holiday"), [(date(2019, 6, 6), 4), (date(2019, 6, 7), 8)])
def test_londons_may_holiday_of_2020_moves_when_announced(as_of, holiday):
    london = standard_conventions(as_of).calendar("GBLO")
    assert [day for day in range(4, 9) if not london.is_business_day(date(2020, 5, day))] == [
        holiday
    ]


def test_a_change_to_a_calendar_leaves_earlier_conventions_alone():
    friday, christmas = date(2021, 3, 5), date(2020, 12, 25)
    later = CONVENTIONS.extended(holidays={"TARGET": [friday]}, business_days={"EUTA": [christmas]})
    for conventions, expected in ((later, [False, True]), (CONVENTIONS, [True, False])):
        calendar = conventions.calendar("EUTA")
        assert [calendar.is_business_day(day) for day in (friday, christmas)] == expected


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"calendar": "XXXX"}, "Unknown calendar 'XXXX'"),
        ({"aliases": ("SOFR",)}, "already stands for USD-SOFR"),
        ({"kind": "term"}, "needs a tenor"),
        ({"day_count": "30/360"}, "its day count"),
        ({"settlement_index": "USD-BRL"}, "not an FX index for USD"),
    ],
)
def test_a_bad_index_is_refused(fields, message):
    fields = {
        "name": "USD-NEW",
        "currency": "USD",
        "kind": "overnight",
        "calendar": "USNY",
    } | fields
    with pytest.raises(PricingError, match=message):
        CONVENTIONS.extended(indices=[Index(**fields)])
