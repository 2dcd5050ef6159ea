"""Runs on a real book: what they book, what they leave, and how they fail."""

from datetime import date
from decimal import Decimal

import pytest

import pricing
from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import Contract, Event
from clearing.operations import booking, business_days
from clearing.rules.postings import Posting
from compression.models import Charge, FeePlan, PlanChoice, RateLimit, Result, Run
from compression.operations import billing, runs
from compression.readers.summaries import gross_notionals
from compression.rules import proof, selection
from novate.demo import made_up
from tests.compression.support import M, cash_flows, hold, live
from tests.support import rows
from tests.support.books import TODAY, load_sample_market, trade

CONVENTIONS = pricing.standard_conventions()


def result_of(account):
    return Result.objects.filter(account__code=account).latest("pk")


def test_the_rulebooks_examples_through_the_command(market, novate):
    hold("ALPHA-C1", (100, 2), (300, 3))
    hold("ALPHA-C2", (100, 2), (-60, 3), (-40, 4), against="BETA-H")
    novate("compress", "--all-accounts")
    assert len(live("ALPHA-C1")) == 2

    novate("compress", "--blended", "--all-accounts")
    assert live("ALPHA-C1") == [(400, 2.75)]
    assert live("ALPHA-C2") == [(-70, 4), (70, 2)]
    result = result_of("ALPHA-C2")
    assert (result.contracts_before, result.contracts_after, result.fee) == (3, 2, 300)
    assert gross_notionals(result) == [("USD", 200 * M, 140 * M)]
    assert Event.objects.get(pk__in=result.events).kind == "blending"
    assert not result.stand_in_market
    assert result.margins["USD"][0] == result.margins["USD"][1] > 0
    assert breaches() == []


def test_a_made_up_book_keeps_every_cash_flow_and_a_second_run_changes_nothing(db, novate):
    load_records("members", made_up.members())
    load_records("accounts", accounts := made_up.accounts())
    business_days.open_day(TODAY)
    load_sample_market(TODAY, indices=made_up.PLAIN_INDICES, fixings_from=date(2019, 9, 1))
    load_records("trades", made_up.trades(700, accounts, TODAY))
    before = cash_flows(novate)

    novate("compress", "--blended", "--all-accounts")
    after, run = cash_flows(novate), Run.objects.get()
    assert run.contracts_after == len(rows(novate("export", "contracts"))) < 1300
    assert all(new < old for _, old, new in gross_notionals(run))
    assert max(abs(before.get(k, 0) - after.get(k, 0)) for k in {*before, *after}) < 0.025
    assert breaches() == []

    state = Event.objects.count(), Charge.objects.count()
    novate("compress", "--blended", "--all-accounts")
    assert (Event.objects.count(), Charge.objects.count()) == state


def test_contracts_that_started_apart_compress_once_their_remaining_periods_match(house):
    load_sample_market(TODAY, fixings_from=date(2018, 1, 1))
    for year, millions in ((2018, 100), (2019, -30)):
        start = date(year, 6, 17)
        dates = {"trade_date": start, "effective_date": start, "maturity_date": date(2025, 6, 17)}
        hold("ALPHA-H", (millions, 2), **dates)
    runs.compress(blended=False, all_accounts=True)
    assert live("ALPHA-H") == [(70, 2)]


def test_each_contract_left_has_its_reason(market, novate):
    alone = hold("ALPHA-H", (5, 1), maturity_date=date(2030, 10, 16))
    no_gain = hold("ALPHA-H", (100, 1), (-50, 2))
    fee = ((date(2020, 10, 20), Decimal(500)),)
    unpaid = hold("ALPHA-H", (-100, 1), fees=fee)
    payments = [
        Posting(market[code].pk, "valuation-change", "USD", Decimal(amount), date(2020, 10, 20))
        for code, amount in (("ALPHA-H", 5), ("ALPHA-H", 7), ("BETA-H", -12))
    ]
    cash = booking.book_cash("cash", "Cash", payments).contract_ids[:2]
    hold("ALPHA-S", (10, 1), (-10, 1), against="BETA-H")

    novate("compress", "--blended", "--all-accounts")
    assert result_of("ALPHA-H").left == {
        "alone": alone,
        "no-gain": no_gain,
        "unpaid-fee": unpaid,
        "cash-compensation": cash,
    }
    assert len(live("ALPHA-S")) == 2
    exported = rows(novate("export", "compression-results", "--member", "ALPHA"))
    assert {(int(r["contract_id"]), r["reason"]) for r in exported} >= {(unpaid[0], "unpaid-fee")}
    assert {r["account"] for r in exported} == {"ALPHA-H"}


def test_the_house_limits_blended_rates(market):
    RateLimit.objects.create(currency="USD", lowest_pct=0, highest_pct=Decimal("3.75"))
    hold("ALPHA-H", (100, 2), (-60, 3), (-40, 4))
    runs.compress(blended=True, all_accounts=True)
    assert live("ALPHA-H") == [(-80, 3.75), (80, 2)]


@pytest.mark.parametrize(
    ("index", "count"), [("BRL-CDI", 3), ("JPY-TONA", 2), ("MXN-TIIE-28D", 2), ("USD-CPI-U", 3)]
)
def test_other_products_compress_with_no_market_loaded(house, index, count):
    hold("ALPHA-H", (101, 2), (7, 2), (-60, 3.1), (-40, 4.7), index=index)
    assert runs.compress(blended=True, all_accounts=True).failures == 0
    assert len(live("ALPHA-H")) == count
    assert result_of("ALPHA-H").stand_in_market
    assert breaches() == []


