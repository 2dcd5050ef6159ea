"""A made-up move from Fed Funds to SOFR, with elections, both auctions and one partial fill."""

import random
from collections.abc import Iterator
from datetime import timedelta
from decimal import Decimal
from typing import Any

from auctions.models import Auction
from auctions.rules.close_out import SLICE_SIZES
from backoffice.loading import load_records
from clearing.models import Account
from compensation import jobs
from compensation.models import Publication
from compensation.operations import elections, notices, publications
from compensation.readers.notices import find_notice
from compensation.rules.terms import Bucket, CapRange, NoticeTerms, RiskTerms
from novate.demo import dates, made_up

CODE = "SOFR-2020"
BIDDERS = tuple(tree.upper() for tree in made_up.TREES[:6])
# Each bucket's rounding unit and gross client cap.
BUCKETS = {
    "2Y": (5_000_000, 2),
    "5Y": (2_500_000, 2),
    "10Y": (1_250_000, 3),
    "15Y": (500_000, 3),
    "20Y": (500_000, 3),
    "30Y": (500_000, 3),
}
CAP_RANGES = (
    CapRange(Decimal(1), Decimal(4), up_to=Decimal(250_000_000)),
    CapRange(Decimal(2), Decimal(8)),
)
MID_SIZE = Decimal(25_000_000)

Record = dict[str, Any]


def announce() -> list[str]:
    """Issue the notice, and elect cash only for some clients. Return the lines to print."""
    buckets = tuple(
        Bucket(tenor, Decimal(unit), Decimal(cap), MID_SIZE, CAP_RANGES)
        for tenor, (unit, cap) in BUCKETS.items()
    )
    risk = RiskTerms(dates.ELECTION_CUTOFF, dates.PORTFOLIO_DATE, buckets, BIDDERS)
    days = (dates.VALUATION_DATE, dates.EFFECTIVE_DATE)
    notices.issue(NoticeTerms(CODE, "USD-FEDFUNDS", "USD-SOFR", *days, True, risk))
    for kind in (Publication.Kind.PARTICIPANTS, Publication.Kind.CAP_RANGES):
        publications.prepare(CODE, kind)
    electors = Account.objects.filter(type__in=Account.CLIENT_TYPES)[::3]
    load_records(
        "elections",
        ({"notice": CODE, "account": a.code, "risk_notice_confirmed": True} for a in electors),
    )
    return [f"Issued {CODE}, from Fed Funds to SOFR; {len(electors)} clients elected cash only."]


def allocate() -> list[str]:
    """Allocate the compensating swaps, and publish the totals. Return the lines to print."""
    elections.send_final_lists(CODE)
    summary = jobs.allocate.run(code=CODE).summary
    publications.prepare(CODE, Publication.Kind.FINAL)
    return [summary]


def auction() -> list[str]:
    """Hold both kinds of auction, and set the cash. Return the lines to print."""
    draw = random.Random(2020)
    jobs.go.run(code=CODE, checklist_confirmed=True)
    load_records("mid-quotes", mid_quotes(draw))
    lines = [jobs.fix_mids.run(code=CODE).summary]
    load_records("bids", bids(draw))
    lines.append(jobs.clear.run(code=CODE).summary)
    publications.prepare(CODE, Publication.Kind.RESULTS)
    return [*lines, jobs.compensate.run(code=CODE).summary]


def register() -> list[str]:
    """Register the rate change, and return the lines to print.

    It also leaves a cash-only notice for the euro, for the visitor to take through the console.
    """
    jobs.compensate.run(code=CODE)  # Does nothing unless the closing day's book or market moved.
    summary = jobs.register.run(code=CODE).summary
    next_day = dates.PAYMENT_DATE + timedelta(days=1)
    notices.issue(NoticeTerms("ESTR-2020", "EUR-EONIA", "EUR-ESTR", dates.PAYMENT_DATE, next_day))
    return [summary]


def _auctions(kind: str) -> list[Auction]:
    return list(find_notice(CODE).auctions.filter(kind=kind).exclude(size=0))


def mid_quotes(draw: random.Random) -> Iterator[Record]:
    """Yield each bidder's two-way price in each mid-setting auction."""
    for each in _auctions(Auction.Kind.MID):
        for member in BIDDERS:
            centre, half = float(each.reference_bp) + draw.gauss(0, 0.25), draw.uniform(0.2, 0.5)
            prices = {"bid_bp": f"{centre - half:.2f}", "offer_bp": f"{centre + half:.2f}"}
            yield {"notice": CODE, "tenor": each.tenor, "member": member, **prices}


def bids(draw: random.Random) -> Iterator[Record]:
    """Yield close-out bids within the client cap. The longest bucket draws only two small ones."""
    auctions = _auctions(Auction.Kind.CLOSE_OUT)
    for each in auctions:
        thin = each == auctions[-1]
        for rank, member in enumerate(BIDDERS[: 2 if thin else None]):
            count = rank + 1 if thin else draw.randint(2, 5)
            costs = sorted(draw.uniform(0.05, 0.9) for _ in range(count))
            offers = dict(zip(SLICE_SIZES, costs, strict=False))
            if member == BIDDERS[-1]:
                offers["all"] = draw.uniform(0.3, 0.6)
            for name, part_of_cap in offers.items():
                cost = round(Decimal(part_of_cap) * each.gross_client_cap_bp, 2)
                price = each.reference_bp + (-cost if each.size > 0 else cost)
                row = {"notice": CODE, "tenor": each.tenor, "member": member}
                yield row | {"slice": name, "price_bp": price}
