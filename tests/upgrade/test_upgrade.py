"""Today's code takes over from 0.1.0 on the eve of a payment. Nothing is lost or repeated."""

import gzip
import json
from collections import Counter
from decimal import Decimal
from types import SimpleNamespace

import pytest

from tests.support import ROOT
from tests.upgrade import BACKUP, EXPORTS, book
from tests.upgrade.installation import installed

BEFORE = json.loads(EXPORTS.read_text())
NOTICE = "--notice", book.NOTICE


@pytest.fixture(scope="module")
def house(tmp_path_factory):
    """The book, restored by today's code and sent its files again."""
    folder = tmp_path_factory.mktemp("upgrade")
    (folder / "eve.dump").write_bytes(gzip.decompress(BACKUP.read_bytes()))
    with installed(ROOT, folder) as house:
        house.run("restore", "eve.dump")
        house.load("calendars", "indices", "trades", "notice")
        yield house


@pytest.fixture(scope="module")
def upgraded(house):
    """What it exports then, and after three more closes."""
    seen = SimpleNamespace(
        cashflows=house.export("cashflows"),
        contracts=house.export("contracts"),
        cash=house.export("cash", *NOTICE),
        allocations=house.export("allocations", *NOTICE),
    )
    for day in book.NEW_CLOSES:  # Each close verifies the book.
        house.run("end_of_day", "--date", day)
    seen.ledger = each_day(house, "ledger", book.OLD_CLOSES + book.NEW_CLOSES)
    seen.orders = each_day(house, "settlement", book.NEW_CLOSES)
    return seen


def each_day(house, export, days):
    return [row for day in days for row in house.export(export, "--date", day)]


def entries(upgraded, account, *kinds):
    return [e for e in upgraded.ledger if e["account"] == account and e["kind"] in kinds]


def total(rows):
    return sum(Decimal(row["amount"]) for row in rows)


def test_each_amount_is_paid_exactly_once(upgraded):
    paid = {
        each.account: [
            (entry["kind"], entry["currency"], entry["value_date"], Decimal(entry["amount"]))
            for entry in entries(upgraded, each.account, "coupon", "fee")
        ]
        for each in book.owed()
    }
    assert paid == {
        each.account: [(each.kind, each.currency, str(book.VALUE_DATES[each.due]), each.amount)]
        for each in book.owed()
    }


def test_the_dealer_pays_the_other_side_of_each(upgraded):
    paid, owed = Counter(), Counter()
    for entry in entries(upgraded, "DEALER", "coupon", "fee"):
        paid[entry["currency"], entry["value_date"]] -= Decimal(entry["amount"])
    for each in book.owed():
        owed[each.currency, str(book.VALUE_DATES[each.due])] += each.amount
    assert dict(paid) == dict(owed)


def test_a_contract_that_has_ended_has_given_back_its_margin(upgraded):
    ended = [each.account for each in book.owed() if each.kind == "coupon"]
    margin = {account: entries(upgraded, account, "variation-margin") for account in ended}
    assert all(margin.values())
    assert {account: total(moves) for account, moves in margin.items()} == dict.fromkeys(ended, 0)


def test_compensation_in_flight_is_paid_once(upgraded):
    def facts(rows, dated):
        return sorted((r["account"], r["currency"], r[dated], Decimal(r["amount"])) for r in rows)

    owed = [row for row in BEFORE["cash"] if Decimal(row["amount"])]
    assert {row["payment_date"] for row in owed} == {str(book.COMPENSATION_DATE)}
    paid = [e for e in upgraded.ledger if e["kind"] == "valuation-change"]
    paid = [entry for entry in paid if not entry["account"].startswith("house")]
    assert facts(paid, "value_date") == facts(owed, "payment_date")


def test_an_accounts_cash_does_not_jump_when_it_is_paid(upgraded):
    """The market is still, so each payment meets the margin that it gives back, on the same day."""
    for each in book.owed():
        if each.kind == "coupon":
            moves = entries(upgraded, each.account, "coupon", "variation-margin")
            that_day = [e for e in moves if e["value_date"] == str(book.VALUE_DATES[each.due])]
            assert abs(total(that_day)) < abs(each.amount) / 100, each.account


def test_orders_equal_the_ledger(upgraded):
    due, days = Counter(), set(map(str, book.NEW_CLOSES))
    for entry in upgraded.ledger:
        if entry["value_date"] in days and not entry["account"].startswith("house"):
            member = "ALDER" if entry["account"] == "DEALER" else "BIRCH"
            due[member, entry["currency"], entry["value_date"]] += Decimal(entry["amount"])
    ordered = Counter(
        {
            (o["member"], o["currency"], o["value_date"]): Decimal(o["ordered"])
            for o in upgraded.orders
        }
    )
    assert ordered
    assert ordered == due


def test_registered_contracts_keep_their_payments(upgraded):
    def projected(rows):
        return {(r["account"], r["currency"], r["payment_date"]): float(r["amount"]) for r in rows}

    assert {row["account"] for row in BEFORE["cashflows"]} >= set(book.KEEPING_THEIR_DATES)
    # Curves may be read from their quotes more exactly, which moves a projection but no date.
    expected = pytest.approx(projected(BEFORE["cashflows"]), rel=1e-3, abs=1)
    assert projected(upgraded.cashflows) == expected


@pytest.mark.parametrize("export", ["contracts", "cash", "allocations"])
def test_sending_the_files_again_changes_nothing(upgraded, export):
    columns = BEFORE[export][0].keys()  # An export may gain others.
    now = [{name: row[name] for name in columns} for row in getattr(upgraded, export)]
    assert now == BEFORE[export]


def test_the_stored_notice_recomputes(house):
    assert "every figure agrees" in "".join(house.run("rate_change", book.NOTICE, "recompute"))


@pytest.mark.parametrize(("day", "dollars"), [(16, "USD-FEDFUNDS"), (20, "USD-SOFR")])
def test_each_currency_is_discounted_as_it_was(house, day, dollars):
    question = (
        "import datetime, json; from clearing.readers.discounting import discounting_on; "
        f"print(json.dumps(dict(discounting_on(datetime.date(2020, 10, {day})))))"
    )
    answer, _ = house.run("shell", "--no-imports", "--command", question)
    others = {"AUD": "AUD-AONIA", "EUR": "EUR-EONIA", "SEK": "SEK-SWESTR", "SGD": "SGD-SORA"}
    assert json.loads(answer).items() >= (others | {"USD": dollars}).items()


def test_what_the_old_release_paid_can_be_corrected_and_given_back(house, upgraded, tmp_path):
    """This closes one more day, so it comes last. The NDF has matured, and it fixed at 75."""
    (tmp_path / "corrected.csv").write_text("date,index,level\n2020-10-14,USD-INR,80\n")
    house.run("load", "fixings", tmp_path / "corrected.csv")
    house.run("cancel_trade", "FEE-16", "--reason", "Never dealt")
    house.run("end_of_day", "--carry-quotes")
    after = SimpleNamespace(ledger=upgraded.ledger + each_day(house, "ledger", ["2020-10-23"]))
    assert total(entries(after, "NDF-16", "coupon")) == book.NOTIONAL * (1 - Decimal(73) / 80)
    assert [Decimal(e["amount"]) for e in entries(after, "FEE-16", "fee")] == [250_000, -250_000]
