"""Files of quotes as people write them, from loading to the close. Every figure is made up."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from clearing.readers.book import load_book
from clearing.readers.latest_quotes import latest_market
from clearing.readers.market_data import quotes_on
from margin.readers.requirements import assess
from tests.support import books, rows

DAY = date(2028, 4, 12)
HEADER = "date,index,tenor,start_date,end_date,rate_pct,level"


@pytest.fixture
def load(db, novate, tmp_path):
    books.open_house(DAY)

    def run(*lines, header=HEADER):
        path = tmp_path / "quotes.csv"
        path.write_text("\n".join([header, *(f"{DAY},{line}" for line in lines)]))
        return novate("load", "quotes", path)

    return run


def test_each_way_to_write_a_tenor_is_kept_under_one(load):
    written = {
        "SONIA,o/n,,,4,": "ON",
        "SONIA,1 wk,,,4,": "1W",
        "SONIA,2Y6M,,,4,": "30M",
        "SONIA,2.5 years,,,4,": "30M",
        "SONIA,1YR,2028-04-12,2029-04-12,4,": "1Y",
        "SONIA,5Y,,2033-04-13,4,": "5Y",
        "SONIA,,2028-05-04,2028-06-15,4,": "2028-05-04/2028-06-15",
        "SONIA,MPC June,2028-06-15,2028-08-03,4,": "2028-06-15/2028-08-03",
        "SONIA,3M,2028-09-20,2028-12-20,4,": "2028-09-20/2028-12-20",
        "SONIA,2028-12-20 to 2029-03-21,,,4,": "2028-12-20/2029-03-21",
    }
    forwards = {
        "USD/KRW,T/N,,,,1400": "TN",
        "USD/KRW,,,2028-06-21,,1400": "2028-06-21",
        "USD/KRW,,2028-04-12,2028-09-20,,1400": "2028-09-20",
    }
    load(*written, *forwards)
    assert quotes_on(DAY) == {
        "GBP-SONIA": dict.fromkeys(written.values(), Decimal("0.04")),
        "USD-KRW": dict.fromkeys(forwards.values(), 1400),
    }


def test_each_row_that_no_curve_could_use_is_refused_with_its_reason(load):
    reasons = {
        "SONIA,SPOT,,,4,": "GBP-SONIA cannot be quoted at SPOT. A rate is for a period",
        "SONIA,1T,,,4,": "cannot be quoted at 1T",
        "UK-RPI,2W,,,3,": "GBP-RPI cannot be quoted at 2W. A price index is published monthly",
        "SONIA,soon,,,4,": "'SOON' is not a tenor",
        "SONIA,,,,4,": "needs a tenor, or a start_date and an end_date",
        "SONIA,,,2028-06-15,4,": "Give the date on which the period starts",
        "SONIA,3M,2028-06-21,,4,": "3M from 2028-06-21 does not start at spot",
        "SONIA,5Y,2028-06-21,2028-09-20,4,": "5Y does not last from 2028-06-21 to 2028-09-20",
        "SONIA,,2028-06-15,2028-05-04,4,": "must end after it starts",
        "SONIA,,2027-05-04,2027-06-15,4,": "ended before its date, 2028-04-12",
        "SONIA,,2028-05-06,2028-05-07,4,": "has no business day in it",
        "SONIA,2028-02-30/2028-06-15,,,4,": "2028-02-30 is not a date",
        "USD/KRW,,2028-06-21,2028-09-20,,1400": "An outright forward has one date",
        "SONIA,12 months,,,4.1,": "another value for GBP-SONIA 1Y on 2028-04-12: row 2.",
    }
    with pytest.raises(Refusal) as refusal:
        load("SONIA,1Y,,,4,", *reasons)
    assert [reason for reason in reasons.values() if reason not in str(refusal.value)] == []
    with pytest.raises(Refusal, match="needs the column tenor"):
        load("SONIA,4", header="date,index,rate_pct")
    assert not quotes_on(DAY)


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("SOFR,SFRU8,2028-09-20,2028-12-20,96.30,", "futures price.* which is 3.7"),
        ("SARON,3M,,,100.25,", "futures price.* which is -0.25"),
        ("SOFR,3M,,,370,", "at most 100"),
        *(
            (f"{quote},,,3,", "start_date.* end_date")
            for quote in (
                *("SOFR,MAR29", "SOFR,H9", "SOFR,IMM1", "SOFR,3x6", "SOFR,2028-06-21"),
                *("AUD-BBSW-3M,H9", "EUR-EURIBOR-3M,H8", "EUR-EURIBOR-3M,3x1"),
                *("EUR-EURIBOR-3M,1x7", "SOFR,06/07/2028 - 07/09/2028"),
            )
        ),
    ],
)
def test_a_price_or_an_unclear_period_is_refused_with_the_remedy(load, line, reason):
    with pytest.raises(Refusal, match=reason):
        load(line)
    assert not quotes_on(DAY)


def test_an_index_that_fixes_as_high_as_a_price_may_be_quoted_there(load):
    load_records("fixings", [{"date": "2028-04-11", "index": "BRL-CDI", "rate_pct": 70}])
    load("BRL-CDI,1Y,,,80,")
    assert quotes_on(DAY) == {"BRL-CDI": {"1Y": Decimal("0.8")}}


def test_a_desks_names_for_periods_are_kept_under_their_dates(load):
    load(
        *(f"EUR-EURIBOR-3M,{name},,,2," for name in ("MAR29", "H9", "mar-29", "3 x 6")),
        "SOFR,21-Jun-28/20-Sep-28,,,3,",
        "SOFR,21/06/2028 - 20/09/2028,,,3,",
        "MXN-TIIE-28D,13x1,,,7,",
        "USD/KRW,21 Jun 2028,,,,1400",
    )
    assert {index: set(quotes) for index, quotes in quotes_on(DAY).items()} == {
        # Easter puts spot on 18 April.
        "EUR-EURIBOR-3M": {"2029-03-21/2029-06-21", "2028-07-18/2028-10-18"},
        "USD-SOFR": {"2028-06-21/2028-09-20"},
        "MXN-TIIE-28D": {"364D"},
        "USD-KRW": {"2028-06-21"},
    }


def test_a_house_values_margins_and_closes_on_short_and_dated_quotes(load, novate, settings):
    """The 2W and 3W swaps end on either side of Golden Week."""
    tenors = {"ON": 0.72, "1W": 0.73, "2W": 0.74, "3W": 0.76, "1M": 0.79, "1Y": 1.0, "3Y": 1.3}
    meetings = ("TONA,,2028-04-13,2028-06-19,0.82,", "TONA,,2028-06-19,2028-07-31,0.97,")
    load(*(f"TONA,{tenor},,,{rate}," for tenor, rate in tenors.items()), *meetings)
    for rate, start, end in ((0.76, (4, 14), (5, 5)), (0.97, (6, 19), (7, 31))):
        dates = {"effective_date": date(2028, *start), "maturity_date": date(2028, *end)}
        books.trade(notional=10**10, rate_pct=rate, index="JPY-TONA", trade_date=DAY, **dates)
    assert [row["npv"] for row in rows(novate("export", "valuations"))] == ["0.00"] * 4
    assert "2028-07-31" in [row["date"] for row in rows(novate("export", "curves"))]
    novate("end_of_day")

    carried = latest_market(date(2028, 4, 14))
    assert carried.quotes["JPY-TONA"]["2028-04-14/2028-06-19"] == 0.0082
    book = load_book(DAY)
    payer, receiver = assess(book.portfolio, book.account, latest_market(DAY))
    # With no history the floor applies, as a parallel move on swaps of 24 and 42 days.
    floor = 10**10 * (24 + 42) / 365 * settings.INITIAL_MARGIN["floor_bp"] / 10_000
    assert payer.initial_margin > receiver.initial_margin  # Convexity is against it.
    assert float(payer.initial_margin) == pytest.approx(floor, rel=0.01)
