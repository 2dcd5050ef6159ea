"""The venue in a real web server: killed in mid-flow, and traded on from two browsers."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from http.client import HTTPException
from urllib.request import Request, urlopen

import pytest
from playwright.sync_api import expect

from backoffice.verification import breaches
from clearing.models import Contract
from tests.support.api import api, staff
from tests.support.processes import Server, wait_until
from tests.venue.desks import BRL, M, open_venue
from venue.engine.turn import EVERYONE, Kind
from venue.models import Execution, Instrument, Order
from venue.operations.standing import changing_standing
from venue.readers import depth

pytestmark = pytest.mark.django_db(transaction=True)


def call(server, secret, path, body=None, key="-"):
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    data = body and json.dumps(body).encode()
    request = Request(f"{server.url}/api/v1/venue/{path}", data, headers | {"Idempotency-Key": key})
    with urlopen(request, timeout=60) as response:
        return json.load(response)


def test_a_killed_server_loses_no_acknowledged_order_or_trade(house, tmp_path):
    secrets = [api(user=desk.user).secret for desk in open_venue()[:2]]
    server, answered = Server(tmp_path, "web"), {}

    def trade_until_cut_off(client):
        dice = random.Random(client)
        for number in range(2_000):
            order = {
                "instrument": BRL,
                "side": dice.choice(["buy", "sell"]),
                "quantity": dice.randint(1, 5) * 100_000,
                "price": f"5.6{dice.randint(0, 4)}",
                "cleared": dice.random() < 0.5,
            }
            sent = secrets[client % 2], "orders/", order, f"{client}-{number}"
            try:
                answered[sent[-1]] = call(server, *sent)
            except (OSError, HTTPException, ValueError):
                return sent
        raise AssertionError("The server was never killed")

    with ThreadPoolExecutor(4) as pool:
        try:
            server.start()
            in_flight = pool.map(trade_until_cut_off, range(4))
            wait_until(lambda: len(answered) >= 40)
        finally:
            server.kill()

    with server:
        for sent in in_flight:  # Whether or not it had committed, a retry places it once.
            answered[sent[-1]] = call(server, *sent)
        stored = Order.objects.in_bulk()
        assert sorted(stored) == sorted(answer["id"] for answer in answered.values())
        assert all(stored[a["id"]].filled >= Decimal(a["filled"]) for a in answered.values())
        assert Contract.objects.count() == 2 * Execution.objects.filter(cleared=True).count() > 0
        assert breaches() == []  # Among them: replaying the orders gives the stored book.
        [served] = call(server, secrets[0], f"books/?instrument={BRL}&cleared=true")
        [book] = depth.depths([(BRL, True)], ["ANN"])
        found = [Decimal(level["amount"]) for level in served["bids"] + served["offers"]]
        assert found == [level.amount for level in book.bids + book.offers] != []


def fill_in(form, **values):
    for name, value in values.items():
        form.locator(f"[name={name}]").fill(value)


def test_two_traders_deal_in_their_browsers(house, tmp_path, sign_in):
    expect.set_options(timeout=30_000)
    desks, errors = open_venue(), []
    with Server(tmp_path, "web", NOVATE_WEB_PROCESSES="1") as server:
        dealer, fund = pages = [sign_in(server.url, desks[n].user) for n in (0, 2)]
        for page in pages:
            page.on("pageerror", lambda error: errors.append(error))
            page.goto("/venue/")
            expect(page.locator("#connection")).to_have_text("Connected")

        # The dealer offers on the cleared book. The fund sees it pushed, and lifts part of it.
        fill_in(dealer.locator("#order"), quantity="5m", price="5.61")
        dealer.get_by_role("button", name="Sell USD").click()
        fund.locator("#depth").get_by_text("5.6100").click()
        fill_in(fund.locator("#order"), quantity="2m")
        fund.locator("#order [name=account]").select_option("DELTA-F1")
        fund.get_by_role("button", name="Buy USD").click()
        for page in pages:
            expect(page.locator("#executions")).to_contain_text("Anonymous")
            expect(page.locator("#ticker")).to_contain_text("2,000,000")
            expect(page.locator("#depth")).to_contain_text("3,000,000")

        # The fund asks for a quote, accepts it, and is locked out until the dealer confirms.
        for page in pages:
            page.get_by_role("button", name="Requests").click()
        fill_in(fund.locator("#request"), quantity="7.5m")
        fund.locator("#request").get_by_label("ANN").check()
        fund.get_by_role("button", name="Request quotes").click()
        fill_in(dealer.locator("#rfqs"), offer="5.6205")
        dealer.get_by_role("button", name="Quote", exact=True).click()
        fund.locator("#rfqs").get_by_role("button", name="Buy USD").click()
        expect(fund.get_by_role("button", name="Cancel request")).to_be_disabled()
        dealer.get_by_role("button", name="Confirm").click()
        expect(fund.locator("#executions")).to_contain_text("Ann Capital")
        expect(dealer.locator("#executions")).to_contain_text("Cat Capital")

        # A size that was typed for a book does not outlive it, to be sent to another.
        fund.get_by_role("button", name="Order book").click()
        fill_in(fund.locator("#order"), quantity="3m")
        with changing_standing() as turn:
            Instrument.objects.filter(pk=BRL).update(listed=False)
            turn.tell(Kind.INSTRUMENT, BRL, EVERYONE)
        expect(fund.locator("#order [name=quantity]")).to_have_value("")

        house_page = sign_in(server.url, staff("viewer"))
        house_page.goto("/admin/clearing/contract/?q=DELTA-F1")
        expect(house_page.locator("#result_list")).to_contain_text("2,000,000")

    assert not errors
    assert set(Contract.objects.values_list("account__code", "notional", "fixed_rate")) == {
        ("DELTA-F1", 2 * M, Decimal("5.61")),
        ("ALPHA-H", -2 * M, Decimal("5.61")),
    }
    assert Execution.objects.get(method="rfq").terms_amount == 42_153_750
