"""Takers in threads of their own, each with a connection and real commits."""

import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest
from django.db import connection
from django.db.models import Sum

from backoffice.errors import Conflict
from backoffice.verification import breaches
from tests.venue.desks import M
from venue.engine import order_book
from venue.models import Execution, Review
from venue.operations import sequencer

pytestmark = pytest.mark.django_db(transaction=True)


def together(actions):
    start = threading.Barrier(len(actions))

    def run(action):
        try:
            connection.ensure_connection()
            start.wait()
            with suppress(Conflict):
                action()
        finally:
            connection.close()

    with ThreadPoolExecutor(len(actions)) as pool:
        list(pool.map(run, actions))


def dealt(**which):
    return Execution.objects.filter(**which).aggregate(sum=Sum("base_amount"))["sum"]


def test_takers_at_once_never_overfill_an_order_a_credit_limit_or_a_quote(desks):
    ann, bob, cat, dan = desks
    ann.order("sell", 5 * M, 5.6, cleared=True)
    together([lambda: bob.order("buy", 2 * M, cleared=True)] * 8)
    assert dealt(cleared=True) == 5 * M

    tenors = ["USDKRW-1M", "USDKRW-2M", "USDKRW-3M"]
    for symbol in tenors:
        ann.order("sell", 50 * M, 1150, symbol)
    together([lambda s=symbol: dan.order("buy", 3 * M, instrument=s) for symbol in tenors * 3])
    assert dealt(buyer="DAN") == 10 * M

    ann.stream(["BOB", "CAT"], 5 * M, offer=5.6)
    together([lambda desk=desk: desk.take("buy", 2 * M, 5.6) for desk in (bob, cat) * 4])
    while review := Review.objects.filter(status="pending").first():
        together([lambda review=review: ann.confirm(review)] * 3)
    assert dealt(method="reverse-rfq") == 5 * M

    rfq = cat.ask()
    quotes = [*ann.answer(rfq, offer=5.7), *bob.answer(rfq, offer=5.7)]
    together([lambda quote=quote: cat.accept(quote) for quote in quotes * 3])
    assert rfq.reviews.count() == 1
    assert breaches() == []


def test_without_the_lock_the_same_race_overfills(desks, monkeypatch):
    ann, bob, *_ = desks
    ann.order("sell", 3 * M, 5.6)
    both_have_read, match = threading.Barrier(2, timeout=30), order_book.matching.match
    monkeypatch.setattr(sequencer, "lock", lambda name: None)
    monkeypatch.setattr(
        order_book.matching, "match", lambda *a: (both_have_read.wait(), match(*a))[1]
    )
    together([lambda: bob.order("buy", 2 * M)] * 2)
    assert dealt() == 4 * M
