"""Files of bids for a defaulter's lots that have no window."""

from collections.abc import Iterable

from auctions.models import Auction, Bidder
from auctions.operations import bidding, windows
from auctions.readers import submissions
from auctions.rules.lots import PRICE
from backoffice.errors import Refusal
from backoffice.loading import Loaded, loadable
from backoffice.tables import Number, Row, Table, Text
from clearing.readers.statuses import find_holder
from defaults.readers.defaulters import find_default
from defaults.readers.lots import find_lot

COLUMNS = (Text("defaulter"), Text("lot", upper=True), Text("member"), Number("price", digits=14))


@loadable("default-bids", COLUMNS, sealed=True)
def load_default_bids(table: Table) -> Loaded:
    """A row replaces its member's earlier price. Of equal prices, the earlier row wins."""
    windows.hold(Auction.objects.filter(kind=Auction.Kind.LOT, decided=False))
    first_rows: dict[tuple[str, str, str], Row] = {}
    for row in table:
        first = first_rows.setdefault((row["defaulter"], row["lot"], row["member"]), row)
        if first["price"] != row["price"]:
            table.problem(row.number, "price", f"row {first.number} gives this bidder another")
    table.raise_problems()
    total = Loaded(skipped=len(table) - len(first_rows))
    for row in first_rows.values():
        with table.noting(row):
            total += _place(row)
    table.raise_problems()
    return total + Loaded(notes=_doubts(first_rows.values()))


def _doubts(rows: Iterable[Row]) -> tuple[str, ...]:
    """Remark on a sign that may have been lost. It names no bidder or price, as both are sealed."""
    count = sum(row["price"] > 0 for row in rows)
    if not count:
        return ()
    return (
        f"Check {count:,} price{'' if count == 1 else 's'} above zero, at which the bidder pays "
        "the house. If the house is to pay, load the price again as a negative one before the "
        "award.",
    )


def _place(row: Row) -> Loaded:
    auction, bidder = _find(row["defaulter"], row["lot"], row["member"])
    prices, last = {PRICE: row["price"]}, submissions.latest(auction, bidder)
    if last and last.prices == prices and not last.is_disregarded:
        return Loaded(skipped=1)
    bidding.place(auction, bidder, prices)
    return Loaded(changed=1) if last else Loaded(added=1)


def _find(defaulter: str, currency: str, member: str) -> tuple[Auction, Bidder]:
    default = find_default(defaulter)
    lot = default.lots.filter(currency=currency).order_by("pk").last()
    auction = (lot or find_lot(default, currency)).auction
    # Refused before any price is compared, so that a file cannot be used to guess a sealed one.
    if auction.closes_at:
        raise Refusal(f"The {auction} has a window, so only bidders can submit to it.")
    bidder = default.programme.bidders.filter(member__code=member).first()
    if bidder is None:
        find_holder("member", member)
        raise Refusal(
            f"{member} cannot bid. The step auction enrols each active survivor that has a "
            "proprietary account."
        )
    return auction, bidder
