"""Files of quotes and bids, for auctions without a window."""

from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal

from auctions.models import Auction, Bidder
from auctions.operations import bidding, windows
from auctions.readers import programmes, submissions, timetable
from auctions.rules.close_out import ALL_OR_NOTHING, SLICES
from backoffice.errors import NotFound, Refusal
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
class BidderRows:
    """A bidder's rows for one auction. `row` gives its place in time."""

    auction: Auction
    bidder: Bidder
    row: int
    rows: list[dict[str, Decimal]] = field(default_factory=list)

    @property
    def prices(self) -> dict[str, Decimal]:
        return {name: price for row in self.rows for name, price in row.items()}

    def add(self, prices: dict[str, Decimal], row: int) -> None:
        if any(self.prices.get(name, price) != price for name, price in prices.items()):
            raise Refusal("an earlier row gives this bidder another price")
        self.rows.append(prices)
        if ALL_OR_NOTHING in prices:  # Only this price of a bid is ranked by time.
            self.row = row


def _load(table: Table, kind: str, read: Callable[[Row], dict[str, Decimal]]) -> Loaded:
    if len(table) > MOST_ROWS:
        raise Refusal(f"{table.name} has more than the limit of {MOST_ROWS:,} rows.")
    named = Auction.objects.filter(kind=kind, programme__code__in=set(table.column("notice")))
    windows.hold(named)
    entries: dict[tuple[str, str, str], BidderRows] = {}
    for row in table:
        with table.noting(row):
            key = (row["notice"], str(Tenor.parse(row["tenor"])), row["member"])
            if key not in entries:
                entries[key] = BidderRows(*_find(kind, *key), row.number)
            entries[key].add(read(row), row.number)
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
    programme = programmes.find_programme(notice)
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


def _record(entry: BidderRows) -> Loaded:
    """The file's prices are laid over those that the bidder already has."""
    auction = entry.auction
    last = submissions.latest(auction, entry.bidder)
    before = last.prices if last else {}
    skipped = sum(row.items() <= before.items() for row in entry.rows)
    if skipped == len(entry.rows) or auction.failure:
        return Loaded(skipped=len(entry.rows))
    if auction.decided:
        raise Refusal(f"The {auction} auction has been decided.")
    bidding.record(auction, entry.bidder, before | entry.prices, timetable.clock())
    added = sum(not row.keys() & before.keys() for row in entry.rows)
    return Loaded(added, skipped, changed=len(entry.rows) - added - skipped)
