"""What follows the rate change: calls, a return, a cancellation, the fund, and ALDER's default."""

from datetime import date, timedelta

from django.conf import settings
from django.utils import timezone

from backoffice.loading import load_records
from defaults.readers.contributions import contributions_held
from margin.jobs import intraday
from novate.demo import dates, made_up
from novate.jobs import end_of_day
from reporting.models import PaymentOrder
from reporting.operations.rehearsal import notification
from tests.faults.steps import Command, Queued, run_command
from tests.reporting.bank import payment_return

TUESDAY, WEDNESDAY, THURSDAY = DAYS = [dates.PAYMENT_DATE + timedelta(n) for n in range(3)]

STATE = {
    "orders": """
        SELECT member_id, side, currency, amount, value_date, state, returned, withdrawn
        FROM reporting_paymentorder""",
    "requests": """
        SELECT purpose, member_id, side, currency, amount, value_date, state
        FROM clearing_paymentrequest""",
    "breaks": "SELECT cause, resolved_at IS NULL FROM reporting_break",
    "waterfall": """
        SELECT layer, tranche, member_id, account, available, used FROM defaults_waterfallcharge""",
}


def steps():
    _enforce_checks()
    yield from _ordinary_day()
    yield from _default()


def _enforce_checks():
    made_up.load_market(made_up.PLAIN_INDICES, DAYS[1:], dates.PAYMENT_DATE)
    load_records("fixings", [{"date": dates.EFFECTIVE_DATE, "index": "EUR-USD", "level": "1.18"}])
    load_records("credit-tolerances", made_up.tolerances(["USD", "EUR"], 10**11))
    load_records("trades", [_swap("MISTAKE", "BIRCH-H", "CEDAR-H", TUESDAY)])
    for policy in ("checks enforce", "fund_calls on", "house_capital 25m"):
        run_command("policy", *policy.split())


def _ordinary_day():
    yield "call", Queued(intraday, accept_moves=True)
    yield "confirm", _bank_confirms()
    paid = PaymentOrder.objects.filter(request=None, currency="USD", amount__gt=0)
    order = paid.exclude(member__code="ALDER").latest("amount")
    message = payment_return(order, f"{order.amount:.2f}", day=TUESDAY)
    yield "return", Command("load", "bank-messages", _file("return.xml", message))
    yield "reissue", Command("payment", "reissue", order.reference)
    yield "size-fund", Command("size_fund")
    yield "third-close", Queued(end_of_day, day=TUESDAY, accept_moves=True)
    yield "contribute", _bank_confirms(but="ALDER")
    yield "cancel", Command("cancel_trade", "MISTAKE", "--reason", "Booked twice.")


def _default():
    """The dollar lot is sold at a price that spends the fund. Nobody bids for the euro lot."""
    yield "declare", _step("declare", "--reason", "Missed a payment.")
    yield "ask", _step("ask", "--account", "ALDER-C2", "--to", "CEDAR")
    yield "port", _step("port", "--account", "ALDER-C1", "--to", "BIRCH")
    yield "extend", _step("extend", "--until", date(2020, 10, 26))
    hedges = run_command("default", "ALDER", "hedges", "--with", "CEDAR-H")
    yield "hedge", Command("load", "trades", _file("hedges.csv", hedges))
    yield "auction", _step("auction")
    price = -round(sum(contributions_held().values()) * 3 / 2)
    bids = f"defaulter,lot,member,price\nALDER,USD,ELM,{price}\nALDER,USD,BIRCH,{price - 1}\n"
    yield "bid", Command("load", "default-bids", _file("bids.csv", bids))
    yield "award", _step("award", "--lot", "USD")
    yield "fourth-close", Queued(end_of_day, day=WEDNESDAY, accept_moves=True)
    yield "pay-survivors", _bank_confirms(but="ALDER")
    yield "share-out", _step("allocate", "--lot", "EUR", "--price=-1234567.89")
    yield "waterfall", _step("close")
    yield "fifth-close", Queued(end_of_day, day=THURSDAY, accept_moves=True)
    yield "replenish", _bank_confirms(but="ALDER")


def _step(*arguments):
    return Command("default", "ALDER", *arguments)


def _bank_confirms(but=""):
    sent = PaymentOrder.objects.filter(state="sent").exclude(member__code=but, amount__lt=0)
    message = notification(list(sent.order_by("pk")), timezone.now())
    return Command("load", "bank-messages", _file("confirmed.xml", message))


def _file(name, text):
    (path := settings.OUTBOX.with_name(name)).write_text(text)
    return path


def _swap(trade_id, payer, receiver, day):
    sides = {"trade_id": trade_id, "fixed_payer": payer, "fixed_receiver": receiver}
    terms = {"index": "USD-SOFR", "notional": 50_000_000, "fixed_rate_pct": "0.9"}
    days = {"trade_date": day, "effective_date": THURSDAY, "maturity_date": date(2025, 10, 22)}
    return sides | terms | days
