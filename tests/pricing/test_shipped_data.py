"""The shipped indices and calendars, against QuantLib and against each other."""

from datetime import date

import pytest
import QuantLib as ql

from pricing import BusinessCentre, Index, Portfolio, Tenor, project, standard_conventions
from pricing.sample_market import sample_market
from pricing.terms.standard import standard_swap
from tests.pricing.oracle import DAY_COUNTS

CONVENTIONS = standard_conventions()
TODAY = date(2026, 12, 21)
SIX_MONTHS = ql.Period("6M")
RATES = {name for name, index in CONVENTIONS.indices.items() if not index.quotes_are_levels}
NEW_RATES = sorted(CONVENTIONS.replaceable & RATES)
IN_QUANTLIB = {
    "AUD-AONIA": ql.Aonia(), "CAD-CORRA": ql.Corra(), "CHF-SARON": ql.Saron(),
    "EUR-EONIA": ql.Eonia(), "EUR-ESTR": ql.Estr(), "GBP-SONIA": ql.Sonia(),
    "JPY-TONA": ql.Tonar(), "NZD-NZIONA": ql.Nzocr(), "SEK-SWESTR": ql.Swestr(),
    "USD-FEDFUNDS": ql.FedFunds(), "USD-SOFR": ql.Sofr(), "ZAR-ZARONIA": ql.Zaronia(),
    "AUD-BBSW-6M": ql.Bbsw6M(), "EUR-EURIBOR-6M": ql.Euribor6M(), "NZD-BKBM-6M": ql.Bkbm6M(),
    "CHF-LIBOR-6M": ql.CHFLibor(SIX_MONTHS), "EUR-LIBOR-6M": ql.EURLibor(SIX_MONTHS),
    "GBP-LIBOR-6M": ql.GBPLibor(SIX_MONTHS), "JPY-LIBOR-6M": ql.JPYLibor(SIX_MONTHS),
    "USD-LIBOR-6M": ql.USDLibor(SIX_MONTHS), "CZK-PRIBOR-6M": ql.Pribor(SIX_MONTHS),
    "NOK-NIBOR-6M": ql.Nibor(SIX_MONTHS), "PLN-WIBOR-6M": ql.Wibor(SIX_MONTHS),
    "THB-THBFIX-6M": ql.THBFIX(SIX_MONTHS), "ZAR-JIBAR-6M": ql.Jibar(SIX_MONTHS),
}  # fmt: skip


@pytest.mark.parametrize(("name", "theirs"), IN_QUANTLIB.items())
def test_day_counts_and_fixing_days_are_quantlibs(name, theirs):
    index = CONVENTIONS.index(name)
    assert (index.currency, DAY_COUNTS[index.day_count]) == (
        theirs.currency().code(),
        theirs.dayCounter(),
    )
    assert (index.fixing_days if index.tenor else 0) == theirs.fixingDays()


def test_every_name_alias_and_successor_leads_to_the_right_index():
    for index in CONVENTIONS.indices.values():
        assert {CONVENTIONS.index(name).name for name in index.aliases} <= {index.name}
        if index.successor:
            successor = CONVENTIONS.indices[index.successor]
            assert (successor.currency, successor.ceases_on) == (index.currency, None)


@pytest.mark.parametrize("name", NEW_RATES)
def test_a_swap_at_its_sample_quote_is_at_par(name):
    market = sample_market(TODAY, [name], since=TODAY)
    tenor = "364D" if name.startswith("MXN") else "5Y"
    spot = market.spot_date(name)
    maturity = Tenor.parse(tenor).after(spot)
    swap = standard_swap(CONVENTIONS, name, spot, maturity)
    contract = Portfolio([swap], [0], [spot], [maturity], [1e8], [market.quotes[name][tenor]])
    assert project(contract, market).present_values()[0] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(
    ("day", "dollar", "euro"),
    [
        (date(2020, 7, 26), "USD-FEDFUNDS", "EUR-EONIA"),
        (date(2020, 7, 27), "USD-FEDFUNDS", "EUR-ESTR"),
        (date(2020, 10, 19), "USD-SOFR", "EUR-ESTR"),
    ],
)
def test_market_discounting(day, dollar, euro):
    expected = {**CONVENTIONS.initial_discounting, "USD": dollar, "EUR": euro}
    assert CONVENTIONS.market_discounting(day) == expected


@pytest.mark.parametrize(
    ("code", "listed", "unlisted"),
    [
        # The Lunar New Year, or another moving holiday, in the last year and in a later one.
        ("CNBE", "2026-02-17", "2028-01-26"),
        ("HKHK", "2026-02-17", "2027-02-08"),
        ("IDJA", "2026-03-20", "2027-03-10"),
        ("INMU", "2026-03-03", "2027-03-22"),
        ("KRSE", "2050-01-24", "2051-02-10"),
        ("MYKL", "2026-02-17", "2027-02-08"),
        ("PHMA", "2027-03-10", "2028-01-26"),
        ("SGSI", "2027-02-08", "2028-01-26"),
        ("THBA", "2025-02-12", "2026-03-03"),
        ("TWTA", "2026-02-17", "2027-02-08"),
        ("HUBU", "2026-12-24", "2027-12-24"),
    ],
)
def test_a_calendar_runs_out_where_it_says(code, listed, unlisted):
    """A failure after an upgrade of QuantLib means that `listed_until` can move on."""
    calendar, last = CONVENTIONS.calendar(code), CONVENTIONS.centre(code).listed_until
    listed, unlisted = date.fromisoformat(listed), date.fromisoformat(unlisted)
    assert listed.year == last.year < unlisted.year
    assert (calendar.is_business_day(listed), calendar.is_business_day(unlisted)) == (False, True)


def test_a_houses_own_names_and_calendars_win():
    own = Index("SEK-OIS", "SEK", "overnight", "STO", aliases=("SEK-SWESTR", "NOWA"))
    wider = CONVENTIONS.extended(indices=[own], centres=[BusinessCentre("STO", annual=("03-03",))])
    assert {wider.index(name).name for name in ("SEK-SWESTR", "NOWA")} == {"SEK-OIS"}
    assert wider.market_discounting(TODAY)["SEK"] == "SEK-OIS"
    assert wider.currency_calendar("SEK").name == "STO"
    assert wider.index("NOK-NOWA").aliases == ("NOK-NOWA-OIS Compound",)
    assert wider.index("SEK-STIBOR-SIDE", "3M") == CONVENTIONS.index("SEK-STIBOR-3M")


def test_an_own_peso_rate_changes_nothing_else():
    own = Index("MXN-FTIIE", "MXN", "overnight", "USNY")
    wider = CONVENTIONS.extended(indices=[own])
    assert wider.index("MXN-FTIIE") == own
    assert wider.initial_discounting == CONVENTIONS.initial_discounting
    assert wider.currency_calendars == CONVENTIONS.currency_calendars
