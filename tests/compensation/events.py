"""A small made-up rate change, which tests take as far as they need."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

from auctions.models import Auction
from auctions.operations import bidding, windows
from auctions.readers import timetable
from backoffice.exporting import ExportRequest, export_csv
from backoffice.loading import load_records
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from compensation.operations import allocate, clear, compensate, fix_mids, go, notices, register
from compensation.readers.notices import find_notice
from compensation.readers.stages import stages_of
from compensation.rules.terms import Bucket, NoticeTerms, RiskTerms
from tests.support import books, rows

CODE = "N1"
PORTFOLIO, VALUATION, EFFECTIVE = books.TODAY, date(2020, 10, 16), date(2020, 10, 19)
BUCKETS = tuple(Bucket(t, Decimal(250_000), Decimal(3), Decimal(10**7)) for t in ("5Y", "10Y"))
RISK = RiskTerms(PORTFOLIO, PORTFOLIO, BUCKETS, ("ALPHA", "BETA", "GAMMA"))
TERMS = NoticeTerms(CODE, "USD-FEDFUNDS", "USD-SOFR", VALUATION, EFFECTIVE, True, RISK)
CASH_ONLY = replace(TERMS, risk=None)
# Clients pay rates far above the market, so the cash-only ones are long in both buckets.
TRADES = (
    ("ALPHA-C1", "BETA-H", 900),
    ("ALPHA-C2", "GAMMA-H", 300),
    ("GAMMA-H", "BETA-N1", 200),
    ("BETA-N2", "ALPHA-H", 100),
)
QUOTES = {"ALPHA": ("2.5", "3.5"), "BETA": ("3.6", "4"), "GAMMA": ("2", "3")}
MID = Decimal(3)  # Once BETA's bid has crossed GAMMA's offer at 3.3.


def issue(terms=TERMS, indices=books.USD_INDICES[:2], **risk):
    """On a `house`: market data, trades, the notice and two elections."""
    books.load_sample_market(PORTFOLIO, VALUATION, indices=indices, fixings_from=date(2020, 10, 1))
    register_trades([swap(payer, receiver, millions) for payer, receiver, millions in TRADES])
    amend(terms, **risk)
    if terms.risk:
        elect("ALPHA-C1", "BETA-N1")
    return notice()


def swap(payer, receiver, millions, **others):
    others = {"maturity_date": date(2030, 10, 16)} | others
    return books.ticket(payer, receiver, millions * 10**6, 3, **others)


def amend(terms=TERMS, **risk):
    return notices.issue(replace(terms, risk=replace(terms.risk, **risk)) if risk else terms)


def elect(*accounts):
    return load_records("elections", ({"notice": CODE, "account": code} for code in accounts))


def notice():
    return find_notice(CODE)


def load_quotes():
    records = (
        {"notice": CODE, "tenor": tenor, "member": member, "bid_bp": bid, "offer_bp": offer}
        for tenor in RISK.tenors
        for member, (bid, offer) in QUOTES.items()
    )
    return load_records("mid-quotes", records)


def load_bids(*bids):
    """By default, 5Y fills at a cost of 1 bp and a quarter of 10Y at 0.5 bp."""
    bids = bids or [("5Y", "BETA", "all", 2), ("10Y", "ALPHA", 10, 3), ("10Y", "ALPHA", 25, "2.5")]
    columns = ("tenor", "member", "slice", "price_bp")
    records = ({"notice": CODE, **dict(zip(columns, bid, strict=True))} for bid in bids)
    return load_records("bids", records)


STEPS = {
    "allocated": lambda: allocate.run(CODE),
    "go": lambda: (open_day(VALUATION), go.run(CODE, True)),
    "mids-fixed": lambda: (load_quotes(), fix_mids.run(CODE)),
    "cleared": lambda: (load_bids(), clear.run(CODE)),
    "compensated": lambda: compensate.run(CODE),
    "registered": lambda: (open_day(EFFECTIVE), register.run(CODE)),
}


def advance(to):
    for stage in stages_of(notice()):
        if not notice().has_reached(stage):
            STEPS[stage]()
        if stage == to:
            return notice()
    raise AssertionError(to)


def export(kind, **request):
    text = b"".join(export_csv(kind, ExportRequest(notice=CODE, **request))).decode()
    return rows(text)


def auction(kind="close-out", tenor="5Y", **others):
    return Auction.objects.current().get(programme__code=CODE, kind=kind, tenor=tenor, **others)


def window(minutes=10, starts_in=0):
    opens_at = timetable.clock() + timedelta(minutes=starts_in)
    return opens_at, opens_at + timedelta(minutes=minutes)


def live(kind="close-out", tenor="5Y"):
    windows.schedule([auction(kind, tenor)], *window())
    return auction(kind, tenor)


def run_out(*auctions):
    """Make the windows end now, with no job having noticed."""
    Auction.objects.filter(pk__in=[a.pk for a in auctions]).update(closes_at=timetable.clock())


def bid(on, member, prices):
    bidder = on.programme.bidders.get(member__code=member)
    return bidding.place(on, bidder, {str(name): Decimal(p) for name, p in prices.items()})
