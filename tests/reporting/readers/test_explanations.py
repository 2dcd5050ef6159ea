"""From a payment down to a fixing, each level adds up to the one above."""

from datetime import date
from decimal import Decimal

import pytest

from clearing.models import Contract, Entry, ValuationRun
from clearing.operations import ledger
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_fixings
from clearing.rules.postings import Posting
from margin.models import Variation
from margin.readers import entry_explanations
from margin.readers.by_contract import AMOUNTS, ROUNDING, Close
from margin.readers.contract_explanations import explain_contract
from margin.readers.entry_explanations import explain_entry, visible_entries
from reporting import operations
from reporting.models import PaymentOrder
from reporting.readers.payment_explanations import explain_payment
from reporting.readers.statements import statement
from tests.margin.closes import SEASONED, close, fixing, fridays_coupon, line, move
from tests.reporting.bank import DUE, post
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY, trade

THURSDAY, FRIDAY, MONDAY = (date(2020, 10, n) for n in (15, 16, 19))
RUNNING = {"trade_date": date(2020, 9, 29), "effective_date": date(2020, 10, 1)}


@pytest.fixture
def week(market):
    """Three closes, with a coupon, a fee, and a transfer on the eve of both."""
    seasoned, _ = trade(**SEASONED, fees=((FRIDAY, Decimal("70.25")),))
    moved, _ = trade(**SEASONED, notional=33_333_333)
    running, _ = trade("ALPHA-C1", "BETA-H", rate_pct=3, **RUNNING)
    trade("ALPHA-C2", "BETA-H", rate_pct=2)
    close()
    operations.net_payments(TODAY, THURSDAY)
    open_day(THURSDAY)
    move(moved, market["ALPHA-C1"])
    close()
    operations.net_payments(THURSDAY, FRIDAY)
    close(FRIDAY)
    operations.net_payments(FRIDAY, MONDAY)
    return seasoned, running


def test_every_level_adds_up_to_the_one_above(week, monkeypatch):
    explained, kinds = set(), set()
    for order in PaymentOrder.objects.all():
        payment = explain_payment(order)
        assert sum(i.amount for part in payment.accounts for i in part.items) == order.amount
        for item in (item for part in payment.accounts for item in part.items):
            found = explain_entry(visible_entries(None).get(pk=item.entry_id))
            own = [part for part in found.parts if part.contract_id]
            assert {part.note for part in found.parts} <= {"", ROUNDING}
            allowed = Decimal("0.02") if item.item == "price-alignment" else 0
            assert abs(sum(part.amount for part in own) - item.amount) <= allowed
            explained |= {(part.contract_id, found.close) for part in own}
            kinds.add(item.item)
    assert kinds == {"variation-margin", "price-alignment", "coupon", "fee"}
    for pk, day in explained:
        found = explain_contract(Contract.objects.get(pk=pk), day)
        assert abs(found.rest) < Decimal("0.10")
        assert sum(each.amount for each in found.posted) == found.line.coupons + found.line.fees

    entry = visible_entries(None).filter(account__code="BETA-H", kind="variation-margin").last()
    whole = {part.contract_id: part.amount for part in explain_entry(entry).parts}
    monkeypatch.setattr(entry_explanations, "PAGE", 2)
    first = explain_entry(entry)
    second = explain_entry(entry, first.next_after)
    assert (second.next_after, len(whole)) == (None, 3)
    assert [sum(part.amount for part in page.parts) for page in (first, second)] == [
        entry.amount
    ] * 2
    assert {p.contract_id: p.amount for p in first.parts + second.parts if not p.note} == whole


