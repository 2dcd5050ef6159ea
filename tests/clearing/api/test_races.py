"""Simultaneous requests to a real server."""

import json
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection
from threading import Barrier

from django.db import transaction

from backoffice.bulk import fetch
from clearing.models import Contract, Event, FeedItem, Submission, Trade
from clearing.operations import business_days
from tests.clearing.api_examples import TRADE
from tests.support import books
from tests.support.api import api
from tests.support.processes import Server, wait_until


def post(url, secret, path, body, key=None, barrier=None):
    connection = HTTPConnection(url.removeprefix("http://"), timeout=60)
    headers = {"Authorization": f"Bearer {secret}", "Content-Type": "application/json"}
    connection.connect()
    if barrier:
        barrier.wait(60)
    connection.request(
        "POST",
        f"/api/v1/{path}",
        json.dumps(body),
        headers | ({"Idempotency-Key": key} if key else {}),
    )
    response = connection.getresponse()
    response.body = json.load(response)
    connection.close()
    return response


def at_once(url, requests):
    barrier = Barrier(len(requests))
    with ThreadPoolExecutor(len(requests)) as pool:
        return list(pool.map(lambda request: post(url, *request, barrier=barrier), requests))


def test_simultaneous_submissions_of_one_trade_register_it_once(transactional_db, tmp_path):
    books.open_house()
    alpha, beta = api("ALPHA").secret, api("BETA").secret
    with Server(tmp_path, "web") as server:
        plain = at_once(server.url, [(alpha, "trades/", TRADE)] * 50)
        assert Counter(answer.status for answer in plain) == {201: 1, 200: 49}
        assert all(answer.body == plain[0].body for answer in plain)

        trade = TRADE | {"trade_id": "KEYED"}
        keyed = at_once(server.url, [(alpha, "trades/", trade, "one-key")] * 50)
        assert {answer.status for answer in keyed} <= {201, 409}
        done = [a for a in keyed if a.status == 201 and not a.getheader("Idempotent-Replayed")]
        assert len(done) == 1

        trade = TRADE | {"trade_id": "BOTH-SIDES", "fixed_receiver": "BETA-H"}
        both = at_once(server.url, [(key, "trades/", trade) for key in (alpha, beta)] * 25)
        assert Counter(answer.status for answer in both) == {201: 2, 200: 48}
        assert Submission.objects.get().state == "accepted"

        counts = [model.objects.count() for model in (Trade, Event, Contract)]
        assert (counts, FeedItem.objects.filter(type="registered").count()) == ([3, 3, 6], 6)

        an_answer_races_a_withdrawal(server.url, alpha, beta)
        a_key_in_flight_is_a_conflict(server.url, alpha)


def an_answer_races_a_withdrawal(url, alpha, beta):
    trade = TRADE | {"trade_id": "CONTESTED", "fixed_receiver": "BETA-H"}
    path = f"submissions/{post(url, alpha, 'trades/', trade).body['submission_id']}"
    answers = at_once(url, [(alpha, f"{path}/withdraw/", {}), (beta, f"{path}/accept/", {})] * 5)
    [state] = {answer.body["state"] for answer in answers if answer.status == 200}
    assert Counter(answer.status for answer in answers) == {200: 5, 409: 5}
    assert Trade.objects.filter(trade_id="CONTESTED").exists() == (state == "accepted")


def a_key_in_flight_is_a_conflict(url, alpha):
    request = (url, alpha, "trades/", TRADE | {"trade_id": "HELD"}, "held-key")
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            business_days.lock_book()
            first = pool.submit(post, *request)
            waiting = """SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database
                WHERE NOT granted AND datname = current_database()"""
            wait_until(lambda: fetch(waiting))
            second = post(*request)
        assert (second.status, "still in flight" in second.body["detail"]) == (409, True)
        assert (first.result().status, post(*request).body) == (201, first.result().body)
