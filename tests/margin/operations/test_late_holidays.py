"""A holiday that is declared or called off late never loses or repeats a payment."""

from datetime import date, timedelta
from decimal import Decimal
from random import Random

import pytest

from backoffice.errors import Conflict
from backoffice.verification import breaches
from clearing.models import Contract, Entry, Event
from clearing.operations import booking, business_days
from clearing.operations.holidays import NewHoliday, add_holidays
from clearing.readers.book import load_contracts
from margin.models import ContractPayment
from novate.end_of_day import close_day
from pricing import standard_product
from reporting.models import PaymentOrder
from tests.margin.closes import CONVENTIONS, cents, close, fixing, move, posted
from tests.support.books import load_sample_market, trade

LIBOR, START = "USD-LIBOR-3M", date(2020, 7, 30)


def october(day):
    return date(2020, 10, 1) + timedelta(day - 1)


def swap(*sides, end=date(2021, 7, 30), rule="MODFOLLOWING"):
    """With no fixed rate, so that it pays just LIBOR, first for the period that ends in October."""
    product = standard_product(CONVENTIONS, LIBOR, business_day_rule=rule, stub="ShortFinal")
    dates = {"trade_date": date(2020, 7, 28), "effective_date": START, "maturity_date": end}
    return trade(*sides, product=product, rate_pct=0, **dates)


def coupon(day):
    """What the fixed payer receives for a period that ends on that day of October."""
    return cents(100e6 * fixing(LIBOR, date(2020, 7, 28)) * (october(day) - START).days / 360)


def london(*days, is_open=False):
    add_holidays([NewHoliday("GBLO", october(day), business_day=is_open) for day in days])


def received(account="ALPHA-H"):
    by_date = posted(account, by="value_date", kind="coupon")
    return {(day - october(0)).days: amount for day, amount in by_date.items()}


def closes(*days):
    for day in days:
        close(october(day))


@pytest.mark.parametrize(("declared_on", "paid_on"), [(28, 29), (29, 30)])
def test_a_coupon_moved_back_to_tomorrow_or_today_is_paid_tomorrow(market, declared_on, paid_on):
    swap()
    closes(declared_on - 1)
    business_days.open_day(october(declared_on))
    london(30)
    closes(*range(declared_on, 31))
    assert received() == {paid_on: coupon(29)}


def test_a_coupon_moved_on_before_it_is_posted_waits_for_its_new_date(market):
    swap(rule="FOLLOWING")
    closes(28)
    business_days.open_day(october(29))
    london(30)
    closes(29, 30, 33)
    assert received() == {33: coupon(33)}


def test_a_coupon_moved_on_after_it_was_posted_stays_paid_and_its_accrual_is_made_up(market):
    london(29, 30)
    _, payer = swap()
    closes(27)
    business_days.open_day(october(28))
    london(30, is_open=True)
    move(payer, market["GAMMA-H"])
    closes(28, 29, 30, 33)
    assert received() == {28: coupon(28), 30: coupon(30) - coupon(28)}
    assert (received("GAMMA-H"), received("BETA-H")[28]) == ({}, -coupon(28))
    rows = ContractPayment.objects.filter(contract=payer).order_by("run")
    assert [row.is_difference for row in rows] == [False, True]
    assert not breaches()


@pytest.mark.parametrize(("rule", "ends_on"), [("FOLLOWING", 33), ("MODFOLLOWING", 29)])
@pytest.mark.parametrize("end", [october(30), date(2021, 7, 30)])
def test_a_holiday_declared_on_a_coupons_own_date_pays_only_the_difference(
    market, rule, ends_on, end
):
    _, payer = swap(rule=rule, end=end)
    closes(29)
    business_days.open_day(october(30))
    london(30)
    move(payer, market["GAMMA-H"])
    closes(30, 33, 34)
    assert received() == {30: coupon(30), 33: coupon(ends_on) - coupon(30)}
    assert received("GAMMA-H") == {}
    assert posted("ALPHA-H")["variation-margin"] == 0
    assert not breaches()


