import json
from contextlib import ExitStack, closing

import pytest

from backoffice.loading import load_records
from tests.support.api import api
from tests.venue.desks import BRL, M, timed
from venue.api import events
from venue.models import Message, Order

LIMIT_ORDER = {"instrument": BRL, "side": "sell", "quantity": "5000000", "price": "5.6"}


@pytest.fixture
def keys(desks):
    return [api(user=desk.user) for desk in desks]


def post(client, path, body=None, expect=201):
    response = client.post(f"venue/{path}", body or {})
    assert response.status_code == expect, response.content
    return response.json()


def heard(client, after=None):
    """The events that are waiting, as (id, kind, data), and the id to resume from."""
    headers = {} if after is None else {"Last-Event-ID": str(after)}
    response = client.get("venue/events/", {"seconds": 0}, headers=headers)
    assert response["Content-Type"] == "text/event-stream"
    blocks = b"".join(response.streaming_content).decode().strip().split("\n\n")
    parsed = [dict(line.split(": ", 1) for line in block.split("\n")) for block in blocks]
    found = [(e["id"], e["event"], json.loads(e["data"])) for e in parsed if "event" in e]
    return found, parsed[-1]["id"]


def test_nothing_that_the_buyer_can_read_names_a_cleared_seller(keys):
    ann, bob, *_ = keys
    _, start = heard(bob)
    post(ann, "orders/", LIMIT_ORDER | {"cleared": True})
    market = {"instrument": BRL, "side": "buy", "type": "market", "cleared": True}
    order = post(bob, "orders/", market | {"quantity": "11200000", "currency": "BRL"})
    assert (order["status"], order["filled"], order["clearing_firm"]) == (
        "filled",
        "11200000.00",
        "BETA",
    )
    [deal] = bob.results("venue/executions/")
    assert (deal["base_amount"], deal["trade_ids"]) == ("2000000.00", [deal["reference"]])
    [book] = bob.read("venue/books/", instrument=BRL, cleared=True)
    assert [(level["price"], level["amount"]) for level in book["offers"]] == [
        ("5.600000", "3000000.00")
    ]
    lists = ("orders", "executions", "confirmations", "ticker", "books")
    seen = json.dumps([heard(bob, start), *(bob.read(f"venue/{name}/") for name in lists)]).lower()
    assert "ann" not in seen
    assert "alpha" not in seen


def test_a_dealer_learns_neither_the_side_nor_its_rivals_nor_the_accounts(keys):
    ann, bob, cat, dan = keys
    body = {"pair": "USD/BRL", "tenor": "3M", "side": "buy", "two_way": True, "quantity": "5000000"}
    shares = [{"account": "ALPHA-C1", "quantity": "5000000"}]
    rfq = post(
        cat, "rfqs/", body | {"dealers": ["ANN", "BOB"], "cleared": True, "allocations": shares}
    )
    assert rfq["allocations"] == [{**shares[0], "clearing_firm": "ALPHA", "quantity": "5000000.00"}]
    shown = bob.read(f"venue/rfqs/{rfq['id']}/")
    assert (shown["side"], shown["dealers"], shown["allocations"]) == ("both", ["BOB"], [])
    _, offer = post(ann, f"rfqs/{rfq['id']}/quotes/", {"bid": "5.5", "offer": "5.6"})
    assert len(cat.results("venue/quotes/", rfq=rfq["id"], active=True)) == 2
    assert bob.results("venue/quotes/") == dan.results("venue/rfqs/") == []
    review = post(cat, f"rfqs/{rfq['id']}/accept/", {"quote": offer["id"]})
    assert cat.patch(f"venue/rfqs/{rfq['id']}/", {"quantity": "1"}).status_code == 409
    confirmed = post(ann, f"reviews/{review['id']}/confirm/", expect=200)
    [deal] = cat.results("venue/executions/", reference=confirmed["execution"])
    assert (deal["counterparty_name"], deal["price"]) == ("Ann Capital", "5.600000")
    assert cat.results("venue/ticker/") == bob.results("venue/reviews/") == []


def test_a_held_price_is_hidden_from_the_other_recipients_until_the_look_ends(keys, clock):
    ann, bob, cat, _ = keys
    stream = {
        "instrument": BRL,
        "offer": "5.6",
        "quantity": "5000000",
        "recipients": ["BOB", "CAT"],
    }
    post(ann, "streams/", stream)
    _, cursor = heard(cat)
    post(bob, "orders/", LIMIT_ORDER | {"side": "buy", "method": "reverse-rfq"})
    (_, (_, kind, held)), cursor = heard(cat, cursor)
    assert (kind, held["status"], held["price"], held["recipients"]) == (
        "quote",
        "held",
        None,
        ["CAT"],
    )
    assert bob.results("venue/quotes/")[0]["price"] == "5.600000"
    clock.advance(2)
    (_, (_, _, released)), _ = heard(cat, cursor)
    assert (released["status"], released["price"]) == ("live", "5.600000")


