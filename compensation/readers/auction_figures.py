"""The close-out auctions' figures, as the market is shown them."""

from collections.abc import Iterator
from typing import Any

from auctions.rules.close_out import Position
from auctions.rules.prices import round_price
from compensation.models import Notice


def position_figures(position: Position) -> dict[str, Any]:
    """A bucket's auction portfolio, as it is shown to the market, with its limit if it has one."""
    figures = {
        "net_notional": round(position.net, 2),
        "gross_notional": round(position.gross, 2),
        "direction": position.direction,
        "net_gross_ratio": None if position.ratio is None else round_price(position.ratio),
        "gross_client_cap_bp": round_price(position.gross_client_cap),
        "cap_bp": None if position.cap is None else round_price(position.cap),
    }
    if position.bid_offer_limit:
        figures["bid_offer_limit_bp"] = round_price(position.bid_offer_limit)
    return figures


RESULT = (
    *("tenor", "mid_bp", "net_notional", "gross_notional", "cap_bp", "fill_pct"),
    *("clearing_price_bp", "proceeds", "direction", "net_gross_ratio", "gross_client_cap_bp"),
    *("mid_source", "value_per_million", "failed", "bid_offer_limit_bp"),
)


def result_rows(notice: Notice) -> Iterator[dict[str, Any]]:
    for result in notice.results.select_related("mid"):
        row = {
            "bid_offer_limit_bp": None,
            **position_figures(result.position),
            "mid_bp": result.mid.mid_bp,
            "mid_source": "market" if result.mid.from_market else "auction",
            "failed": bool(result.failure),
        }
        yield {name: row[name] if name in row else getattr(result, name) for name in RESULT}
