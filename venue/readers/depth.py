"""The best prices of a book, without names."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from backoffice.bulk import fetch
from clearing.readers import business_date
from venue.readers import credit

LEVELS = 10

_SIDE = """
SELECT book.symbol, book.cleared, '{side}', level.*
FROM unnest(%(symbols)s::text[], %(cleared)s::boolean[]) book (symbol, cleared), LATERAL (
    SELECT price, sum(dollars), count(*), coalesce(sum(dollars) FILTER (
        WHERE CASE WHEN cleared THEN participant_id <> ALL(%(own)s::text[])
                   ELSE participant_id = ANY(%(creditworthy)s::text[]) END), 0)
    FROM venue_order, LATERAL (
        SELECT CASE currency WHEN 'USD' THEN remaining ELSE round(remaining / price, 2) END
    ) worth (dollars)
    WHERE status = 'open' AND method = 'book' AND side = '{side}'
      AND instrument_id = book.symbol AND cleared = book.cleared
    GROUP BY price ORDER BY price {direction} LIMIT %(levels)s
) level
"""
_DEPTH = "UNION ALL".join(
    [_SIDE.format(side="buy", direction="DESC"), _SIDE.format(side="sell", direction="ASC")]
)


@dataclass(frozen=True)
class Level:
    """The orders at one price, in US dollars.

    `tradable` leaves out the viewer's own orders, and those with whom it has no credit left.
    """

    price: Decimal
    amount: Decimal
    orders: int
    tradable: Decimal


@dataclass(frozen=True)
class Depth:
    """The best levels on each side of one book, best first."""

    instrument: str
    cleared: bool
    bids: list[Level] = field(default_factory=list)
    offers: list[Level] = field(default_factory=list)


def depths(books: Sequence[tuple[str, bool]], viewers: Collection[str]) -> list[Depth]:
    """Give the depth of each (symbol, cleared) book, as a trader for the `viewers` sees it."""
    found = {book: Depth(*book) for book in books}
    creditworthy = set()
    if not all(cleared for _, cleared in books):
        today = business_date.today()
        for viewer in viewers:
            creditworthy |= {code for code, room in credit.headroom(viewer, today).items() if room}
    parameters = {
        "symbols": [symbol for symbol, _ in found],
        "cleared": [cleared for _, cleared in found],
        "own": list(viewers),
        "creditworthy": list(creditworthy),
        "levels": LEVELS,
    }
    for symbol, cleared, side, *level in fetch(_DEPTH, parameters):
        depth = found[symbol, cleared]
        (depth.bids if side == "buy" else depth.offers).append(Level(*level))
    return list(found.values())
