from datetime import date

import pytest

from pricing import PricingError, Tenor, quote_tenor, tenor_length
from pricing.quotes.dates import carried_forward
from tests.pricing.books import CONVENTIONS
from tests.pricing.quoted import market_on

SPELLINGS = {
    "ON": ["on", "O/N", "o.n.", "Overnight"],
    "TN": ["T/N", "tom-next", "Tom/Next"],
    "SN": ["s/n", "spot next"],
    "SPOT": ["spot", "SP", "0D"],
    "2D": ["2 days", "2d"],
    "1W": ["SW", "S/W", "1WK", "1 week", "1-week"],
    "9D": ["1W2D"],
    "3M": ["3MO", "3 mths", "3 Months", "P3M", "0.25Y", ".25y"],
    "1Y": ["1YR", "12 months", "1 yr.", "1.0Y", "1Y0M", "12.0M"],
    "18M": ["1Y6M", "1y 6m", "1 year 6 months", "1.5Y", "1,5 yrs", "18\N{NO-BREAK SPACE}months"],
    "364D": ["13x1"],
    "2027-03-17/2027-06-16": ["2027-03-17 to 2027-06-16", "20270317-20270616"],
    "2027-06-16": ["20270616"],
}


@pytest.mark.parametrize("usual", SPELLINGS)
def test_each_tenor_has_one_spelling(usual):
    assert {str(quote_tenor(text)) for text in [usual, *SPELLINGS[usual]]} == {usual}


@pytest.mark.parametrize(
    "text", ["", "3", "1.1Y", "1.5M", "1.5Y6M", "6M1Y", "1M2W", "3x6", "5MS", "101Y", "1/2/2027"]
)
def test_what_is_no_tenor(text):
    with pytest.raises(PricingError, match="is not a tenor such as ON"):
        quote_tenor(text)


def test_a_short_date_is_no_length_for_a_frequency_or_bucket():
    assert Tenor.parse("1 year 6 months") == Tenor(18, "M")
    with pytest.raises(PricingError, match="not a tenor"):
        Tenor.parse("TN")


def test_quotes_sort_by_their_length():
    tenors = ["1Y", "2027-03-17/2027-06-16", "TN", "3M", "ON", "1W"]
    in_order = sorted(tenors, key=lambda tenor: tenor_length(tenor, date(2027, 1, 4)))
    assert in_order == ["ON", "TN", "1W", "3M", "2027-03-17/2027-06-16", "1Y"]


@pytest.mark.parametrize(
    ("index", "maturities"),
    [
        # Wednesday 24 March 2027. Good Friday and Easter Monday are the 26th and the 29th.
        ("EUR-ESTR", {"ON": "03-25", "TN": "03-30", "SN": "03-31", "4D": "04-05", "1M": "04-30"}),
        ("GBP-SONIA", {"ON": "03-25", "SN": "03-25", "2D": "03-30", "1M": "04-24"}),
        ("GBP-SONIA", {"2027-05-06/2027-06-19": "06-19"}),
        ("USD-KRW", {"ON": "03-24", "TN": "03-25", "SPOT": "03-26", "SN": "03-29"}),
        # The peso settles a day after the trade, and the 25th and 26th are Manila's holidays.
        ("USD-PHP", {"ON": "03-24", "SPOT": "03-29", "TN": "03-30", "2027-05-12": "05-12"}),
    ],
)
def test_when_each_kind_of_quote_ends(index, maturities):
    market = market_on(date(2027, 3, 24), index)
    assert {t: f"{market.quote_maturity(index, t):%m-%d}" for t in maturities} == maturities


def test_a_carried_quote_keeps_its_rate_for_what_is_left_of_its_period():
    quotes = {
        "ON": 1,
        "2027-02-04/2027-03-18": 2,
        "2027-03-17/2027-05-06": 3,
        "2027-03-18/2027-05-06": 4,
        "2027-05-06/2027-06-17": 5,
        "2027-03-18/2027-03-30": 6,
    }
    # Carried to Good Friday, after which London next opens on the 30th.
    carried = carried_forward(CONVENTIONS, "GBP-SONIA", quotes, date(2027, 3, 26))
    assert carried == {"ON": 1, "2027-03-30/2027-05-06": 4, "2027-05-06/2027-06-17": 5}
    forwards = {"2027-03-25": 1, "2027-03-26": 2, "SPOT": 3}
    carried = carried_forward(CONVENTIONS, "USD-KRW", forwards, date(2027, 3, 26))
    assert carried == {"2027-03-26": 2, "SPOT": 3}
