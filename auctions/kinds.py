"""Files of quotes and bids, for auctions without a window, and the supervisors' report."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from auctions import bidding, conduct, windows
from auctions.close_out import ALL_OR_NOTHING, SLICES
from auctions.models import Auction, Bidder, Submission
from backoffice.errors import NotFound, Refusal, refusals
from backoffice.exporting import ExportRequest, exportable
from backoffice.loading import Loaded, loadable
from backoffice.tables import Choice, Number, Row, Table, Text
from pricing import Tenor

KEY = (Text("notice"), Text("tenor", upper=True), Text("member"))
SLICE_SPELLINGS = (*SLICES, *(f"{name}%" for name in SLICES[:-1]))
MOST_ROWS = 20_000


def _price(name: str) -> Number:
    return Number(name, 6, digits=4)


@loadable("mid-quotes", (*KEY, _price("bid_bp"), _price("offer_bp")), sealed=True)
def load_mid_quotes(table: Table) -> Loaded:
    return _load(
        table, Auction.Kind.MID, lambda row: {"bid": row["bid_bp"], "offer": row["offer_bp"]}
    )


@loadable("bids", (*KEY, Choice("slice", SLICE_SPELLINGS), _price("price_bp")), sealed=True)
def load_bids(table: Table) -> Loaded:
    return _load(
        table, Auction.Kind.CLOSE_OUT, lambda row: {row["slice"].rstrip("%"): row["price_bp"]}
    )


@dataclass
class Entry:
    """A bidder's rows for one auction. `row` gives its place in time."""

    auction: Auction
    bidder: Bidder
    row: int
    rows: list[dict[str, Decimal]] = field(default_factory=list)

    @property
    def prices(self) -> dict[str, Decimal]:
        return {name: price for row in self.rows for name, price in row.items()}


def _load(table: Table, kind: str, read: Callable[[Row], dict[str, Decimal]]) -> Loaded:
    if len(table) > MOST_ROWS:
        raise Refusal(f"{table.name} has more than the limit of {MOST_ROWS:,} rows.")
    named = Auction.objects.filter(kind=kind, programme__code__in=set(table.column("notice")))
    windows.hold(named)
    entries: dict[tuple[str, str, str], Entry] = {}
    for row in table:
        try:
            key = (row["notice"], str(Tenor.parse(row["tenor"])), row["member"])
            if key not in entries:
                entries[key] = Entry(*_find(kind, *key), row.number)
        except refusals() as refusal:
            table.problem(row, None, str(refusal))
            continue
        entry, prices = entries[key], read(row)
        if any(entry.prices.get(name, price) != price for name, price in prices.items()):
            table.problem(row, None, "an earlier row gives this bidder another price")
        entry.rows.append(prices)
        if ALL_OR_NOTHING in prices:  # Only this price of a bid is ranked by time.
            entry.row = row.number
    table.raise_problems()
    total = Loaded()
    for entry in sorted(entries.values(), key=lambda entry: entry.row):
        try:
            total += _record(entry)
        except Refusal as refusal:
            table.problem(entry.row, None, f"{entry.bidder} in {entry.auction.tenor}: {refusal}")
    table.raise_problems()
    return total


def _find(kind: str, notice: str, tenor: str, member: str) -> tuple[Auction, Bidder]:
    programme = conduct.find_programme(notice)
    auction = programme.auctions.filter(kind=kind, tenor=tenor, round=1).first()
    if auction is None:
        raise NotFound(f"{notice} has no {tenor} bucket.")
    # Refused before any price is compared, so that a file cannot be used to guess a sealed one.
    if auction.closes_at:
        raise Refusal(f"The {auction} auction has a window, so only bidders can submit to it.")
    if not (auction.ready_at or auction.failure):
        step = "go" if auction.is_mid else "fix-mids"
        raise Refusal(f"The {auction} auction takes prices only after the step {step}.")
    bidder = programme.bidders.filter(member__code=member).select_related("member").first()
    if bidder is None:
        raise Refusal(f"{member} is not a registered bidder for {notice}.")
    return auction, bidder


def _record(entry: Entry) -> Loaded:
    """The file's prices are laid over those that the bidder already has."""
    auction = entry.auction
    last = bidding.latest(auction, entry.bidder)
    before = last.prices if last else {}
    skipped = sum(row.items() <= before.items() for row in entry.rows)
    if skipped == len(entry.rows) or auction.failure:
        return Loaded(skipped=len(entry.rows))
    if auction.decided:
        raise Refusal(f"The {auction} auction has been decided.")
    bidding.record(auction, entry.bidder, before | entry.prices, windows.clock())
    added = sum(not row.keys() & before.keys() for row in entry.rows)
    return Loaded(added, skipped, changed=len(entry.rows) - added - skipped)


@exportable(
    "auction-bids",
    [
        *("notice", "auction", "tenor", "round", "lot", "member", "lei", "version", "received_at"),
        *("submitted_by", "slice", "price_bp", "flagged", "status", "ruling"),
    ],
    audience="staff",
)
def auction_bids(request: ExportRequest) -> Iterator[Sequence[Any]]:
    """The confidential report for supervisors: every version, in auctions that have closed."""
    programme = conduct.find_programme(request.notice)
    windows.keep_time()
    for auction in programme.auctions.exclude(closed_at=None):
        versions = auction.submissions.select_related("bidder__member", "ruling").order_by("pk")
        newest = {each.bidder_id: each for each in versions}
        for each in versions:
            member, ruling = each.bidder.member, each.ruling.reason if each.is_disregarded else ""
            status = _status(each, newest[each.bidder_id])
            for name, price in each.unsealed.items() or [("", None)]:
                yield (
                    *(programme.code, auction.kind, auction.tenor, auction.round, auction.lot),
                    *(member.code, member.lei, each.version, each.received_at, each.submitted_by),
                    *(name, price, name in each.flagged, status, ruling),
                )


def _status(submission: Submission, newest: Submission) -> str:
    if not submission.sealed_prices:
        return "withdrawal"
    if submission.is_disregarded:
        return "disregarded"
    if submission != newest:
        return "superseded"
    return "void" if submission.auction.failure else "final"
