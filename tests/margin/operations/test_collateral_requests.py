from decimal import Decimal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing.models import Account
from margin.operations.collateral_requests import approve, reject
from margin.operations.movements import write_movements
from margin.readers.cover import balances, covered
from margin.readers.pools import pools_of
from margin.rules.assets import Movement
from margin.rules.standings import Standing
from reporting.operations import net_payments, send_payments
from tests.access.routes import undone
from tests.margin.closes import deposit
from tests.margin.collateral import BUND, NOTE, load_bond, load_rate, request
from tests.reporting import bank
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY


@pytest.fixture
def alpha(market):
    """It holds 1,000 dollars and owes 600."""
    deposit(market["ALPHA-H"], 1000)
    bank.post({"ALPHA-H": -600})
    return market["ALPHA-H"]


def pay(asked, code):
    net_payments(TODAY, bank.DUE)
    send_payments(TODAY)
    asked.refresh_from_db()
    bank.answer(bank.status(asked.payment.orders.get(), code))
    asked.refresh_from_db()
    return asked.state


def test_a_member_asks_only_for_what_is_above_need_and_may_think_again(alpha):
    member, path = api("ALPHA"), "collateral-requests/"
    body = {"reference": "W1", "account": "ALPHA-H", "asset": "USD", "amount": "400"}
    made = member.post(path, body)
    assert (made.status_code, member.post(path, body).status_code) == (201, 200)
    assert member.post(path, body | {"amount": "1"}).status_code == 409
    assert api("BETA").post(path, body).status_code == 404
    more = member.post(path, body | {"reference": "W2", "amount": "0.01"})
    assert "0.01 USD short of margin, counting its pending requests" in more.json()["detail"]
    for bad in ({"amount": "-1"}, {"new_asset": "EUR"}, {"asset": NOTE}, {"asset": "usd"}):
        assert member.post(path, body | {"reference": "W3"} | bad).status_code in (400, 422)
    assert member.post(f"{path}{made.json()['id']}/cancel/").json()["state"] == "cancelled"
    with pytest.raises(Conflict, match="cancelled"):
        approve(made.json()["id"])
    assert balances() == {(alpha.pk, "USD"): 1000}


def test_cash_leaves_on_approval_and_comes_back_if_the_bank_rejects_it(alpha, novate):
    first = request("W1", "ALPHA-H", "USD", 400)
    for _ in range(2):
        novate("collateral_request", first.pk, "approve")
    assert balances() == {(alpha.pk, "USD"): 600}
    assert (pay(first, "RJCT"), balances()) == ("failed", {(alpha.pk, "USD"): 1000})
    second = approve(request("W2", "ALPHA-H", "USD", 300).pk)
    assert (pay(second, "ACSC"), balances()) == ("done", {(alpha.pk, "USD"): 700})
    assert [r["state"] for r in rows(novate("export", "collateral-requests"))] == ["failed", "done"]
    assert not breaches()


def test_approval_judges_the_need_again(alpha):
    asked = request("W1", "ALPHA-H", "USD", 400)
    bank.post({"ALPHA-H": -1})
    with pytest.raises(Refusal, match=r"1\.00 USD short"):
        approve(asked.pk)
    assert reject(asked.pk, "Your need has risen.").state == "rejected"


def test_a_substitution_moves_both_assets_or_neither(alpha):
    load_bond(BUND)
    with pytest.raises(Refusal, match=r"600\.00 USD short"):  # The euro has no rate.
        request("S1", "ALPHA-H", "USD", 1000, BUND, 10_000)
    load_rate("1.25")
    # 500 of nominal, less 4%, is 480 euros or 600 dollars, and 564 after the FX haircut of 6%.
    with pytest.raises(Refusal, match=r"36\.00 USD short"):
        request("S1", "ALPHA-H", "USD", 1000, BUND, 500)
    asked = request("S1", "ALPHA-H", "USD", 964, BUND, 500)
    with pytest.raises(Refusal, match="reference for what has arrived"):
        approve(asked.pk)
    with pytest.raises(Refusal, match="at most 100 characters"):
        approve(asked.pk, "C" * 101)
    approve(asked.pk, "CUST-1")
    assert balances() == {(alpha.pk, "USD"): 36, (alpha.pk, BUND): 500}
    assert deposit(alpha, 500, "CUST-1", BUND) == 0
    with pytest.raises(Refusal, match="short of margin"):
        deposit(alpha, -1, currency=BUND)


def test_a_stored_deposit_covers_its_own_pool_and_no_other(house):
    load_bond()
    load_rate()
    keys, pools = sorted(account.pk for account in house.values()), pools_of()
    needs = [Standing(pool, c, simulated=Decimal(100)) for pool in pools for c in ("USD", "EUR")]
    deposits = st.tuples(st.sampled_from(keys), st.sampled_from(["USD", "EUR", NOTE]))

    @settings(max_examples=15, suppress_health_check=list(HealthCheck))
    @given(st.lists(deposits, min_size=1, max_size=3))
    def check(made):
        with undone():
            moved = [Movement(str(n), *each, Decimal(10**9)) for n, each in enumerate(made)]
            write_movements(moved, "recorded", "Made-up deposits")
            is_covered = {s.pool.name for s in covered(needs, pools, TODAY) if s.shortfall < 100}
        givers = Account.objects.filter(pk__in=[key for key, _ in made])
        assert is_covered == {a.omnibus if a.type == "omnibus-net" else a.code for a in givers}

    check()
