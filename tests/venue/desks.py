"""Made-up participants on the made-up house, and a short way to trade as them."""

from datetime import UTC, datetime, timedelta
from decimal import Decimal

from django.contrib.auth.models import User

from backoffice.loading import load_records
from novate.demo.made_up import made_up_lei
from venue.operations import orders, quotes, rfqs
from venue.rules.expiry import Expiry, ExpiryType

M = 1_000_000
BRL = "USDBRL-1M"
INSTANT = timedelta.resolution
ACCOUNTS = {"ANN": ["ALPHA-H"], "BOB": ["BETA-H"], "CAT": ["ALPHA-C1", "DELTA-F1"], "DAN": []}
# DAN has no clearing firm, and a relationship with ANN alone.
LIMITS = {("ANN", "BOB"): 100 * M, ("ANN", "CAT"): 100 * M, ("BOB", "CAT"): 100 * M}
LIMITS["ANN", "DAN"] = 10 * M


class Clock:
    now = datetime(2021, 3, 12, 15, tzinfo=UTC)

    def advance(self, seconds=0, less=timedelta()):
        self.now += timedelta(seconds=seconds) - less


def participant(code, **changes):
    record = {
        "code": code,
        "name": f"{code.title()} Capital",
        "lei": made_up_lei(500 + list(ACCOUNTS).index(code)),
        "registration": "cpo" if code == "CAT" else "swap-dealer",
        "us_person": code != "BOB",
        "financial_entity": True,
        "cti_code": 4 if code == "CAT" else 2,
        "allocates": code == "CAT",
    }
    return record | changes


def grant(one, other, limit, **more):
    load_records(
        "credit-lines", [{"participant": one, "counterparty": other, "limit": limit, **more}]
    )


def open_venue():
    """A desk for each of ANN, BOB, CAT and DAN."""
    load_records("participants", map(participant, ACCOUNTS))
    load_records("traders", [{"trader": code.lower(), "participant": code} for code in ACCOUNTS])
    routes = [{"participant": p, "account": a} for p, codes in ACCOUNTS.items() for a in codes]
    load_records("clearing-authorisations", routes)
    lines = [
        {"participant": one, "counterparty": other, "limit": limit}
        for pair, limit in LIMITS.items()
        for one, other in (pair, pair[::-1])
    ]
    load_records("credit-lines", lines)
    return [Desk(User.objects.get(username=code.lower())) for code in ACCOUNTS]


def exact(number):
    return None if number is None else Decimal(str(number))


def timed(seconds):
    return Expiry(ExpiryType.TIMED, seconds=seconds)


def status(record):
    record.refresh_from_db()
    return record.status


class Desk:
    def __init__(self, user):
        self.user, self.code = user, user.username.upper()

    def order(self, side, quantity, price=None, instrument=BRL, min_fill=None, **more):
        new = orders.NewOrder(
            instrument, side, exact(quantity), exact(price), min_fill=exact(min_fill), **more
        )
        return orders.place_order(self.user, new)

    def take(self, *arguments, **more):
        return self.order(*arguments, method="reverse-rfq", **more)

    def ask(self, side="buy", quantity=5 * M, dealers=("ANN", "BOB"), **more):
        more = {"tenor": "1M", "pair": "USD/BRL"} | more
        new = rfqs.NewRfq(side=side, quantity=exact(quantity), dealers=dealers, **more)
        return rfqs.request_quotes(self.user, new)

    def answer(self, rfq, bid=None, offer=None, **more):
        return quotes.answer_rfq(self.user, rfq.pk, quotes.Prices(exact(bid), exact(offer), **more))

    def stream(self, recipients, quantity=5 * M, bid=None, offer=None, **more):
        prices = quotes.Prices(exact(bid), exact(offer), **more)
        return quotes.stream_quotes(self.user, BRL, prices, exact(quantity), recipients)

    def accept(self, quote):
        return rfqs.accept_quote(self.user, quote.rfq_id, quote.pk)

    def confirm(self, review, confirmed=True):
        return quotes.answer_review(self.user, review.pk, confirmed)
