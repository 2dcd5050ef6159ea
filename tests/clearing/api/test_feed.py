from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from threading import Event

import pytest
from django.db import DatabaseError, connection, transaction

from clearing.models import FeedItem
from clearing.operations import booking, feed, ledger
from clearing.operations.registration import register_trades
from clearing.operations.transfers import transfer
from clearing.readers.book import load_contracts
from tests.support import books
from tests.support.api import api


def listed(side):
    return [contract["contract_id"] for contract in side]


def test_each_kind_of_event_reaches_the_member_it_concerns(house):
    first, second = (books.trade(trade_id=name)[1] for name in ("A", "B"))
    net = load_contracts([first.pk]).contract(0, "compression")
    net = net._replace(notional=2 * net.notional)
    [netted] = booking.book([booking.Change("netting", [first.pk, second.pk], [net])])
    transfer("T", "ALPHA-H", "GAMMA-H", None)
    due = date(2020, 10, 20)
    payments = [
        ledger.Posting(house[code].pk, "valuation-change", "USD", Decimal(amount), due)
        for code, amount in (("ALPHA-C1", "12.34"), ("BETA-H", "-12.34"))
    ]
    booking.book_cash("cash", "Compensation", payments)

    items = api("ALPHA").results("events/", page_size=4)
    assert [(item["sequence"], item["type"], item["account"]) for item in items] == [
        (1, "registered", "ALPHA-H"),
        (2, "registered", "ALPHA-H"),
        (3, "compressed", "ALPHA-H"),
        (4, "terminated", "ALPHA-H"),
        (5, "compensated", "ALPHA-C1"),
        (6, "payment-due", "ALPHA-C1"),
    ]
    assert items[0]["booking"]["opened"] == [{"contract_id": first.pk, "trade_id": "A"}]
    assert listed(items[2]["booking"]["ended"]) == [first.pk, second.pk]
    assert listed(items[2]["booking"]["opened"]) == netted.contract_ids
    assert items[3]["booking"]["opened"] == [], "the successor is another member's"
    assert items[5]["payment"] == {
        "currency": "USD",
        "amount": "12.34",
        "value_date": "2020-10-20",
        "description": "Compensation",
    }
    assert [item["type"] for item in api("GAMMA").results("events/")] == ["registered"]


def test_a_trade_cleared_alone_is_told_as_any_event_would_be(house):
    event = register_trades([books.ticket()]).event_id
    feed.record_events([event])
    items = [
        item | {"id": 0, "recorded_at": 0} for item in FeedItem.objects.order_by("pk").values()
    ]
    assert len(items) == 4
    assert items[:2] == items[2:]


def test_a_large_event_is_one_item_that_leads_to_its_contracts(house):
    register_trades([books.ticket() for _ in range(21)])
    alpha = api("ALPHA")
    [item] = alpha.results("events/")
    assert (item["booking"]["opened_count"], item["booking"]["opened"]) == (21, None)
    assert len(alpha.results("contracts/", opened_by=item["booking"]["event_id"])) == 21


def test_a_cursor_resumes_and_rereading_gives_the_same(house):
    alpha = api("ALPHA")
    assert alpha.read("events/") == {"next": None, "cursor": 0, "results": []}
    books.trade()
    page = alpha.read("events/")
    assert (page["cursor"], alpha.read("events/")) == (1, page)
    assert alpha.read("events/", cursor=1) == {"next": None, "cursor": 1, "results": []}
    assert alpha.get("events/?cursor=2").status_code == 409
    with pytest.raises(DatabaseError):
        FeedItem.objects.update(sequence=9)


def test_an_event_that_is_undone_leaves_no_item(house):
    with transaction.atomic():
        books.trade()
        assert FeedItem.objects.count() == 2
        transaction.set_rollback(True)
    assert feed.read("ALPHA", 0, 10).items == []


def test_a_consumer_misses_nothing_when_transactions_commit_out_of_order(transactional_db):
    books.open_house()
    books.trade("GAMMA-H")  # Stores the terms, which two first trades would wait on.
    written, may_commit = Event(), Event()

    def slow_trade():
        with transaction.atomic():
            books.trade("ALPHA-C1")
            written.set()
            assert may_commit.wait(30)
        connection.close()

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(slow_trade)
        assert written.wait(30)
        books.trade("ALPHA-C2")
        before = feed.read("ALPHA", 0, 10)
        may_commit.set()
        slow.result()
    [early], [late] = before.items, feed.read("ALPHA", before.cursor, 10).items
    assert (early.account.code, late.account.code) == ("ALPHA-C2", "ALPHA-C1")
    assert late.pk < early.pk, "a cursor on the row's id would have skipped it"
