"""Charts of an auction's prices, once it has closed."""

from fractions import Fraction
from typing import Any

from django.utils.safestring import SafeString

from auctions.models import Auction
from auctions.readers import outcomes, submissions
from auctions.rules.close_out import ALL_OR_NOTHING, order_book
from backoffice.admin.charts import line_chart

OFF_THE_SCALE = 5  # A cap this many times the dearest price would flatten the curve.
LEVEL: dict[str, Any] = {"borderDash": [6, 4], "pointRadius": 0}


def price_chart(auction: Auction) -> SafeString | None:
    if auction.is_lot or not auction.closed_at or not (counted := submissions.counted(auction)):
        return None
    if not auction.is_mid:
        return _bid_curve(auction)
    mid = outcomes.mid_of(auction, auction.reference_bp).price
    series = {
        "Bids": enumerate(sorted((each.prices["bid"] for each in counted), reverse=True), 1),
        "Offers": enumerate(sorted(each.prices["offer"] for each in counted), 1),
        "Mid": [(1, mid), (max(2, len(counted)), mid)],
    }
    return line_chart("Ranked quotes", series, "Rank", "Spread (bp)", {"Mid": LEVEL})


def _bid_curve(auction: Auction) -> SafeString | None:
    bids, position, mid = submissions.bids_of(auction), auction.position, auction.reference_bp
    if position.cap is None:
        return None
    curve, depth = [], Fraction(0)
    for price, _, size in order_book(bids, position, mid):
        curve += [(depth, price), (depth + 100 * size, price)]
        depth += 100 * size
    worst = Fraction(mid) + (-position.cap if position.net > 0 else position.cap)
    dearest = max(position.cost(price, mid) for bid in bids for price in bid.prices.values())
    far = position.cap > OFF_THE_SCALE * max(Fraction(dearest), Fraction(1))
    cap = f"Cap, off the scale at {float(worst):.2f}" if far else "Cap"
    levels: dict[str, Any] = {"Mid": mid, cap: worst}
    if (cleared_at := outcomes.award_of(auction).price) is not None:
        levels["Clearing price"] = cleared_at
    series: dict[str, Any] = {"Slices": curve} | {
        name: [(0, level), (max(depth, 100), level)] for name, level in levels.items()
    }
    if far:
        series[cap] = []
    whole = (bid.prices[ALL_OR_NOTHING] for bid in bids if ALL_OR_NOTHING in bid.prices)
    series["All or nothing"] = [(100, p) for p in whole if position.within_limit(p, mid)]
    styles: dict[str, Any] = dict.fromkeys(levels, LEVEL)
    styles["All or nothing"] = {"showLine": False, "pointRadius": 5}
    return line_chart("Bid curve", series, "Cumulative size (% of the lot)", "Price (bp)", styles)
