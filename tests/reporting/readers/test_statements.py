import io
from decimal import Decimal

import openpyxl
import pytest

from reporting import operations
from tests.reporting.bank import DUE, post
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY, trade

PATH = f"statements/{TODAY}/"


@pytest.fixture
def day(market):
    trade("BETA-H", "ALPHA-C1", rate_pct=3)
    trade("ALPHA-C1", "ALPHA-H", rate_pct=2)
    post({"ALPHA-C1": "10.50", "ALPHA-C2": 2, "BETA-H": "-12.50"}, kind="coupon")
    operations.net_payments(TODAY, DUE)


def lines(client):
    found = rows(client.get(PATH).getvalue().decode())
    return {(r["account"] or r["side"], r["item"]): (r["contracts"], r["amount"]) for r in found}


def test_a_statement_names_the_house(day, novate, settings):
    settings.HOUSE_NAME = "Made-up Clearing"
    assert {row["house"] for row in rows(novate("export", "statement"))} == {"Made-up Clearing"}


def test_a_member_sees_its_own_day(day, novate):
    values = rows(novate("export", "valuations"))
    worth = {
        account: str(sum(Decimal(row["npv"]) for row in values if row["account"] == account))
        for account in ("ALPHA-C1", "ALPHA-H")
    }
    assert lines(api("ALPHA")) == {
        ("ALPHA-C1", "value"): ("2", worth["ALPHA-C1"]),
        ("ALPHA-C1", "registered by clearing"): ("2", ""),
        ("ALPHA-C1", "coupon"): ("", "10.50"),
        ("ALPHA-C2", "coupon"): ("", "2.00"),
        ("ALPHA-H", "value"): ("1", worth["ALPHA-H"]),
        ("ALPHA-H", "registered by clearing"): ("1", ""),
        ("client", "net payment"): ("", "12.50"),
    }
    assert lines(api("GAMMA")) == {}


def test_a_client_sees_one_account_and_no_payments(day):
    client = api("ALPHA", accounts=["ALPHA-C2"])
    assert lines(client) == {("ALPHA-C2", "coupon"): ("", "2.00")}
    assert client.get("payment-orders/").status_code == 403
    assert client.get("exports/settlement/").status_code == 404


def test_the_workbook_holds_numbers(day):
    content = api("BETA").get(PATH, {"file_type": "xlsx"}).getvalue()
    header, *found = openpyxl.load_workbook(io.BytesIO(content)).active.values
    assert found[-1][header.index("amount")] == -12.5


def test_orders_are_listed_for_their_member_alone(day):
    [order] = api("BETA").results("payment-orders/", state="issued")
    assert (order["amount"], order["replaces"]) == ("-12.50", None)
    assert api("ALPHA").get(f"payment-orders/{order['reference']}/").status_code == 404


@pytest.mark.parametrize(("date", "code"), [("2020-10-15", 422), ("yesterday", 404)])
def test_there_is_no_statement_for_other_dates(house, date, code):
    assert api("ALPHA").get(f"statements/{date}/").status_code == code


def test_a_closed_day_shows_what_was_margined(day, novate):
    before = lines(api("ALPHA"))
    novate("end_of_day")
    after = lines(api("ALPHA"))
    assert after["ALPHA-H", "value"] == before["ALPHA-H", "value"]
    assert after["ALPHA-H", "variation-margin"][1] == after["ALPHA-H", "value"][1]
    assert after["house", "net payment"] == after["ALPHA-H", "variation-margin"]
    assert after["ALPHA-H", "initial-margin"] == after["ALPHA-H", "shortfall"]
    assert Decimal(after["ALPHA-H", "shortfall"][1]) > 0