def test_a_day_shut_that_morning_closes_without_its_quotes_and_orders_nothing_twice(
    market, settings, tmp_path
):
    settings.OUTBOX = tmp_path
    swap(rule="FOLLOWING", end=october(30))
    trade("GAMMA-H", "DELTA-H")
    business_days.open_day(october(29))
    load_sample_market(october(29))
    close_day()
    add_holidays([NewHoliday(calendar, october(30)) for calendar in ("USNY", "USGS")])
    close_day()
    load_sample_market(october(33))
    close_day()
    assert received() == {30: coupon(30), 33: coupon(33) - coupon(30)}
    sent = PaymentOrder.objects.filter(member__code="ALPHA")
    assert sum(order.amount for order in sent) == coupon(33) + posted("ALPHA-H")["price-alignment"]
    assert not breaches()


def test_today_cannot_change_once_its_margin_is_posted(market):
    swap()
    closes(29)
    with pytest.raises(Conflict, match="is being closed"):
        london(29)


def test_a_new_trade_is_paid_a_coupon_that_its_netted_neighbour_has_already_had(market):
    london(29, 30)
    _, old = swap()
    closes(27, 28)
    business_days.open_day(october(29))
    london(30, is_open=True)
    _, new = swap("ALPHA-H", "GAMMA-H")
    net = load_contracts([old.pk]).contract(0, "compression")._replace(notional=2 * old.notional)
    booking.book([booking.Change(Event.Kind.NETTING, [old.pk, new.pk], [net])])
    closes(29, 30, 33)
    assert received() == {28: coupon(28), 30: 2 * coupon(30) - coupon(28)}
    assert received("GAMMA-H") == {30: -coupon(30)}


@pytest.mark.parametrize("is_cleared_first", [True, False])
def test_a_backload_keeps_the_coupon_that_it_was_cleared_with(market, is_cleared_first):
    business_days.open_day(october(29))
    for step in (swap, lambda: london(30))[:: 1 if is_cleared_first else -1]:
        step()
    closes(29, 30)
    assert received() == ({30: coupon(29)} if is_cleared_first else {})


def adjusted(day, rule, holidays):
    def walk(day, step):
        while october(day).weekday() > 4 or day in holidays:
            day += step
        return day

    is_back = rule == "PRECEDING" or (rule == "MODFOLLOWING" and walk(day, 1) > 31)
    return walk(day, -1 if is_back else 1)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_happens_each_swap_pays_its_last_accrual_once(market, seed):
    random, holidays = Random(seed), set()
    rules = ("MODFOLLOWING", "FOLLOWING", "PRECEDING")
    swaps = [(day, rule) for day in (28, 29, 30) for rule in rules]
    for day, rule in swaps:
        swap(end=october(day), rule=rule)
    for today in (23, 26, 27, 28, 29, 30, 33, 34):
        business_days.open_day(october(today))
        for day in (27, 28, 29, 30, 33):
            if day >= today and random.random() < 0.4:
                london(day, is_open=day in holidays)
                holidays ^= {day}
        live = Contract.objects.live_on(october(today)).filter(notional__gt=0).order_by("pk")
        for contract in live:
            if random.random() < 0.3:
                move(contract, market[random.choice(["BETA-H", "GAMMA-H", "DELTA-H"])])
        if today == 34 or random.random() < 0.8:
            close()
    due = sum(coupon(adjusted(day, rule, holidays)) for day, rule in swaps)
    assert sum(received().values()) == due
    assert not Entry.objects.filter(account=None, kind="coupon", amount__gt=Decimal("0.1"))
    for account in ("ALPHA-H", "BETA-H", "GAMMA-H", "DELTA-H"):
        assert posted(account)["variation-margin"] == 0
    assert not breaches()
