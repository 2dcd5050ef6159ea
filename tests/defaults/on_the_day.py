"""A made-up house in which ALPHA has received fixed, and rates then rise."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum
from django.utils import timezone

from backoffice.loading import load_records
from backoffice.tables import Source
from clearing.models import Account, Contract, Entry
from clearing.operations.market_data import record_quotes
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.market_data import quotes_on
from defaults.models import Lot, Port
from defaults.operations import declaring, porting, selling
from novate.end_of_day import close_day
from reporting.models import PaymentOrder
from reporting.operations.reconciliation import receive
from reporting.operations.rehearsal import notification
from tests.margin.closes import deposit
from tests.support.api import Example
from tests.support.books import load_sample_market, trade

M = Decimal(1_000_000)
WEDNESDAY, THURSDAY, FRIDAY = date(2020, 10, 14), date(2020, 10, 15), date(2020, 10, 16)
MONDAY, TUESDAY = date(2020, 10, 19), date(2020, 10, 20)


def account(code):
    return Account.objects.get(code=code)


def open_book():
    """ALPHA and both its clients receive fixed, against BETA and GAMMA."""
    trade("BETA-H", "ALPHA-H", 1000 * M, rate_pct="0.5")
    trade("GAMMA-H", "ALPHA-C1", 100 * M, rate_pct="0.6")
    trade("GAMMA-H", "ALPHA-C2", 200 * M, rate_pct="0.4", maturity_date=date(2030, 10, 16))
    for code, millions in {"ALPHA-H": 10, "ALPHA-C1": 20, "ALPHA-C2": 40}.items():
        deposit(account(code), millions * M)


def quote(up_bp=0):
    """Load the business date's made-up market, with every quote raised."""
    today = business_date.today()
    load_sample_market(today)
    raised = {
        (today, index, tenor): rate + Decimal(up_bp) / 10_000
        for index, quotes in quotes_on(today).items()
        for tenor, rate in quotes.items()
    }
    record_quotes(raised)


def end_day(up_bp=None, fails=""):
    """Close the day. The bank confirms every order but the collections from `fails`."""
    if up_bp is not None:
        quote(up_bp)
    close_day(accept_moves=True)
    confirm(PaymentOrder.objects.filter(state="sent").exclude(member__code=fails, amount__lt=0))


def confirm(sent):
    if sent:
        receive(Source("camt054.xml", notification(list(sent), timezone.now()).encode()))


def bid(defaulter="ALPHA", lot="USD", **millions):
    rows = [
        {"defaulter": defaulter, "lot": lot, "member": member, "price": Decimal(price) * M}
        for member, price in millions.items()
    ]
    return load_records("default-bids", rows)


def up_for_sale(minutes=None):
    declaring.declare("ALPHA", "Missed a call.")
    selling.open_auction("ALPHA", minutes)


def values(day):
    """Each account's value, from the stored valuation of a day."""
    rows = value_book(day).values.values_list("account").annotate(Sum("npv"))
    return {Account.objects.get(pk=key).code: total for key, total in rows}


def notionals(code):
    live = Contract.objects.filter(account__code=code, termination=None)
    return sorted(each / M for each in live.values_list("notional", flat=True))


def entries(code, **conditions):
    found = Entry.objects.filter(account__code=code, **conditions)
    return found.aggregate(total=Sum("amount", default=0))["total"]


def net_orders(member, **conditions):
    return PaymentOrder.objects.filter(member__code=member, request=None, **conditions)


def clients_ask_to_port():
    """A scene for the tests of access, in which ALPHA survives."""
    load_sample_market(WEDNESDAY)
    trade("BETA-H", "GAMMA-G1")
    trade("BETA-H", "GAMMA-G2")
    for member in ("GAMMA", "DELTA"):
        declaring.declare(member, "Insolvent.")
    for code in ("GAMMA-G1", "GAMMA-G2"):
        porting.ask("GAMMA", code, "ALPHA")
    one = Example({"id": Port.objects.earliest("pk").pk})
    lists = dict.fromkeys(("GET /public/defaults/", "GET /ports/"), Example())
    routes = ("GET /ports/{id}/", "POST /ports/{id}/accept/", "POST /ports/{id}/decline/")
    return lists | dict.fromkeys(routes, one)


def lots_on_offer():
    """Another, in which every survivor is shown the same lots."""
    load_sample_market(WEDNESDAY)
    trade("GAMMA-H", "DELTA-H")
    for member in ("GAMMA", "DELTA"):
        declaring.declare(member, "Insolvent.")
        selling.open_auction(member)
    one = Example({"id": Lot.objects.earliest("pk").pk}, shared=True)
    return {"GET /lots/": Example(shared=True), "GET /lots/{id}/": one}
