from datetime import date, datetime

import pytest

from backoffice.errors import Refusal
from clearing.operations import business_days
from pricing import standard_conventions
from tests.venue.desks import INSTANT, M, status
from venue.models import Execution
from venue.operations import sequencer
from venue.operations.listings import indicate_interest
from venue.readers import directory
from venue.rules.instruments import Dates, custom_dates, standard_dates

day = date.fromisoformat
CONVENTIONS = standard_conventions()


@pytest.mark.parametrize(
    ("pair", "traded", "tenor", "fixing", "value"),
    [
        # Spot is Friday 16 October, and 16 November a Monday.
        ("USD/BRL", "2020-10-14", "1M", "2020-11-12", "2020-11-16"),
        # Brazil closes on 2 November, which moves the fixing back a day.
        ("USD/BRL", "2020-09-30", "1M", "2020-10-29", "2020-11-03"),
        # The rouble's spot and fixing lag are one day.
        ("USD/RUB", "2020-10-14", "2M", "2020-12-14", "2020-12-15"),
        # New York closes on 11 November and Seoul does not.
        ("USD/KRW", "2020-09-09", "2M", "2020-11-10", "2020-11-12"),
        # From the last business day of February to that of March.
        ("USD/CLP", "2021-02-24", "1M", "2021-03-29", "2021-03-31"),
        # China's National Day week delays spot to 9 October.
        ("USD/CNY", "2020-09-29", "1M", "2020-11-05", "2020-11-09"),
    ],
)
def test_standard_dates_follow_both_calendars(pair, traded, tenor, fixing, value):
    assert standard_dates(CONVENTIONS, pair, day(traded), tenor) == Dates(day(fixing), day(value))


@pytest.mark.parametrize(
    ("fixing", "value", "reason"),
    [
        (None, "2020-11-11", "not a business day"),
        ("2020-11-02", "2020-11-04", "not fixed on"),
        ("2020-11-17", "2020-11-17", "1 to 10 business days"),
        ("2020-11-17", "2021-01-19", "1 to 10 business days"),
        (None, "2020-10-16", "has been reached"),
        ("9999-12-31", None, "no later than"),
        (None, None, "Give a value date"),
    ],
)
def test_dates_that_cannot_trade_are_refused(fixing, value, reason):
    with pytest.raises(Refusal, match=reason):
        custom_dates(
            CONVENTIONS, "USD/BRL", day("2020-10-14"), fixing and day(fixing), value and day(value)
        )


def test_thirteen_pairs_are_listed_with_their_tenors(house):
    listed = directory.open_instruments(sequencer.clock())
    currencies = "ARS BRL CLP CNY COP IDR KRW MYR PEN PHP RUB THB TWD"
    standing = {f"USD{ccy}-{months}M" for ccy in currencies.split() for months in (1, 2, 3)}
    assert {each.symbol for each in listed} == standing | {"USDCNY-12M"}
    assert all(day("2020-11-01") < each.fixing_date < each.value_date for each in listed)


def test_a_standing_order_trades_on_the_dates_of_the_day_it_is_filled(desks):
    ann, bob, *_ = desks
    ann.order("sell", M, 5.6)
    business_days.open_day(day("2020-10-21"))
    bob.order("buy", M)
    assert Execution.objects.get().value_date == day("2020-11-23")


def test_an_indication_opens_a_book_until_five_in_new_york(desks, clock):
    ann, bob, *_ = desks
    clock.now = datetime.fromisoformat("2021-03-13T23:00Z")  # The clocks go forward tonight.
    symbol = indicate_interest(ann.user, "USD/BRL", value_date=day("2020-12-09")).symbol
    assert symbol == "USDBRL-20201207-20201209"
    offer = ann.order("sell", 2 * M, 5.6, symbol)
    clock.now = datetime.fromisoformat("2021-03-14T21:00Z") - INSTANT
    assert bob.order("buy", M, instrument=symbol).status == "filled"
    assert Execution.objects.get().fixing_date == day("2020-12-07")
    clock.now += INSTANT
    with pytest.raises(Refusal, match="not open for trading"):
        bob.order("buy", M, instrument=symbol)
    assert symbol not in [each.symbol for each in directory.open_instruments(sequencer.clock())]
    indicate_interest(bob.user, "USD/BRL", fixing_date=day("2020-12-07"))
    assert (bob.order("buy", M, instrument=symbol).filled, status(offer)) == (0, "expired")
