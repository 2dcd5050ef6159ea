"""Calls in a house that enforces its checks, where each is collected by a payment order."""

from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from backoffice.bulk import fetch
from backoffice.errors import Refusal
from backoffice.verification import breaches
from clearing.models import FeedItem, PaymentRequest
from clearing.operations import business_days
from clearing.policies import CHECKS
from margin.models import MarginCall
from margin.operations.announcements import announce_overdue
from margin.operations.calls import call_margin
from margin.operations.seizure import take_collateral, transfer_collateral
from margin.policies import INTRADAY_CURRENCY
from margin.readers.calls import overdue_members
from margin.readers.cover import balances
from margin.readers.pools import pools_of
from margin.rules.standings import Standing
from reporting.operations import net_payments, send_payments
from reporting.operations.issue_orders import reissue
from tests.margin.closes import deposit
from tests.margin.collateral import NOTE, load_bond, load_rate
from tests.reporting import bank
from tests.reporting.bank import DUE
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY, load_sample_market, trade


@pytest.fixture
def alpha(house):
    CHECKS.set("enforce")
    return house["ALPHA-H"]


@pytest.fixture
def clock(monkeypatch):
    def set_to(day, hour, minute=0):
        moment = timezone.make_aware(datetime.combine(day, time(hour, minute)))
        monkeypatch.setattr(timezone, "now", lambda: moment)

    return set_to


def run(account, kind="intraday", send=True, **needs):
    """Find these needs by currency, send the orders, and return the account's latest call."""
    [pool] = pools_of([account.pk])
    call_margin(kind, [pool], [Standing(pool, c, simulated=Decimal(n)) for c, n in needs.items()])
    if send:
        send_orders()
    return MarginCall.objects.last()


def send_orders():
    today = business_days.hold_day()
    net_payments(today, today + timedelta(1))
    send_payments(today)


def payments():
    return list(PaymentRequest.objects.order_by("pk").values_list("amount", "state"))


def answer(number, code="ACSC"):
    order = PaymentRequest.objects.order_by("pk")[number].orders.latest("pk")
    bank.answer(bank.status(order, code))
    return order


def take_back(number, amount):
    order = PaymentRequest.objects.order_by("pk")[number].orders.get()
    bank.answer(bank.payment_return(order, amount))


def standing(call):
    call.refresh_from_db()
    return call.state, call.outstanding


def test_a_call_is_met_by_the_banks_confirmation_and_reopened_by_a_return(alpha, novate):
    call = run(alpha, "end-of-day", USD=100)
    assert (payments(), standing(call)) == ([(-100, "requested")], ("open", 100))
    assert not rows(novate("export", "settlement", "--date", DUE))
    answer(0)
    assert (standing(call), balances()) == (("met", 0), {(alpha.pk, "USD"): 100})
    take_back(0, 30)
    assert (standing(call), balances()) == (("open", 30), {(alpha.pk, "USD"): 70})
    assert len(payments()) == 1
    told = [(i["type"], i["subject_id"]) for i in api("ALPHA").results("events/")]
    assert [what for what, subject in told if subject == call.pk] == [
        *("margin-called", "call-met", "call-reopened")
    ]
    assert not breaches()
    fetch("SET LOCAL session_replication_role = replica; DELETE FROM margin_callpayment")
    assert "70.00 USD more than the bank has paid" in "".join(breaches())


def test_a_house_that_only_warns_orders_nothing(house):
    assert run(house["ALPHA-H"], USD=100).amount == 100
    assert (payments(), FeedItem.objects.count()) == ([], 0)


def test_an_order_that_is_out_counts_towards_the_call_that_supersedes_it(alpha):
    run(alpha, USD=100)
    run(alpha, USD=80)
    call = run(alpha, USD=130)
    assert (call.amount, payments()) == (130, [(-100, "requested"), (-30, "requested")])
    answer(0, "RJCT")
    assert payments() == [(-100, "withdrawn"), (-30, "requested"), (-100, "requested")]
    send_orders()
    answer(1)
    assert standing(call) == ("open", 100)
    answer(2)
    assert (standing(call), balances()) == (("met", 0), {(alpha.pk, "USD"): 130})
    assert not breaches()


def test_an_order_that_is_unsent_or_rejected_is_withdrawn_with_its_call(alpha):
    run(alpha, "end-of-day", send=False, USD=100)
    run(alpha, USD=90)
    rejected = answer(1, "RJCT")
    run(alpha, send=False, USD=70)
    deposit(alpha, 70)
    assert payments() == [(-100, "withdrawn"), (-90, "withdrawn"), (-70, "withdrawn")]
    with pytest.raises(Refusal):
        reissue(rejected.reference)


