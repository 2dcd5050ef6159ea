from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import pairwise

import pytest
import QuantLib
from django.db import connections
from django.db.models import Sum

from backoffice.errors import Conflict, Refusal
from backoffice.locks import _key
from backoffice.models import Job
from benchmarks.quantlib_loop import SOFR_DAYS, to_quantlib
from clearing.models import Contract, Entry, Journal
from clearing.operations import business_days
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.readers import business_date
from clearing.readers.house_calendar import next_business_date
from clearing.readers.market_data import fixings_up_to, quotes_on
from clearing.signals import before_day_opens
from margin.models import MarginCall, Variation
from novate import jobs
from novate.end_of_day import abandon_close, close_day, steps, summary_of
from novate.models import Close
from reporting.models import DailyReport, PaymentOrder
from tests.margin.closes import posted
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY = date(2020, 10, 15), date(2020, 10, 16)


@pytest.fixture(autouse=True)
def outbox(settings, tmp_path):
    settings.OUTBOX = tmp_path / "outbox"
    return settings.OUTBOX


def stop_after(name, monkeypatch):
    """The step does all its work once, and then fails before that is recorded."""
    step = steps.STEPS[name]

    def failing(attempt):
        step.work(attempt)
        monkeypatch.setitem(steps.STEPS, name, step)
        raise Refusal("The power failed.")

    monkeypatch.setitem(steps.STEPS, name, replace(step, work=failing))
    with pytest.raises(Refusal, match=f"stopped at “{name}”. The power failed"):
        close_day()


def test_a_swap_run_to_maturity_pays_just_its_coupon_and_price_alignment(house):
    end, paid = date(2020, 10, 23), date(2020, 10, 27)
    trade(rate_pct=50, maturity_date=end)
    days = [day for n in range(14) if (day := TODAY + timedelta(n)).weekday() < 5]
    load_sample_market(*days, indices=["USD-SOFR"])
    for day in days:
        assert Contract.objects.live_on(day).count() == 2
        assert close_day().date == day
    assert not Contract.objects.live_on(paid)

    fixings = fixings_up_to(paid)
    sofr = QuantLib.OvernightIndex(
        "Run to maturity", 0, QuantLib.USDCurrency(), SOFR_DAYS, QuantLib.Actual360()
    )
    for day, rate in fixings["USD-SOFR"].items():
        sofr.addFixing(to_quantlib(day), rate)
    period = map(to_quantlib, (FRIDAY, end))
    floating = QuantLib.OvernightIndexedCoupon(to_quantlib(paid), 100e6, *period, sofr).amount()
    sofr.clearFixings()
    held = dict(Variation.objects.filter(account__code="BETA-H").values_list("run", "value"))
    interest = sum(
        round(-float(held[day]) * fixings["USD-FEDFUNDS"][day] * (after - day).days / 360, 2)
        for day, after in pairwise(days)
    )
    coupon, interest = (Decimal(f"{x:.2f}") for x in (50e6 * 7 / 360 - floating, interest))
    assert interest < 0
    assert posted("BETA-H") == {
        "variation-margin": 0,
        "coupon": coupon,
        "price-alignment": interest,
    }
    orders = PaymentOrder.objects.filter(member__code="BETA", state="sent")
    assert orders.aggregate(paid=Sum("amount"))["paid"] == coupon + interest


