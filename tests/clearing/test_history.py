"""The database itself keeps the ledger balanced and history whole, and `verify` sees past it."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError, connection, transaction

from backoffice.bulk import fetch
from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing.models import Entry
from clearing.operations import ledger
from clearing.operations.booking import Change, book, book_cash
from clearing.readers.book import load_book
from clearing.rules.postings import Posting
from tests.support.books import TODAY, trade

DUE = date(2020, 10, 16)
HISTORY = [
    "contract",
    "termination",
    "trade",
    "event",
    "terms",
    "fee",
    "entry",
    "journal",
    "quote",
    "fixing",
]


def payments(house, *amounts, currency="USD"):
    return [
        Posting(account.pk, "valuation-change", currency, Decimal(amount), DUE)
        for account, amount in zip(house.values(), amounts, strict=False)
    ]


def refused(statement, cause):
    with pytest.raises(DatabaseError, match=cause), transaction.atomic():
        fetch(statement)


@pytest.mark.parametrize("table", HISTORY)
def test_sql_cannot_rewrite_history(db, table):
    column = "event_id" if table == "termination" else "id"
    refused(f"UPDATE clearing_{table} SET {column} = 1", "append-only")
    refused(f"DELETE FROM clearing_{table}", "append-only")
    refused(f"TRUNCATE clearing_{table} CASCADE", "append-only")


def test_sql_cannot_move_the_business_date_back(house):
    refused("INSERT INTO clearing_businessday VALUES ('2020-01-01', now(), '', false)", "forward")
    refused("UPDATE clearing_businessday SET date = '2020-01-01'", "Cannot update")
    refused("DELETE FROM clearing_businessday", "Cannot delete")


def test_sql_cannot_leave_a_contract_without_its_account(house):
    contract, _ = trade()
    refused("DELETE FROM clearing_account", "Cannot delete")
    refused(
        f"INSERT INTO clearing_termination (contract_id, event_id, ended_on) "
        f"VALUES ({contract.pk}, -1, '2020-10-14')",
        "event_id names no row",
    )
    contract.pk, contract.account_id = None, -1
    with pytest.raises(DatabaseError, match="account_id names no row"):
        contract.save()


def test_sql_cannot_unbalance_a_journal(house):
    ledger.post("first", "First", payments(house, 5, -5))
    columns = "journal_id, account_id, house_account, kind, currency, amount, value_date"
    refused(
        f"INSERT INTO clearing_entry ({columns}) SELECT {columns} FROM clearing_entry LIMIT 1",
        "must balance",
    )


def test_currencies_do_not_offset_each_other(house):
    with pytest.raises(DatabaseError, match="must balance"):
        ledger.post("fx", "FX", payments(house, 5) + payments(house, -5, currency="EUR"))


def test_posting_again_changes_nothing_and_other_amounts_conflict(house):
    for _ in range(2):
        ledger.post("once", "Once", payments(house, "5.01", -5), balance_to="rounding")
    assert Entry.objects.count() == 3
    assert Entry.objects.get(house_account="rounding").amount == Decimal("-0.01")
    with pytest.raises(Conflict, match="other amounts"):
        ledger.post("once", "Once", payments(house, 6, -6))


def test_only_what_is_left_over_goes_to_rounding(house):
    paid, won, changed = payments(house, -400, 400, "0.01")
    kinds = [paid._replace(kind="auction-adjustment"), won._replace(kind="winner-amount"), changed]
    ledger.post("kinds", "Kinds", kinds, balance_to="rounding")
    left = Entry.objects.get(house_account="rounding")
    assert (left.kind, left.amount) == ("valuation-change", Decimal("-0.01"))


def test_cash_contracts_are_flat_but_for_recorded_rounding(house):
    booked = book_cash("cash", "Cash", payments(house, "10.01", -10, 0))
    assert len(booked.contract_ids) == 2
    assert breaches() == []


@pytest.mark.parametrize(
    ("tampering", "breach"),
    [
        (
            "UPDATE clearing_entry SET amount = 6 WHERE amount = 5",
            "journal “cash” is out by 1.00 USD",
        ),
        (
            "UPDATE clearing_contract SET notional = 7 WHERE notional > 1",
            "net to a notional of -99,999,993.00",
        ),
        (
            "UPDATE clearing_contract SET fixed_rate = 0.02 WHERE notional > 1",
            "yearly coupon of 1,000,000",
        ),
        (
            "UPDATE clearing_fee SET amount = 9 WHERE amount = 5",
            "fees due on 2020-10-16 net to 4.00 USD",
        ),
        ("DELETE FROM clearing_contract WHERE notional < 0", "does not have its two contracts"),
        (
            "UPDATE clearing_contract SET registered_on = '2020-01-01'",
            "does not fit the clearing event",
        ),
    ],
)
def test_verify_names_each_breach(house, novate, tampering, breach):
    trade()
    book_cash("cash", "Cash", payments(house, 5, -5))
    connection.check_constraints()
    fetch(f"SET LOCAL session_replication_role = replica; {tampering}")
    with pytest.raises(Refusal, match=breach):
        novate("verify")


def test_verify_sees_unlawful_events(house):
    first, second = trade()
    moved = load_book(TODAY).contract(0, "compression")._replace(account_id=house["GAMMA-H"].pk)
    book([Change("netting", [first.pk], [moved]), Change("maturity", [second.pk])])
    found = "\n".join(breaches())
    assert "does not keep its contracts' notional, coupon or account" in found
    assert f"contract {second.pk} matured on 2020-10-14, before its last payment" in found
