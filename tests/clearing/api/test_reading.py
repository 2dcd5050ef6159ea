import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from clearing.operations import booking, business_days
from pricing import ndf_product, standard_conventions
from tests.clearing.api_examples import pay
from tests.support import books, rows
from tests.support.api import api


def ids(client, **query):
    return [contract["contract_id"] for contract in client.results("contracts/", **query)]


def test_the_book_is_read_as_of_a_date(house):
    _, first = books.trade()
    business_days.open_day(date(2020, 10, 15))
    _, second = books.trade("ALPHA-C1", index="USD-FEDFUNDS")
    [ending] = booking.book([booking.Change("maturity", [first.pk])])
    alpha = api("ALPHA")
    assert (ids(alpha), ids(alpha, date="2020-10-14")) == ([second.pk], [first.pk])
    assert ids(alpha, state="all", page_size=1) == [first.pk, second.pk]
    assert ids(alpha, state="ended") == ids(alpha, ended_by=ending.event_id) == [first.pk]
    assert ids(alpha, opened_by=first.opened_by_id) == [first.pk]
    assert ids(alpha, state="ended", date="2020-10-14") == []
    assert ids(alpha, state="all", index="USD-SOFR") == [first.pk]
    assert ids(alpha, account="ALPHA-H") == []
    assert alpha.get("contracts/?account=BETA-H").status_code == 404
    assert alpha.get(f"contracts/{first.pk}/valuation/").status_code == 422


def test_an_ndf_shows_its_exchange_rate(house):
    product = ndf_product(standard_conventions(), "USD/BRL")
    dates = {"effective_date": date(2020, 11, 12), "maturity_date": date(2020, 11, 16)}
    books.trade(product=product, fixed_rate=Decimal("5.61"), **dates)
    [contract] = api("ALPHA").results("contracts/")
    assert (contract["fx_rate"], contract["fixed_rate_pct"]) == ("5.61", None)


def test_values_and_cash_flows_are_the_houses_own(market, novate):
    _, contract = books.trade(rate_pct=2)
    books.trade("ALPHA-C1", notional=7_000_000)
    alpha = api("ALPHA")
    official = {int(r["contract_id"]): r for r in rows(novate("export", "valuations"))}
    values = {v["contract_id"]: v["npv"] for v in alpha.results("valuations/", page_size=1)}
    assert values == {pk: r["npv"] for pk, r in official.items() if "ALPHA" in r["account"]}
    valued = alpha.read(f"contracts/{contract.pk}/valuation/")
    flows = [r for r in rows(novate("export", "cashflows")) if r["account"] == "ALPHA-H"]
    assert (valued["npv"], len(flows)) == (values[contract.pk], 5)
    assert valued["cashflows"] == [{n: r[n] for n in ("payment_date", "amount")} for r in flows]


def test_a_value_with_no_market_names_what_is_missing(house):
    books.trade()
    response = api("ALPHA").get("valuations/")
    assert (response.status_code, "USD-" in response.json()["detail"]) == (422, True)


def test_a_statement_nets_entries_by_value_date_currency_and_kind(house):
    pay("september", "BETA-H", "ALPHA-H", "1000", date(2020, 9, 30))
    pay("a", "BETA-H", "ALPHA-H", "100.10")
    pay("b", "ALPHA-H", "BETA-H", "0.35")
    pay("c", "ALPHA-H", "BETA-H", "20", kind="fee")
    pay("d", "ALPHA-H", "BETA-H", "7", date(2020, 11, 2), currency="EUR")
    alpha = api("ALPHA")
    statement = alpha.read("accounts/ALPHA-H/statement/")
    assert [(n["value_date"], n["kind"], n["amount"]) for n in statement["lines"]] == [
        ("2020-10-16", "coupon", "99.75"),
        ("2020-10-16", "fee", "-20.00"),
        ("2020-11-02", "coupon", "-7.00"),
    ]
    assert {t["currency"]: t["amount"] for t in statement["totals"]} == {
        "EUR": "-7.00",
        "USD": "79.75",
    }
    september = alpha.read("accounts/ALPHA-H/statement/", date_to="2020-09-30")
    assert september["totals"] == [{"currency": "USD", "amount": "1000.00"}]
    entries = alpha.results(
        "ledger-entries/", date_from="2020-10-01", kind="coupon", currency="USD"
    )
    assert [entry["amount"] for entry in entries] == ["100.10", "-0.35"]


@pytest.mark.parametrize("kind", ["contracts", "valuations", "cashflows", "ledger"])
def test_an_export_holds_only_the_callers_accounts(market, kind):
    for account in ("ALPHA-H", "ALPHA-C1"):
        books.trade(account)
        pay(account, account, "BETA-H", 5)

    def accounts(client):
        return {row["account"] for row in rows(client.get(f"exports/{kind}/").getvalue().decode())}

    assert accounts(api("ALPHA")) == {"ALPHA-H", "ALPHA-C1"}
    assert accounts(api("ALPHA", accounts=["ALPHA-C1"])) == {"ALPHA-C1"}


def test_an_export_can_be_a_workbook(house):
    books.trade(trade_id="=1+1")
    data = api("ALPHA").get("exports/contracts/?file_type=xlsx").getvalue()
    cell = openpyxl.load_workbook(io.BytesIO(data)).active["C2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
