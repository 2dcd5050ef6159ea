"""Made-up bonds and exchange rates, and the bank's side of a call."""

from datetime import date
from decimal import Decimal

from backoffice.loading import load_records
from backoffice.scope import Scope
from clearing.models import Account
from clearing.operations.market_data import record_fixings
from margin.operations.collateral_requests import Ask, ask
from margin.operations.income import service_collateral
from tests.margin.closes import deposit
from tests.support.api import Example
from tests.support.books import TODAY, load_sample_market

NOTE, BUND = "US0000000002", "DE0000000009"


def load_bond(isin=NOTE, price="100", maturity=date(2025, 10, 15), day=TODAY, **terms):
    """Unless told otherwise, it is a 2% bond with a coupon due tomorrow."""
    currency = "USD" if isin.startswith("US") else "EUR"
    terms = {"currency": currency, "coupon_pct": "2", "coupons_a_year": 2, **terms}
    load_records("bonds", [{"isin": isin, "maturity_date": maturity, **terms}])
    if price:
        load_records("bond-prices", [{"date": day, "isin": isin, "price": price}])


def load_rate(value="1.25", pair="EUR-USD", day=TODAY):
    record_fixings({(day, pair): Decimal(value)})


def request(reference, account, asset, amount, new_asset="", new_amount=None):
    new = new_amount and Decimal(new_amount)
    asked = Ask(reference, account, asset, Decimal(amount), new_asset, new)
    return ask(asked, Scope(account.partition("-")[0]))[0]


def collateral_scene():
    load_sample_market(TODAY)
    load_bond()
    for code in ("ALPHA-H", "ALPHA-C1"):
        account = Account.objects.get(code=code)
        deposit(account, 1000)
        deposit(account, 1000, currency=NOTE)
        made = request(f"for {code}", code, "USD", 10)
    service_collateral(date(2020, 10, 15))
    body = {"reference": "W-1", "account": "ALPHA-H", "asset": "USD", "amount": "10"}
    return {
        **{
            f"GET /{name}/": Example()
            for name in ("bond-movements", "collateral-income", "collateral-requests")
        },
        "POST /collateral-requests/": Example(body=body),
        "GET /collateral-requests/{id}/": Example({"id": made.pk}),
        "POST /collateral-requests/{id}/cancel/": Example({"id": made.pk}),
    }