def test_a_rejected_order_that_staff_issue_again_meets_its_call(alpha):
    call = run(alpha, USD=100)
    reissue(answer(0, "RJCT").reference)
    send_orders()
    answer(0)
    assert (standing(call), payments()) == (("met", 0), [(-100, "confirmed")])


def test_a_return_after_a_run_that_counted_the_cash_makes_a_new_call(alpha):
    first = run(alpha, USD=100)
    answer(0)
    assert run(alpha, USD=60) == first
    take_back(0, 100)
    assert standing(MarginCall.objects.last()) == ("open", 60)
    assert payments() == [(-100, "withdrawn"), (-60, "requested")]
    assert not breaches()


def test_paying_a_call_in_full_meets_it_though_a_bond_has_since_fallen(alpha):
    load_bond()
    deposit(alpha, 1000, currency=NOTE)
    call = run(alpha, USD=1000)
    load_bond(price="95")
    answer(0)
    assert (call.amount, standing(call), len(payments())) == (40, ("met", 0), 1)


def test_a_call_is_overdue_at_the_stated_time_and_a_new_run_buys_no_more(alpha, clock):
    clock(TODAY, 22)
    run(alpha, "end-of-day", USD=100)
    business_days.open_day(DUE)
    clock(DUE, 8, 30)
    call = run(alpha, USD=130)
    clock(DUE, 8, 59)
    assert (call.arrears, overdue_members(DUE)) == (100, set())
    clock(DUE, 9)
    assert overdue_members(DUE) == {alpha.member_id}
    assert (announce_overdue(), announce_overdue()) == (1, 0)
    [late] = api("ALPHA").results("margin-calls/", overdue="true")
    assert late["call_id"] == call.pk
    answer(0)
    assert not overdue_members(DUE)
    clock(DUE, 9, 30)
    assert overdue_members(DUE) == {alpha.member_id}


def test_a_replay_of_old_dates_is_given_its_notice_and_a_cycle_is_never_late(alpha, house):
    run(alpha, "end-of-day", USD=100)
    run(house["BETA-H"], "cycle", USD=100)
    assert not overdue_members(DUE)
    assert overdue_members(date(2020, 10, 16)) == {alpha.member_id}


def test_intraday_calls_can_be_in_dollars_only(alpha):
    INTRADAY_CURRENCY.set("usd")
    load_rate("1.175")
    run(alpha, EUR=940, ZAR=5)
    calls = MarginCall.objects.order_by("pk")
    # 940 euros are 1,104.50 dollars, which is 94% of 1,175. The rand has no rate.
    assert list(calls.values_list("requirement__currency", "amount")) == [("USD", 1175), ("ZAR", 5)]
    answer(0)
    assert [call.state for call in calls] == ["met", "open"]
    assert not breaches()
    assert run(alpha, "end-of-day", EUR=1000).requirement.currency == "EUR"


def test_flagged_quotes_call_no_margin_and_release_no_collateral(house, novate, tmp_path):
    load_sample_market(date(2020, 10, 13), TODAY)
    trade()
    deposit(house["ALPHA-H"], 90_000_000)
    CHECKS.set("enforce")
    path = tmp_path / "quotes.csv"
    path.write_text(f"date,index,tenor,rate_pct\n{TODAY},USD-SOFR,5Y,2.5\n")
    novate("load", "quotes", path)
    with pytest.raises(Refusal, match=r"(?s)flagged.*USD-SOFR 5Y"):
        novate("call_margin")
    with pytest.raises(Refusal, match=r"(?s)flagged.*Try again once the house has corrected"):
        deposit(house["ALPHA-H"], -1)
    assert not MarginCall.objects.exists()
    novate("call_margin", "--accept-moves")
    assert MarginCall.objects.get().requirement.name == "BETA-H"


def test_a_default_moves_or_takes_cash_and_bonds_and_ends_the_calls(alpha, house):
    load_bond(price="99")
    client, home = house["ALPHA-C1"], house["ALPHA-C2"]
    for account in (alpha, client):
        deposit(account, 10)
        deposit(account, 1000, currency=NOTE)
    call = run(alpha, send=False, USD=5000)
    transfer_collateral("port", client.pk, home.pk)
    assert take_collateral("default", [alpha.pk]) == {(alpha.pk, "USD"): 1000}
    assert balances() == {(home.pk, "USD"): 10, (home.pk, NOTE): 1000}
    assert (standing(call)[0], payments()[0][1]) == ("superseded", "withdrawn")
    assert not breaches()