def test_ndfs_blend_on_their_exchange_rate(house, novate):
    terms = {
        "product": pricing.ndf_product(CONVENTIONS, "USD-KRW"),
        "effective_date": date(2021, 1, 12),
        "maturity_date": date(2021, 1, 14),
    }
    RateLimit.objects.create(currency="USD", lowest_pct=0, highest_pct=10)
    hold("ALPHA-H", (10, 113_000), (-3, 114_150), (-6, 117_700), **terms)
    runs.compress(blended=True, all_accounts=True)
    assert [rate for _, rate in live("ALPHA-H")] == [117_700, 113_000]
    exported = rows(novate("export", "compression-results", "--member", "ALPHA"))
    new = {(r["fixed_rate_pct"], r["fx_rate"]) for r in exported if r["outcome"] == "registered"}
    assert new == {("", "1130"), ("", "1177")}
    assert breaches() == []


def test_the_proof_stops_a_group_that_a_faulty_id_put_together(market, monkeypatch):
    wrong = hold("ALPHA-H", (100, 1)) + hold("ALPHA-H", (-50, 1), maturity_date=date(2026, 10, 16))
    hold("ALPHA-H", (100, 3), (-20, 3))
    monkeypatch.setattr(selection, "compression_keys", lambda book, *_: (book.product * 0,) * 2)
    runs.compress(blended=False, all_accounts=True)
    assert result_of("ALPHA-H").left == {"unproven": wrong}
    assert live("ALPHA-H") == [(-50, 1), (80, 3), (100, 1)]


def test_the_proof_stops_an_account_whose_margin_would_change(market, monkeypatch):
    hold("ALPHA-H", (100, 1))
    hold("ALPHA-H", (-50, 1), maturity_date=date(2026, 10, 16))
    monkeypatch.setattr(selection, "compression_keys", lambda book, *_: (book.product * 0,) * 2)
    monkeypatch.setattr(proof, "PAYMENT_NOISE", 1)
    runs.compress(blended=False, all_accounts=True)
    assert "Initial margin would move from" in result_of("ALPHA-H").error
    assert len(live("ALPHA-H")) == 2


def test_one_failure_does_not_stop_the_rest(market, novate):
    start = date(2020, 1, 15)  # Before the first fixing.
    dates = {"trade_date": start, "effective_date": start, "maturity_date": date(2025, 1, 15)}
    hold("ALPHA-C1", (10, 1), (20, 1), against="BETA-N1", **dates)
    hold("ALPHA-C2", (10, 1), (20, 2))
    hold("ALPHA-H", (10, 1), (30, 2))
    PlanChoice.objects.create(account=market["ALPHA-C2"], plan=FeePlan.objects.get(code="standard"))
    with pytest.raises(Refusal, match="3 failed") as refusal:
        novate("compress", "--blended", "--all-accounts")
    assert "USD-SOFR" in result_of("ALPHA-C1").error
    assert "ALPHA-C2: The standard fee plan has no fees" in str(refusal.value)
    assert [len(live(code)) for code in ("ALPHA-C1", "ALPHA-C2", "ALPHA-H")] == [2, 2, 1]


def test_a_fault_in_a_shared_commit_costs_only_its_own_account(market, monkeypatch):
    accounts = ("ALPHA-H", "ALPHA-C1", "ALPHA-C2")
    for account in accounts:
        hold(account, (10, 1), (30, 2))
    charge = billing.charge

    def faulty(fees, today):
        charge(fees, today)
        if any(result.account_id == market["ALPHA-C1"].pk for result, _ in fees):
            raise ZeroDivisionError

    monkeypatch.setattr(billing, "charge", faulty)
    assert runs.compress(blended=True, all_accounts=True).failures == 1
    assert [len(live(account)) for account in accounts] == [1, 2, 1]
    assert [result_of(account).charges.count() for account in accounts] == [1, 0, 1]
    assert result_of("ALPHA-C1").error.startswith("An internal error")
    assert breaches() == []


def test_trades_and_endings_during_a_run_are_safe(market, monkeypatch):
    first, second, _, _ = hold("ALPHA-H", (10, 1), (-10, 1), (20, 1), (30, 1))
    assess, interruptions = runs.assess, [booking.Change("netting", [first, second])]

    def interrupted(*arguments, **options):
        outcomes = assess(*arguments, **options)
        if interruptions:
            booking.book([interruptions.pop()])
            trade("GAMMA-H", "ALPHA-H", 7 * M, 2)
        return outcomes

    monkeypatch.setattr(runs, "assess", interrupted)
    assert runs.compress(blended=False, all_accounts=True).failures == 0
    assert live("ALPHA-H") == [(7, 2), (50, 1)]
    assert breaches() == []


def test_a_shard_delivered_twice_changes_nothing(market):
    hold("ALPHA-H", (10, 1), (30, 2))
    run = runs.compress(blended=True, all_accounts=True)
    hold("ALPHA-H", (10, 1))
    state = Contract.objects.count(), Result.objects.count(), Charge.objects.count()
    runs.compress_shard.function(run.pk, [account.pk for account in market.values()])
    assert (Contract.objects.count(), Result.objects.count(), Charge.objects.count()) == state


def test_a_day_that_is_closing_refuses_the_run(market):
    business_days.set_closing(True)
    with pytest.raises(Refusal, match="is being closed"):
        runs.compress(blended=False, all_accounts=True)
    assert not Run.objects.exists()