def test_on_flat_unchanged_curves_a_rate_change_moves_no_cash(house, novate, tmp_path):
    """Flat curves give the same forward rates under either discounting, so nothing is set aside."""
    days = [date(2020, 10, n) for n in (16, 19, 20)]
    for index, rate in (("USD-FEDFUNDS", Decimal("0.02")), ("USD-SOFR", Decimal("0.019"))):
        record_quotes({(day, index, f"{n}Y"): rate for day in days for n in (1, 2, 5, 10, 15)})
        record_fixings({(day, index): rate for day in days})
    notice = tmp_path / "notice.toml"
    notice.write_text(
        'code = "N"\nold_index = "USD-FEDFUNDS"\nnew_index = "USD-SOFR"\n'
        "valuation_date = 2020-10-16\neffective_date = 2020-10-19\ncarry_to_payment_date = true\n"
    )
    novate("load", "notice", notice)
    business_days.open_day(FRIDAY)
    dates = {"effective_date": date(2021, 10, 20), "maturity_date": date(2030, 10, 20)}
    trade(index="USD-FEDFUNDS", rate_pct=5, **dates)
    novate("rate_change", "N", "go", "--confirm-checklist")
    novate("rate_change", "N", "compensate")
    close_day()
    with pytest.raises(Refusal, match="stopped at “check market data”"):
        close_day()
    novate("rate_change", "N", "register")
    close_day()
    close_day()

    assert posted("BETA-H")["valuation-change"] < -100_000
    later = PaymentOrder.objects.filter(member__code="BETA", value_date__gt=days[1])
    assert [order.value_date.day for order in later.order_by("pk")] == [20, 21]
    assert [order.amount for order in later] == pytest.approx([0, 0], abs=500)


@pytest.mark.parametrize("name", steps.STEPS)
def test_a_rerun_continues_and_doubles_nothing(market, outbox, monkeypatch, name):
    trade()
    stop_after(name, monkeypatch)
    stopped = Close.objects.get()
    assert (stopped.state, stopped.step, business_date.today()) == ("failed", name, TODAY)

    assert len(summary_of(close_day())) == len(steps.STEPS)
    assert (Close.objects.get().state, business_date.today()) == ("closed", THURSDAY)
    made = (Journal, Entry, MarginCall, PaymentOrder, DailyReport)
    assert [model.objects.count() for model in made] == [1, 2, 2, 2, 1]
    assert len(list((outbox / "payments").iterdir())) == 2


def test_a_job_delivered_twice_closes_one_day(market, novate):
    for _ in range(2):
        novate("end_of_day", "--date", TODAY)
    assert business_date.today() == THURSDAY
    with pytest.raises(Refusal, match="business date is 2020-10-15, so 2020-10-16 cannot"):
        novate("end_of_day", "--date", FRIDAY)


def test_missing_quotes_stop_it_with_the_book_open_until_they_are_loaded_or_carried(market, novate):
    trade()
    close_day()
    with pytest.raises(Refusal, match=r"(?s)“check market data”.*quoted: USD-FEDFUNDS, USD-SOFR\."):
        novate("end_of_day")
    trade()
    novate("end_of_day", "--carry-quotes")
    assert "USD-SOFR from 2020-10-14" in summary_of(Close.objects.get(date=THURSDAY))[0]
    assert quotes_on(THURSDAY) == {i: quotes_on(TODAY)[i] for i in ("USD-FEDFUNDS", "USD-SOFR")}


def test_a_missing_fixing_is_found_before_anything_is_booked(market):
    trade(effective_date=date(2020, 5, 1), maturity_date=date(2021, 5, 1))
    with pytest.raises(Refusal, match=r"“check market data”.*USD-SOFR fixing for 2020-05-01"):
        close_day()
    assert not business_date.current_day().closing


def test_a_currency_on_holiday_keeps_its_quotes_and_is_paid_once_after(house):
    eve, holiday, after = (date(2020, 11, n) for n in (10, 11, 12))
    trade()
    business_days.open_day(eve)
    assert next_business_date(eve) == after
    trade(index="EUR-ESTR")
    load_sample_market(eve, indices=["USD-SOFR", "EUR-ESTR"])
    load_sample_market(holiday, indices=["EUR-ESTR"])
    assert close_day().next_date == holiday
    assert set(close_day().carried_quotes) == {"USD-FEDFUNDS", "USD-SOFR"}
    orders = PaymentOrder.objects.filter(member__code="BETA").order_by("currency", "value_date")
    assert list(orders.values_list("currency", "value_date")) == [
        ("EUR", holiday),
        ("EUR", after),
        ("USD", after),
    ]


