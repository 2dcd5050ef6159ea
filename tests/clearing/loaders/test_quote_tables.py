from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from clearing.models import MarketFlag, Quote
from clearing.policies import CHECKS
from clearing.readers.market_data import quotes_on


@pytest.fixture
def load(db, novate, tmp_path):
    def run(text, *options):
        (path := tmp_path / "history.csv").write_text(text)
        return novate("load", "quotes", path, *options)

    return run


@pytest.mark.parametrize(
    "text",
    [
        "Date,3 Mo,2 Yr,30 Yr\n12/31/99,5.1,,6.4\n12/30/99,,,\n12/29/99,5,6,6.25\n",
        "observation_date,DGS3MO,DGS2,DGS30\n1999-12-29,5,6,6.25\n1999-12-31,5.1,.,6.4\n",
        "Par rates\ndate;3M (%);2Y (%);30Y (%)\n29.12.1999;5;6;6,25\n31.12.1999;5,1;N/A;6,4\n",
    ],
)
def test_a_table_with_a_column_for_each_tenor_loads_under_an_index(load, text):
    load(text, "--index", "USD-FEDFUNDS")
    expected = {"3M": Decimal("0.051"), "30Y": Decimal("0.064")}
    assert quotes_on(date(1999, 12, 31)) == {"USD-FEDFUNDS": expected}
    assert Quote.objects.count() == 5


@pytest.mark.parametrize("heading", ["1.5 Month", "1.5 Mo", "BC_1_5MONTH"])
def test_a_month_and_a_half_is_six_weeks_and_remarks_are_left_unread(load, heading):
    load(f"Date,1 Mo,{heading},Remarks\n02/18/2025,4,4.5,First day\n", "--index", "USD-SOFR")
    expected = {"1M": Decimal("0.04"), "6W": Decimal("0.045")}
    assert quotes_on(date(2025, 2, 18)) == {"USD-SOFR": expected}


def test_wild_days_in_the_past_leave_no_flags(house, load):
    CHECKS.set("enforce")
    rows = [f"2008-09-{day},{2 + day % 2},{4 - day % 2}" for day in range(15, 20)]
    load("\n".join(["date,2Y,3Y", *rows, "2008-09-22,3,3"]), "--index", "USD-FEDFUNDS")
    assert not MarketFlag.objects.filter(date__lt=date(2008, 9, 22)).exists()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,2Y,1O Yr\n2005-01-03,3,4", "'1O Yr' is not a tenor of USD-SOFR"),
        ("date,12M,1Y\n2005-01-03,3,4", "two columns for 1Y"),
        ("date,2Y\n2005-01-03,3\n2005-01-03,4", "An earlier row gives another value"),
        ("date,2Y,5Y\n2005-01-03,3,x", "5Y"),
        ("date,2Y\n2005-01-03,0.031", "--unit fraction"),
        ("date,3M\n2005-01-03,97.2", "futures price"),
        ("date,2Y\n2005-01-03,", "holds no quotes"),
    ],
)
def test_a_doubtful_table_is_refused_whole(load, text, message):
    with pytest.raises(Refusal, match=message):
        load(text, "--index", "USD-SOFR")
    assert not Quote.objects.exists()


def test_such_a_table_asks_for_its_index(load):
    with pytest.raises(Refusal, match="--index NAME"):
        load("date,2Y,5Y\n2005-01-03,3,4")
