from decimal import Decimal

import pytest

from clearing.models import Contract
from margin.operations.runs import intraday_margin
from tests.margin.api_examples import LISTS, SWAP, closed_day
from tests.margin.closes import close, deposit
from tests.support.api import api
from tests.support.books import trade


def ask(client, account, *trades):
    return client.post("margin-what-ifs/", {"account": account, "trades": trades})


def test_the_what_if_gives_the_margin_that_the_trade_then_brings(market):
    trade("ALPHA-H", "BETA-H", 30_000_000, index="USD-LIBOR-3M")
    deposit(market["ALPHA-H"], 1_000_000)
    [answer] = ask(api("ALPHA", ["read"]), "ALPHA-H", SWAP).json()["currencies"]
    assert Contract.objects.count() == 2
    before = intraday_margin().requirements.get(name="ALPHA-H")
    trade("BETA-H", "ALPHA-H")
    after = close().requirements.get(name="ALPHA-H")
    assert Decimal(answer["change"]) == after.initial_margin - before.initial_margin
    assert Decimal(answer["with_trades"]["shortfall"]) == after.shortfall > 0
    assert Decimal(answer["with_trades"]["basis_add_on"]) == after.basis > 0


def test_an_offsetting_trade_releases_all_margin_in_a_net_omnibus(market):
    trade("ALPHA-H", "BETA-N1")
    answer = ask(api("BETA"), "BETA-N2", SWAP | {"notional": "-100000000"}).json()
    assert answer["account"] == "BETA-NET"
    assert answer["currencies"][0]["with_trades"]["initial_margin"] == "0.00"
    assert ask(api("BETA"), "BETA-H").json()["currencies"] == []


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"index": "USD-NOTHING"}, "Unknown index"),
        ({"index": "EUR-ESTR"}, "no EUR-"),
        ({"notional": "0"}, "above zero"),
        ({"maturity_date": "2020-10-01"}, "before the effective date"),
        ({"effective_date": "2019-01-02", "maturity_date": "2020-01-02"}, "last payment"),
    ],
)
def test_a_trade_that_could_not_clear_is_refused(market, change, cause):
    response = ask(api("ALPHA"), "ALPHA-H", SWAP | change)
    assert response.status_code == 422
    assert cause in response.content.decode()


def test_a_client_does_not_see_the_omnibus_that_it_shares(market):
    trade("ALPHA-H", "BETA-N2")
    close()
    client = api("BETA", accounts=["BETA-N1"])
    assert ask(client, "BETA-N1").status_code == 422
    assert client.results("margin-calls/") == client.results("margin-requirements/") == []
    [call] = api("BETA").results("margin-calls/", state="open", date="2020-10-14")
    assert call["requirement"]["account"] == "BETA-NET"


def test_lists_hold_the_callers_accounts_only(house):
    closed_day()
    deposit(house["ALPHA-C1"], 500)
    member, client = api("ALPHA"), api("ALPHA", accounts=["ALPHA-C1"])
    for name in set(LISTS) - {"tolerances", "credit", "collateral-holdings"}:  # Tested apart.
        found = (member.results(f"{name}/", page_size=1), client.results(f"{name}/"))
        assert [{row.get("requirement", row)["account"] for row in rows} for rows in found] == [
            {"ALPHA-H", "ALPHA-C1"},
            {"ALPHA-C1"},
        ]
    assert client.results("collateral-balances/")[0]["amount"] == "1500.00"
