"""The mids as they would be fixed, for the operator who is about to fix them."""

from auctions.models import Auction
from auctions.readers import submissions, timetable
from auctions.readers.outcomes import mid_of
from backoffice.admin.formats import count, number, table
from backoffice.failures import refusals
from compensation.models import Notice
from compensation.readers.mids import mid_auctions
from compensation.readers.snapshots import Snapshot
from compensation.rules.official import market_basis

HEADERS = ["Bucket", "Quotes", "Market's basis (bp)", "Mid (bp)", "Crossings", "Set by"]


def mids_table(notice: Notice) -> str:
    """Return a table of each bucket's mid. One whose window has not closed stays sealed."""
    auctions, now = sorted(mid_auctions(notice), key=lambda each: each.rank), timetable.clock()
    try:
        market = Snapshot.now(notice, notice.valuation_date).market(include_official=False)
        bases = [market_basis(market, notice.terms, each.tenor) for each in auctions]
    except refusals() as refusal:
        return f"The mids cannot be worked out yet. {refusal}"
    rows = []
    for auction, basis in zip(auctions, bases, strict=True):
        row = [auction.tenor, count(len(submissions.counted(auction))), number(round(basis, 4))]
        if auction.status(now) in (Auction.Status.SCHEDULED, Auction.Status.OPEN):
            rows.append([*row, number(None), count(None), "Sealed until its window closes"])
            continue
        mid = mid_of(auction, basis)
        source = "The market's basis" if mid.from_market else "The bidders' quotes"
        rows.append([*row, number(mid.price), count(len(mid.crossings)), source])
    return table(HEADERS, rows)
