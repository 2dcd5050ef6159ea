"""Simultaneous trades against one member's cover, on a real server."""

import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import pytest
from django.db import connection, transaction

from backoffice.bulk import fetch
from backoffice.errors import Refusal
from benchmarks.api import web_server
from clearing.models import Account
from clearing.operations import trade_sources
from clearing.policies import CHECKS
from margin.operations import credit
from tests.clearing.api.test_races import at_once
from tests.clearing.api_examples import TRADE
from tests.margin.closes import deposit
from tests.margin.operations.test_credit import true_need
from tests.support import books
from tests.support.api import api, person
from tests.support.processes import wait_until

FIT = 5
SWAP = TRADE | {"notional": "100000000", "fixed_rate_pct": "1", "fixed_receiver": "DELTA-H"}


@pytest.fixture
def need_of_one(transactional_db):
    """What a client account needs for one `SWAP`, as a twin of it shows. DELTA can take any."""
    books.open_house()
    books.load_sample_market(books.TODAY, indices=["USD-SOFR"])
    books.trade("DELTA-F1", "DELTA-H")
    CHECKS.set("enforce")
    books.allow_credit(members=["BETA", "DELTA"])
    return true_need("DELTA-F1")


def fifty_at_once(port, secret, payers):
    trades = [
        SWAP | {"trade_id": f"{payers[0]}-{n}", "fixed_payer": payers[n % len(payers)]}
        for n in range(50)
    ]
    answers = at_once(f"127.0.0.1:{port}", [(secret, "trades/", each) for each in trades])
    assert all("Credit" in each.body["detail"] for each in answers if each.status != 201)
    return Counter(each.status for each in answers)


def test_fifty_simultaneous_trades_never_exceed_cover(need_of_one, monkeypatch):
    source = person("source")
    trade_sources.approve("source")
    secret, cover = api(user=source).secret, round(need_of_one * (FIT + Decimal("0.5")))
    store = credit.store

    def slowly(*arguments):
        time.sleep(0.01)  # Between the verdict and its record, so that any race is run.
        store(*arguments)

    monkeypatch.setattr(credit, "store", slowly)
    for code in ("GAMMA-G1", "GAMMA-G2"):
        deposit(Account.objects.get(code=code), cover)
    books.allow_credit(cover, ["USD"], ["ALPHA"])

    # The server is a fork of this process, so it has whatever has been patched.
    with web_server() as port:
        for payers in (["GAMMA-G1"], ["ALPHA-C1", "ALPHA-C2"]):
            assert fifty_at_once(port, secret, payers) == {201: FIT, 422: 50 - FIT}
    assert true_need("GAMMA-G1") <= cover
    assert true_need("ALPHA-C1") + true_need("ALPHA-C2") <= cover

    monkeypatch.setattr(credit, "hold_credit", lambda members: None)
    with web_server() as port:
        assert fifty_at_once(port, secret, ["GAMMA-G2"])[201] > FIT
    assert true_need("GAMMA-G2") > cover


@pytest.mark.parametrize("trade_is_first", [True, False])
def test_a_trade_and_a_withdrawal_cannot_use_the_same_collateral(need_of_one, trade_is_first):
    account, cover = Account.objects.get(code="ALPHA-C1"), round(2 * need_of_one)
    deposit(account, cover)
    steps = [lambda: deposit(account, -cover), lambda: books.trade("ALPHA-C1")]
    first, second = reversed(steps) if trade_is_first else steps

    def on_its_own_connection():
        try:
            second()
        finally:
            connection.close()

    waiting = """SELECT 1 FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE NOT granted AND datname = current_database()"""
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            first()
            later = pool.submit(on_its_own_connection)
            wait_until(lambda: later.done() or fetch(waiting))
        with pytest.raises(Refusal, match="short" if trade_is_first else "Credit check"):
            later.result()
