"""One currency's holiday does not stop the others' close."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction

from backoffice.errors import Refusal
from clearing.models import Entry
from clearing.operations import business_days
from clearing.operations.holidays import NewHoliday, add_holidays
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.readers import business_date
from margin.models import Variation
from novate.end_of_day import close_day, summary_of
from pricing import fra_product, standard_conventions, standard_product
from reporting.models import PaymentOrder
from tests.margin.closes import cents, posted
from tests.support.books import TODAY, load_sample_market, trade

CONVENTIONS = standard_conventions()
# Quotes are well away from the fixings, so that a projected rate is never the published one.
FIXING, QUOTE = Decimal("0.05"), Decimal("0.02")


@pytest.fixture(autouse=True)
def outbox(settings, tmp_path):
    settings.OUTBOX = tmp_path / "outbox"


def publish(day, indices):
    """What is out by that evening: the day's quotes, and the last business day's rate."""
    for name in indices:
        calendar = CONVENTIONS.calendar(CONVENTIONS.index(name).publication_calendar)
        if calendar.is_business_day(day):
            record_quotes({(day, name, tenor): QUOTE for tenor in ("1M", "1Y", "5Y")})
            record_fixings({(calendar.advance(day, -1), name): FIXING})


def run(last, indices):
    closed = {}
    while (day := business_date.today()) <= last:
        publish(day, indices)
        closed[day] = close_day()
    return closed


def short_swap(index, start, end, **terms):
    product = standard_product(CONVENTIONS, index, **terms)
    dates = {"trade_date": start, "effective_date": start, "maturity_date": end}
    trade(notional=10**10, rate_pct=40, product=product, **dates)


def test_golden_week_is_aligned_in_the_end_just_as_its_fixing_says(house):
    """Friday's TONA is published on Thursday, and the house is open all week for euros."""
    friday, thursday = date(2021, 4, 30), date(2021, 5, 6)
    business_days.open_day(friday)
    for index in ("JPY-TONA", "EUR-EONIA"):
        short_swap(index, friday, date(2022, 4, 28))
    closed = run(thursday, ["JPY-TONA", "EUR-EONIA"])
    assert [day.day for day in closed] == [30, 3, 4, 5, 6]
    assert "projects JPY-TONA for 2021-04-30" in summary_of(closed[date(2021, 5, 5)])[3]
    yen = Variation.objects.filter(account__code="BETA-H", currency="JPY").order_by("run")[1:]
    due = [
        round(-line.previous_value * FIXING * (line.run_id - line.run.since).days / 365)
        for line in yen
    ]
    assert yen[0].price_alignment == pytest.approx(due[0] * QUOTE / FIXING, rel=Decimal("0.01"))
    assert sum(line.price_alignment for line in yen) == sum(due)


def good_friday():
    """SOFR has a holiday and dollars do not. The swap ends that day, and has no payment lag."""
    wednesday, friday = date(2021, 3, 31), date(2021, 4, 2)
    business_days.open_day(wednesday)
    short_swap("USD-SOFR", wednesday, friday, calendar="USNY", payment_lag=0)
    short_swap("USD-SOFR", wednesday, date(2022, 3, 31))
    run(date(2021, 4, 6), ["USD-SOFR", "USD-FEDFUNDS"])
    columns = ("journal__business_date", "account__code", "kind", "value_date", "amount")
    return sorted(Entry.objects.exclude(account=None).values_list(*columns))


def test_a_coupon_due_on_its_indexs_holiday_is_paid_as_projected_and_then_made_up(house):
    good_friday()
    paid = posted("BETA-H", by="value_date", kind="coupon")
    floating = (1 + 0.05 / 360) ** 2 - 1
    assert sum(paid.values()) == cents(1e10 * (0.4 * 2 / 360 - floating))
    assert float(paid[date(2021, 4, 6)]) == pytest.approx(-1e10 * 0.03 / 360, rel=0.01)
    assert sorted(paid) == [date(2021, 4, 5), date(2021, 4, 6)]


def test_a_replay_with_later_fixings_already_loaded_gives_the_same_money(house):
    before = transaction.savepoint()
    as_it_happened = good_friday()
    transaction.savepoint_rollback(before)
    days = [date(2021, 3, 30) + timedelta(n) for n in range(10)]
    record_fixings({(day, index): FIXING for day in days for index in ("USD-SOFR", "USD-FEDFUNDS")})
    assert good_friday() == as_it_happened


def test_every_published_fixing_that_is_missing_is_named_at_once(house):
    monday = date(2022, 1, 10)
    business_days.open_day(monday)
    short_swap("USD-SOFR", date(2022, 1, 5), date(2023, 1, 5))
    short_swap("EUR-ESTR", date(2021, 12, 1), date(2022, 12, 1))
    with pytest.raises(Refusal) as refusal:
        close_day()
    for sentence in (
        "EUR-ESTR fixing for 2021-12-01 is missing. So are 27 more, from 2021-12-02 to 2022-01-07.",
        "USD-SOFR fixing for 2022-01-05 is missing. So are those for 2022-01-06, 2022-01-07.",
        "Not quoted: ",
    ):
        assert sentence in str(refusal.value)


def test_a_payment_due_today_needs_todays_fixing_while_the_book_is_open(house):
    thursday = date(2020, 10, 15)
    product = fra_product(CONVENTIONS, "GBP-LIBOR-3M")
    trade(product=product, effective_date=thursday, maturity_date=date(2021, 1, 15))
    load_sample_market(TODAY, indices=["GBP-LIBOR-3M"])
    assert "2 contracts await a fixing" in summary_of(close_day())[3]
    record_fixings({(TODAY, "GBP-SONIA"): FIXING})
    with pytest.raises(Refusal, match=r"“check market data”.*GBP-LIBOR-3M fixing for 2020-10-15"):
        close_day(carry_quotes=True)


def test_an_order_is_not_dated_on_a_holiday_declared_after_it_was_posted(house):
    eve, veterans, thursday, friday = (date(2020, 11, n) for n in (10, 11, 12, 13))
    business_days.open_day(eve)
    for index in ("USD-FEDFUNDS", "EUR-EONIA"):
        short_swap(index, eve, date(2021, 11, 10))
    run(eve, ["USD-FEDFUNDS", "EUR-EONIA"])
    add_holidays([NewHoliday("USNY", thursday)])
    run(veterans, ["EUR-EONIA"])
    order = PaymentOrder.objects.get(member__code="BETA", currency="USD")
    assert (order.value_date, order.settlement_date) == (thursday, friday)
