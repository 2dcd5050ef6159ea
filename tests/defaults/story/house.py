"""A made-up house in June 2022, run by commands and files, with its bank and its reckoning."""

import csv
import gzip
from collections import Counter
from dataclasses import asdict
from decimal import Decimal

import pytest
from django.utils import timezone

from auctions.models import Message
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from novate.demo.made_up import made_up_lei
from reporting.models import PaymentOrder
from reporting.operations.rehearsal import notification
from tests.defaults.story import history
from tests.defaults.story.reckoning import Book
from tests.reporting.bank import status
from tests.support import rows

M = 1_000_000
MEMBERS = ("ALPHA", "BETA", "GAMMA", "DELTA", "KAPPA")
CLIENTS = {"ALPHA-C1": "", "ALPHA-C2": "", "ALPHA-N1": "ALPHA-NET", "ALPHA-N2": "ALPHA-NET"}


def near(dollars):
    """QuantLib's curve and Novate's differ by less than this, on billions."""
    return pytest.approx(dollars, abs=0.25)


class House:
    def __init__(self, novate, folder, outbox):
        self.novate, self.folder, self.outbox = novate, folder, outbox
        self.book, self.today = Book(), None
        self.failed = set()  # The members that no longer pay.

    def open(self, day, swaps, collateral, contributions, capital):
        """Amounts are in millions. The fund stays as it is paid in, and is not sized again."""
        identity = "--name", "Made-up Clearing", "--lei", made_up_lei(0), "--bic", "MADEGB2L"
        self.novate("init", *identity, "--date", day)
        policies = {"house_calendar": "USGS", "fund_calls": "off", "house_capital": capital * M}
        for policy in policies.items():
            self.novate("policy", *policy)
        self.load("members", (_member(*each) for each in enumerate(MEMBERS, 1)))
        own = [{"code": f"{m}-H", "member": m, "type": "proprietary"} for m in MEMBERS]
        self.load("accounts", own + [_client(*each) for each in enumerate(CLIENTS, 100)])
        self.load("collateral", _deposits("account", collateral))
        self.load("fund-contributions", _deposits("member", contributions))
        self._publish(history.FIRST_DAY, day)
        self._tolerate(1000 * M)
        self.trade(*swaps)
        self._tolerate(0)

    def trade(self, *swaps):
        self.load("trades", (asdict(swap) | {"index": "USD-SOFR"} for swap in swaps))
        for swap in swaps:
            self.book.register(self.today, swap)

    def default(self, member, *arguments):
        self.novate("default", member, *arguments)

    def bid(self, defaulter, **prices):
        lot = {"defaulter": defaulter, "lot": "USD"}
        self.load("default-bids", (lot | {"member": m, "price": p} for m, p in prices.items()))

    def close(self):
        """Close the day and check it. Then load the next day's market."""
        self.novate("end_of_day", "--date", self.today, "--accept-moves")
        self.book.close(self.today)
        self.novate("verify")
        self._check_reports()
        self._publish(*[history.day_after(self.today)] * 2)

    def settle(self, but=()):
        """The bank confirms what was sent, except collections from members that do not pay."""
        sent = PaymentOrder.objects.filter(state="sent")
        if paid := list(sent.exclude(member__code__in={*self.failed, *but}, amount__lt=0)):
            self._hear(notification(paid, timezone.now()))

    def reject(self, member, side):
        for order in PaymentOrder.objects.filter(state="sent", member__code=member, side=side):
            self._hear(status(order, "RJCT"))

    def paid(self, member, side, day):
        """What the bank moved for a member's net payments of a day."""
        orders = PaymentOrder.objects.filter(member__code=member, side=side, request=None)
        confirmed = orders.filter(state="irrevocable", settlement_date=day)
        return float(sum(order.amount for order in confirmed))

    def requested(self, purpose):
        """The orders that have gone for a purpose, added up by member and side."""
        totals = Counter()
        for order in PaymentOrder.objects.filter(request__purpose=purpose).exclude(sent_at=None):
            totals[order.member.code, order.side] += order.amount
        return dict(totals)

    def collateral(self):
        held = Counter()
        for row in self.export("collateral-holdings"):
            held[CLIENTS.get(row["account"]) or row["account"]] += Decimal(row["amount"])
        return held

    def initial_margins(self):
        """These are an input to the reckoning: the margin model has its own tests."""
        standings = current_standings(self.today, pools_of())
        return {each.pool.name: each.initial_margin for each in standings}

    def losses(self, member):
        found = self.export("default-losses", "--member", member)
        return {row["account"]: Decimal(row["loss_usd"]) for row in found}

    def charges(self, member):
        """What each layer below collateral took from each member."""
        return {
            (row["layer"], row["member"]): Decimal(row["used"])
            for row in self.export("waterfall", "--member", member)
            if row["layer"] != "collateral" and Decimal(row["used"])
        }

    def told(self, member, defaulter):
        subject = f"The default of {defaulter} is closed"
        return Message.objects.get(member__code=member, subject=subject).text

    def export(self, *arguments):
        return rows(self.novate("export", *arguments))

    def load(self, kind, records):
        records, path = list(records), self.folder / f"{kind}.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, dict.fromkeys(name for row in records for name in row))
            writer.writeheader()
            writer.writerows(records)
        self.novate("load", kind, path)

    def _hear(self, message):
        (path := self.folder / "bank.xml").write_text(message)
        self.novate("load", "bank-messages", path)

    def _tolerate(self, amount):
        tolerances = ({"member": m, "currency": "USD", "amount": amount} for m in MEMBERS)
        self.load("credit-tolerances", tolerances)

    def _publish(self, first, last):
        """Load these days' quotes, and the fixings that came out on their mornings."""
        self.today, sofr = last, {"index": "USD-SOFR"}
        days = [day for day in history.quotes() if first <= day <= last]
        nights = [history.day_before(day) for day in days if day > history.FIRST_DAY]
        self.load("fixings", (sofr | {"date": d, "rate_pct": history.fixings()[d]} for d in nights))
        quotes = (
            sofr | {"date": day, "tenor": tenor, "rate_pct": rate}
            for day in days
            for tenor, rate in history.quotes()[day].items()
        )
        self.load("quotes", quotes)

    def _check_reports(self):
        """Both repositories were sent each contract that opened or ended today."""
        day, folder = self.today, self.outbox / "reports" / str(self.today)
        expected = self.book.opened[day], self.book.ended[day]
        cftc = _unzipped(folder.glob(f"part45-{day}-events.csv.gz"))
        actions = Counter(row["Action type"] for row in rows(cftc))
        assert (actions["NEWT"], actions["TERM"]) == expected
        emir = _unzipped(folder.glob(f"auth030-{day}-events-*.xml.gz"))
        assert (emir.count("<New>"), emir.count("<Termntn>")) == expected
        values = rows(_unzipped(folder.glob(f"part45-{day}-valuations.csv.gz")))
        assert len(values) == len(self.book.holders)


def _unzipped(paths):
    return "".join(gzip.decompress(path.read_bytes()).decode() for path in paths)


def _member(number, code):
    names = {"code": code, "name": f"{code.title()} Bank", "group": code, "service": "scm"}
    return names | {"lei": made_up_lei(number), "bic": f"{code[:4]}US33XXX"}


def _client(number, code):
    kind = {"type": "omnibus-net" if CLIENTS[code] else "individual", "omnibus": CLIENTS[code]}
    client = {"client_name": f"Fund {number}", "client_lei": made_up_lei(number)}
    return {"code": code, "member": "ALPHA"} | kind | client


def _deposits(column, millions):
    for code, amount in millions.items():
        yield {
            "reference": f"{column}-{code}",
            column: code,
            "currency": "USD",
            "amount": amount * M,
        }
