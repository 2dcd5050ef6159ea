from datetime import date
from decimal import Decimal

import pytest
from django.core import mail

from clearing.models import Contract
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from compensation.api import what_if
from compensation.operations import publications
from tests.compensation import events
from tests.compensation.events import CODE
from tests.support.api import api

ELECTION = {"notice": CODE, "account": "ALPHA-C2", "risk_notice_confirmed": True}
SWAP = {
    "index": "USD-SOFR",
    "notional": "-500000000",
    "fixed_rate_pct": "3",
    "effective_date": "2020-10-16",
    "maturity_date": "2030-10-16",
}


def test_a_broker_elects_gets_a_receipt_and_withdraws(house, django_capture_on_commit_callbacks):
    events.amend()
    alpha = api("ALPHA")
    for change, status in (
        ({"risk_notice_confirmed": False}, 422),
        ({"account": "ALPHA-H"}, 422),
        ({"account": "BETA-N1"}, 404),
        ({"notice": "N2"}, 404),
    ):
        assert alpha.post("elections/", ELECTION | change).status_code == status
    with django_capture_on_commit_callbacks(execute=True):
        made = alpha.post("elections/", ELECTION)
    assert (made.status_code, alpha.post("elections/", ELECTION).status_code) == (201, 200)
    [receipt] = [each for each in mail.outbox if "Election" in each.subject]
    assert receipt.to == ["operations@alpha.example"]
    assert "ALPHA-C2" in receipt.body
    assert api("ALPHA", accounts=["ALPHA-C2"]).results("elections/") == [made.json()]
    assert api("ALPHA", accounts=["ALPHA-C1"]).results("elections/") == []
    assert alpha.delete(f"elections/{made.json()['id']}/").json()["withdrawn_on"] == "2020-10-14"
    assert alpha.results("elections/", standing=True) == []
    open_day(date(2020, 10, 15))
    assert "closed on 2020-10-14" in alpha.post("elections/", ELECTION).json()["detail"]


def test_an_account_reads_its_cash_down_to_contract_lines(house):
    events.issue()
    register_trades([events.swap("ALPHA-C1", "BETA-H", 7), events.swap("BETA-H", "ALPHA-C1", 3)])
    client = api("ALPHA", accounts=["ALPHA-C1"])
    assert "not been through allocate" in client.get(f"notices/{CODE}/ladder/").json()["detail"]
    events.advance("compensated")
    assert client.read(f"notices/{CODE}/")["stage"] == "compensated"
    for route in ("ladder", "allocations", "cash", "cash-lines", "pairs"):
        found = client.results(f"notices/{CODE}/{route}/", page_size=2, account="ALPHA-C1")
        exported = [row for row in events.export(route) if row["account"] == "ALPHA-C1"]
        for item, row in zip(found, exported, strict=True):
            for name in item.keys() & row.keys() - {"spread_bp"}:
                assert str(item[name]).lower() == row[name].lower()
        assert client.get(f"notices/{CODE}/{route}/", {"account": "ALPHA-C2"}).status_code == 404
    lines = client.results(f"notices/{CODE}/cash-lines/", account="ALPHA-C1")
    cash = {
        each["kind"]: Decimal(each["amount"]) for each in client.results(f"notices/{CODE}/cash/")
    }
    assert (len(lines), sum(Decimal(line["amount"]) for line in lines)) == (
        3,
        cash["valuation-change"],
    )

    route = f"notices/{CODE}/statements/ALPHA-C1/"
    assert client.get(route).status_code == 422
    publications.prepare(CODE, "results")
    page = client.get(route).content.decode()
    for amount in cash.values():
        assert page.count(f"{amount:,}") >= (2 if amount == cash["valuation-change"] else 1)
    assert "BETA" not in page


def test_a_what_if_gives_what_the_trade_would_and_books_nothing(house, monkeypatch):
    events.issue()
    alpha, route = api("ALPHA", ["read"]), f"notices/{CODE}/what-if/"
    trades = [
        SWAP | {"account": "ALPHA-C2"},
        SWAP | {"account": "ALPHA-H", "index": "EUR-ESTR"},
    ]
    contracts, before = Contract.objects.count(), alpha.post(route, {}).json()
    imagined = alpha.post(route, {"trades": trades}).json()
    assert Contract.objects.count() == contracts
    assert {row["account"] for row in imagined["cash"]} == {"ALPHA-H", "ALPHA-C1", "ALPHA-C2"}
    register_trades([events.swap("ALPHA-C2", "BETA-H", 500)])
    assert imagined == alpha.post(route, {}).json() != before

    events.advance("allocated")
    real = {(r["account"], r["tenor"]): r["raw_notional"] for r in events.export("allocations")}
    assert all(real[r["account"], r["tenor"]] == r["raw_notional"] for r in imagined["pairs"])
    monkeypatch.setattr(what_if, "MOST_CONTRACTS_AT_ONCE", 1)
    answer = alpha.post(route, {"trades": trades[1:]})
    assert (answer.status_code, alpha.read(answer.json()["url"])["result"]) == (202, imagined)


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        ({"accounts": ["BETA-H"]}, 404, "no account BETA-H"),
        ({"trades": [SWAP | {"account": "BETA-H"}]}, 404, "no account BETA-H"),
        ({"trades": [SWAP | {"account": "ALPHA-H", "index": "USD-X"}]}, 422, "USD-X"),
        ({"date": "2020-10-15"}, 422, "quotes for 2020-10-15"),
    ],
)
def test_a_bad_what_if_names_its_cause(house, body, status, reason):
    events.issue()
    answer = api("ALPHA").post(f"notices/{CODE}/what-if/", body)
    assert (answer.status_code, reason in answer.content.decode()) == (status, True)