def test_a_contract_shows_the_fixings_and_values_that_the_close_used(week):
    seasoned, running = week
    libor = Decimal(repr(fixing("USD-LIBOR-3M", date(2020, 7, 14))))
    owed = fridays_coupon()
    stored = Close.of(FRIDAY).whole(line("BETA-H", FRIDAY))
    record_fixings({(date(2020, 7, 14), "USD-LIBOR-3M"): libor * 2})
    ValuationRun.objects.update(pruned=True)
    assert Close.of(FRIDAY).whole(line("BETA-H", FRIDAY)) == stored

    found = explain_contract(seasoned, THURSDAY)
    assert found.description == "Receives fixed 1% and pays USD-LIBOR-3M"
    fee, coupon = found.posted
    assert (fee.amount, coupon.amount) == (Decimal("70.25"), -owed)
    assert coupon.flow.fixings == (("USD-LIBOR-3M", date(2020, 7, 14), libor, False),)
    assert (coupon.flow.rate, round(coupon.flow.year_fraction * 360, 5)) == (libor, 92)
    last = found.legs[0].flows[-1]
    assert last.amount == 500_000
    assert abs(last.present_value - 500_000 * last.discount_factor) < Decimal("0.01")

    overnight = explain_contract(running, THURSDAY).legs[1].flows
    assert [used.date.day for used in overnight[0].fixings] == [1, 2, 5, 6, 7, 8, 9, 13, 14]
    assert (overnight[0].is_projected, overnight[1].fixings) == (True, ())


def test_the_api_and_exports_give_a_member_its_own_and_no_more(week, novate):
    seasoned, _ = week
    exported = rows(novate("export", "margin-by-contract", "--date", THURSDAY))
    for each in Variation.objects.filter(run=THURSDAY):
        own = [row for row in exported if row["account"] == each.account.code]
        for name in AMOUNTS:
            assert sum(Decimal(row[name]) for row in own) == getattr(each, name)
    assert {row["note"] for row in exported} <= {"", ROUNDING}

    beta, client = api("BETA"), api("ALPHA", accounts=["ALPHA-C2"])
    order = PaymentOrder.objects.get(member__code="BETA", value_date=FRIDAY)
    items = rows(beta.get("exports/payment-items/", {"date": THURSDAY}).getvalue().decode())
    assert sum(Decimal(row["amount"]) for row in items) == order.amount
    (account,) = beta.get(f"payment-orders/{order}/explanation/").json()["accounts"]
    (coupon,) = (item for item in account["items"] if item["item"] == "coupon")
    paths = (
        f"ledger-entries/{coupon['entry_id']}/explanation/",
        f"contracts/{seasoned.pk}/explanation/",
    )
    assert [part["contract_id"] for part in beta.get(paths[0]).json()["parts"]] == [seasoned.pk]
    posted = beta.get(paths[1], {"date": THURSDAY}).json()["posted"]
    assert posted[1]["flow"]["fixings"][0]["date"] == "2020-07-14"
    assert beta.get(paths[1], {"date": MONDAY}).status_code == 404
    assert {caller.get(p).status_code for p in paths for caller in (client, api("ALPHA"))} == {404}
    seen = rows(client.get("exports/margin-by-contract/").getvalue().decode())
    assert {row["account"] for row in seen} == {"ALPHA-C2"}


def test_a_further_order_is_explained_by_the_entries_posted_since_the_first(house):
    for amount in (5, 7):
        post({"ALPHA-H": amount, "BETA-H": -amount})
        operations.net_payments(TODAY, DUE)
    orders = PaymentOrder.objects.filter(member__code="ALPHA").order_by("pk")
    found = [explain_payment(order).accounts[0].items for order in orders]
    assert [[item.amount for item in items] for items in found] == [[5], [7]]


def test_margin_moved_to_the_day_of_cash_compensation_is_not_variation_margin(market):
    trade()
    close()
    margined, beta = line("BETA-H", TODAY), market["BETA-H"].pk
    moved = [
        Posting(beta, "variation-margin", "USD", Decimal(amount), day)
        for amount, day in ((500, THURSDAY), (-500, FRIDAY))
    ]
    ledger.post(f"margin:{TODAY}:compensation", "Moved", moved, Entry.House.ROUNDING)
    lines = statement(TODAY, None)
    assert [(s.item, s.amount) for s in lines if (s.account, s.section) == ("BETA-H", "cash")] == [
        ("compensation-timing", 500),
        ("variation-margin", margined.variation_margin),
        ("compensation-timing", -500),
    ]