def test_the_house_may_have_a_calendar_of_its_own(house, settings):
    christmas_eve = date(2020, 12, 24)
    assert next_business_date(christmas_eve) == date(2020, 12, 25)
    settings.HOUSE_CALENDAR = "GBLO"
    assert next_business_date(christmas_eve) == date(2020, 12, 29)


def test_what_would_bar_the_next_day_stops_it_while_the_book_is_open(market):
    def refuse(**_):
        raise Refusal("A notice is not registered.")

    before_day_opens.connect(refuse)
    try:
        with pytest.raises(Refusal, match=r"“check market data”\. A notice is not registered"):
            close_day()
    finally:
        before_day_opens.disconnect(refuse)
    assert not business_date.current_day().closing


def test_a_close_can_be_abandoned_until_margin_is_posted(market, monkeypatch, novate):
    trade()
    stop_after("value", monkeypatch)
    with pytest.raises(Conflict, match="being closed"):
        trade()
    novate("end_of_day", "--abandon")
    trade("ALPHA-C1", "GAMMA-H")
    stop_after("margin", monkeypatch)
    assert Variation.objects.count() == 4
    with pytest.raises(Refusal, match="is posted, so its book stays closed"):
        abandon_close()
    assert business_date.current_day().closing


def test_the_next_close_pays_and_reports_what_a_passed_over_one_left(market, monkeypatch):
    trade()
    stop_after("margin", monkeypatch)
    business_days.open_day(THURSDAY)
    assert Close.objects.get().state == "abandoned"
    load_sample_market(THURSDAY)
    close_day()
    orders = PaymentOrder.objects.filter(member__code="BETA")
    assert dict(orders.values_list("value_date", "amount")) == posted("BETA-H", by="value_date")
    assert (len(orders), DailyReport.objects.get().events) == (2, 2)


def test_nothing_else_moves_the_day_while_a_close_runs(market):
    elsewhere = connections.create_connection("default")
    elsewhere.cursor().execute("SELECT pg_advisory_lock(%s)", [_key("end-of-day")])
    try:
        for attempt in (close_day, abandon_close, lambda: business_days.open_day(FRIDAY)):
            with pytest.raises(Conflict, match="end of day is running"):
                attempt()
    finally:
        elsewhere.cursor().execute("SELECT pg_advisory_unlock_all()")
        elsewhere.close()


def test_the_schedule_never_closes_a_day_that_has_not_come(market):
    jobs.end_of_day_on_schedule()
    assert business_date.today() == THURSDAY
    business_days.open_day(date(2099, 1, 5))
    jobs.end_of_day_on_schedule()
    assert Job.objects.filter(kind="novate.end_of_day").count() == 1


def test_flagged_quotes_stop_it_before_money_moves_until_they_are_accepted(market, novate):
    trade()
    close_day()
    novate("policy", "checks", "enforce")
    load_sample_market(THURSDAY)
    record_quotes(
        {(THURSDAY, "USD-SOFR", "5Y"): quotes_on(TODAY)["USD-SOFR"]["5Y"] + Decimal("0.01")}
    )
    with pytest.raises(Refusal, match=r"(?s)“check market data”.*USD-SOFR 5Y.*--accept-moves"):
        novate("end_of_day")
    assert not Variation.objects.filter(run=THURSDAY)
    novate("end_of_day", "--accept-moves")
    assert "Flags accepted" in summary_of(Close.objects.get(date=THURSDAY, state="closed"))[0]


def test_a_wild_quote_loaded_during_the_close_stops_it_before_margin(market, novate, monkeypatch):
    trade()
    novate("policy", "checks", "enforce")

    def load(attempt):
        record_quotes({(TODAY, "USD-SOFR", "5Y"): Decimal("0.03")})
        return ""

    monkeypatch.setitem(steps.STEPS, "value", replace(steps.STEPS["value"], work=load))
    with pytest.raises(Refusal, match=r"“margin”\. Market data is flagged"):
        close_day(accept_moves=True)
    assert not Variation.objects.exists()