def test_each_side_of_an_uncleared_trade_has_its_own_confirmation(desks, keys, client):
    ann, bob, cat, _ = desks
    load_records("traders", [{"trader": "Bob", "participant": "BOB"}])
    ann.order("sell", M, 5.6)
    bob.order("buy", M)
    [sold], [bought] = (key.results("venue/confirmations/") for key in keys[:2])
    assert (sold["side"], bought["side"], sold["rate_source"]) == ("sell", "buy", "BRL.PTAX/BRL09")
    assert sold["buyer"] == bought["buyer"]
    assert (sold["buyer"]["name"], sold["buyer"]["us_person"]) == ("Bob Capital", False)
    for desk, status in ((bob, 200), (ann, 404), (cat, 404)):
        client.force_login(desk.user)
        assert client.get(f"/venue/confirmations/{bought['id']}/").status_code == status


def test_a_malformed_order_is_refused_by_field(keys):
    for changes, field in [
        ({"type": "market"}, "price"),
        ({"quantity": "1.001"}, "quantity"),
        ({"expiry": "custom", "expiry_time": "2021-03-15T17:00:00"}, "expiry_time"),
        ({"minimum": "1"}, "minimum"),
    ]:
        assert post(keys[0], "orders/", LIMIT_ORDER | changes, 400)["errors"][0]["field"] == field
    custom = {"expiry": "custom", "expiry_time": "2021-03-15T17:00:00-04:00"}
    assert post(keys[0], "orders/", LIMIT_ORDER | custom)["expires_at"] == "2021-03-15T21:00:00Z"


def test_only_traders_get_in_and_only_the_page_indicates_interest(desks, keys, client):
    assert api("ALPHA").get("venue/books/").status_code == 403
    dates = {"pair": "USD/KRW", "value_date": "2020-12-09"}
    assert keys[0].post("/venue/indications/", dates).url.startswith("/sign-in/")
    post(keys[0], "orders/", LIMIT_ORDER)
    _, cursor = heard(keys[3])
    client.force_login(desks[0].user)
    refused = client.post("/venue/indications/", dates | {"value_date": "2020-12-25"})
    assert "not a business day" in refused.json()["detail"]
    client.post("/venue/indications/", dates)
    (_, (_, kind, told)), _ = heard(keys[3], cursor)
    assert (kind, told["symbol"]) == ("instrument", "USDKRW-20201207-20201209")


def test_a_read_shows_an_expiry_that_no_job_has_noticed(desks, keys, clock):
    order = desks[0].order("sell", M, 5.6, expiry=timed(5))
    clock.advance(5)
    assert keys[1].read("venue/books/", instrument=BRL, cleared=False)[0]["offers"] == []
    assert keys[0].read(f"venue/orders/{order.pk}/")["status"] == "expired"


def test_a_stream_resumes_from_any_event_and_misses_nothing(desks, keys, monkeypatch):
    monkeypatch.setattr(events, "BATCH", 7)
    ann, bob, *_ = desks
    ann.order("sell", 9 * M, 5.6)
    _, start = heard(keys[1])
    bought = [bob.order("buy", M).pk for _ in range(4)]
    received, cursor = [], start
    while more := heard(keys[1], cursor)[0][1:3]:  # The connection drops after two events.
        received, cursor = received + more, more[-1][0]
    kinds = [kind for _, kind, _ in received]
    assert (kinds.count("ticker"), kinds.count("execution")) == (4, 4)
    assert [data["id"] for _, kind, data in received if kind == "order"] == bought
    assert [data for _, kind, data in received if kind == "depth"][-1]["offers"][0][
        "amount"
    ] == "5000000.00"
    assert {kind for _, kind, _ in heard(keys[2], start)[0]} == {"ready", "depth", "ticker"}


def test_a_stream_says_when_it_cannot_resume(desks, keys):
    desks[0].order("sell", M, 5.6)
    _, cursor = heard(keys[0])
    for _ in range(2):
        desks[0].order("sell", M, 5.6)
    assert heard(keys[0], cursor)[0][0][2]["resumed"]
    Message.objects.filter(subject=Order.objects.order_by("id")[1].pk).delete()
    Message.objects.filter(id__lte=cursor).delete()
    for lost in (cursor, 10**15, None):
        [(_, kind, ready)], _ = heard(keys[0], lost)
        assert (kind, ready["resumed"]) == ("ready", False)


def test_streams_past_the_cap_end_at_once_and_free_threads_are_reused(desks, settings):
    settings.WEB_THREADS = 6

    def stays_open(trader_id, streams):
        stream = streams.enter_context(closing(events.stream(trader_id, ["ANN"], None, 25)))
        if next(stream).startswith("retry: 50\n"):
            return True
        assert len(list(stream)) == 1
        return False

    for _ in range(2):
        with ExitStack() as streams:
            kept = [stays_open(trader, streams) for trader in (1, 1, 1, 2, 3)]
        assert kept == [True, True, False, True, False]
