"""Fees, invoices, and the refunds that follow a dispute."""

from datetime import date

import pytest

from backoffice.errors import Conflict, NotFound
from backoffice.verification import breaches
from clearing.models import Account, Entry, Event
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from compression.models import Charge, FeePlan, Invoice, PlanChoice, ProcessingTier, Result
from compression.operations import disputes, runs
from compression.rules.clients import Holder, clients_of
from tests.compression.support import cash_flows, hold, live
from tests.support import rows
from tests.support.books import ticket

LONGER = {"maturity_date": date(2030, 10, 16)}


def blend(account="ALPHA-H"):
    return runs.compress(blended=True, all_accounts=True).results.get(account__code=account)


def test_the_fee_is_posted_once_and_exported(market, novate):
    hold("ALPHA-H", (100, 2), (-60, 3), (-40, 4))
    hold("ALPHA-H", (1, 2), (1, 2), **LONGER)  # Netted, which is free.
    blend()
    blend()
    [row] = rows(novate("export", "fees", "--member", "ALPHA"))
    assert (row["account"], row["currency"], row["amount"]) == ("ALPHA-H", "USD", "-300.00")
    assert (row["plan"], row["registration_fee"]) == ("high-turnover", "-75.00")
    entry = Entry.objects.get(account=market["ALPHA-H"])
    assert (entry.amount, entry.value_date) == (-300, date(2020, 11, 2))
    assert sum(e.amount for e in Entry.objects.filter(house_account="fees")) == 600


def test_the_standard_plan_is_a_table_that_staff_edit(market):
    plan = FeePlan.objects.get(code="standard")
    plan.bands.create(over_years=0, fee=10)
    plan.bands.create(over_years=7, fee=40)
    PlanChoice.objects.create(account=market["ALPHA-H"], plan=plan)
    ProcessingTier.objects.filter(monthly_trades=0).update(fee=60)
    hold("ALPHA-H", (1, 1), (1, 2))
    hold("ALPHA-H", (1, 1), (1, 2), **LONGER)
    assert blend().fee == 2 * 10 + 2 * 40 + 4 * 60


@pytest.mark.parametrize(("trades", "processing"), [(374, 75), (375, 50)])
def test_last_quarters_trades_cleared_plus_blended_set_the_tier(house, trades, processing):
    register_trades([ticket(rate_pct=1 + number % 3) for number in range(trades)])
    assert blend().fee == trades * (25 + 75)
    open_day(date(2021, 1, 4))
    hold("ALPHA-H", (1, 1), (1, 2), **LONGER)
    assert blend().fee == 2 * (25 + processing)


def test_a_month_is_invoiced_once_as_the_next_opens(house, novate):
    hold("ALPHA-H", (1, 1), (1, 2))
    hold("ALPHA-C1", (1, 1), (1, 2), (2, 3), against="BETA-H")
    blend()
    open_day(date(2020, 10, 30))
    assert not Invoice.objects.exists()
    open_day(date(2020, 11, 2))
    hold("ALPHA-H", (2, 4))
    blend()
    open_day(date(2020, 11, 3))
    lines = rows(novate("export", "invoices", "--member", "ALPHA"))
    assert [(r["invoice"], r["account"], r["amount"]) for r in lines] == [
        ("ALPHA-2020-10", "ALPHA-C1", "-300.00"),
        ("ALPHA-2020-10", "ALPHA-H", "-200.00"),
    ]
    open_day(date(2021, 1, 4))
    invoices = Invoice.objects.filter(member__code="ALPHA").order_by("month")
    assert [(i.amount, i.due_date) for i in invoices] == [
        (-500, date(2020, 11, 2)),
        (-200, date(2020, 12, 1)),
    ]


def test_verify_notices_a_fee_that_never_reached_the_ledger(market):
    run = runs.compress(blended=False, all_accounts=False)
    run.results.create(account=market["ALPHA-H"], state="compressed", fee=100)
    assert "has a fee of 100.00, but the ledger has 0" in breaches()[0]


def test_an_upheld_dispute_restores_the_contracts_and_refunds_their_fee(market, novate):
    hold("ALPHA-H", (1, 2), (1, 3), (1, 5))
    hold("ALPHA-H", (10, 2), (-20, 3), (10, 4), (5, 1), (-5, 1), **LONGER)
    book, flows = live("ALPHA-H"), cash_flows(novate)
    result = blend()
    rounded = Event.objects.exclude(coupon_rounding=0).get(pk__in=result.events).pk

    disputes.uphold(disputes.dispute(result, "Booked in error", [rounded]), "Agreed")
    assert live("ALPHA-H") == [(1, 2), (1, 3), (1, 5)]
    with pytest.raises(Conflict, match="already been undone"):
        disputes.dispute(result, "Again", [rounded])
    disputes.uphold(disputes.dispute(result, "The rest too"), "Agreed")

    assert live("ALPHA-H") == book
    assert all(cash_flows(novate)[key] == due for key, due in flows.items() if "ALPHA-H" in key)
    charges = Charge.objects.filter(result=result).order_by("pk")
    assert [charge.amount for charge in charges] == [-800, 300, 500]
    assert Result.objects.get(pk=result.pk).fee == 800
    assert breaches() == []


def test_a_dispute_is_answered_once_and_cannot_undo_what_has_moved_on(market):
    hold("ALPHA-H", (1, 2), (3, 3))
    result = blend()
    with pytest.raises(NotFound, match="no event 0"):
        disputes.dispute(result, "Wrong", [0])
    raised = disputes.dispute(result, "Wrong")
    with pytest.raises(Conflict, match="still open"):
        disputes.dispute(result, "Wrong")
    hold("ALPHA-H", (4, 1))
    blend()
    with pytest.raises(Conflict, match="has since ended"):
        disputes.uphold(raised, "Agreed")
    assert disputes.dismiss(raised, "The result reconciles.").state == "dismissed"
    with pytest.raises(Conflict, match="already been dismissed"):
        disputes.uphold(raised, "Agreed")


def test_a_clients_accounts_reach_a_tier_together(house):
    ProcessingTier.objects.filter(monthly_trades=250).update(monthly_trades=2)
    Account.objects.filter(code="GAMMA-G1").update(client_lei=house["ALPHA-C1"].client_lei)
    for number, code in enumerate(["ALPHA-C1", "ALPHA-C2", "GAMMA-G1"] * 3):
        hold(code, (1, 1), against="BETA-H", maturity_date=date(2031 + number, 10, 16))
    open_day(date(2021, 1, 4))
    for code in ("ALPHA-C1", "ALPHA-C2", "ALPHA-H"):
        hold(code, (1, 1), (1, 2), against="BETA-H")
    runs.compress(blended=True, all_accounts=True)
    fees = {c.account.code: -c.processing / c.contracts for c in Charge.objects.all()}
    assert fees == {"ALPHA-C1": 50, "ALPHA-C2": 75, "ALPHA-H": 75, "BETA-H": 50}


def test_a_client_is_known_by_its_lei_or_at_one_member_by_its_name():
    holders = [
        ("A", "L1", "Oak Fund"),
        ("B", "L1", "Oak"),
        ("A", "", "oak  FUND"),
        ("B", "", "Oak Fund"),
        ("A", "", "Elm"),
        ("A", "", "Elm"),
        ("A", "", ""),
        ("A", "", ""),
    ]
    clients = list(clients_of(Holder(n, *each) for n, each in enumerate(holders)).values())
    assert [clients.index(client) for client in clients] == [0, 0, 0, 3, 4, 4, 6, 7]
