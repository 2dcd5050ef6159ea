"""A notice's close-out auctions: which are left, what they come to, and their stored results."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

from auctions.models import Auction, AuctionQuerySet
from auctions.readers import outcomes
from auctions.rules.close_out import Position
from auctions.rules.prices import round_price
from compensation.models import Mid, Notice
from compensation.readers import mids
from compensation.readers.results import required_run
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules.allocation_rows import portfolio_row
from compensation.rules.official import official_market, value_per_million
from compensation.rules.proceeds import CloseOut, Lot, close_out
from pricing import Market

RESULT_COLUMNS = (
    *("tenor", "mid_bp", "net_notional", "gross_notional", "cap_bp", "fill_pct"),
    *("clearing_price_bp", "proceeds", "direction", "net_gross_ratio", "gross_client_cap_bp"),
    *("mid_source", "value_per_million", "failed", "bid_offer_limit_bp"),
)


@dataclass(frozen=True)
class Outcome:
    """One bucket's close-out, worked out but not stored. Accounts are named by their keys."""

    mid: Mid
    lots: Sequence[Auction]
    notionals: dict[int, Decimal]
    position: Position
    value_per_million: Decimal
    result: CloseOut[int]

    def fields(self) -> dict[str, Any]:
        """Return the values of the bucket's `AuctionResult`."""
        return {
            "mid": self.mid,
            "tenor": self.mid.tenor,
            "net_notional": self.position.net,
            "gross_notional": self.position.gross,
            "gross_client_cap_bp": self.position.gross_client_cap,
            "value_per_million": self.value_per_million,
            "fill_pct": round_price(self.result.fill * 100),
            "clearing_price_bp": self.result.clearing_price,
            "proceeds": self.result.proceeds,
            "failure": next((lot.failure for lot in self.lots if lot.failure), ""),
        }

    def shares(self) -> Iterator[dict[str, Any]]:
        """Yield the values of an `AuctionShare` for each winner and each cash-only account."""
        for win in self.result.wins:
            lot = self.lots[win.lot]
            yield {
                "account_id": lot.programme.bidders.get(member__code=win.member).account_id,
                "auction_id": lot.pk,
                "share_pct": round_price(win.share * 100),
                "price_bp": win.price,
                "notional": win.notional,
                "amount": win.amount,
            }
        for account, notional in self.notionals.items():
            yield {
                "account_id": account,
                "auction_id": None,
                "share_pct": round_price(100 * abs(notional) / self.position.gross),
                "price_bp": None,
                "notional": self.result.unsold.get(account, Decimal(0)),
                "amount": self.result.adjustments.get(account, Decimal(0)),
            }


def auctions_of(notice: Notice, tenors: Collection[str]) -> AuctionQuerySet:
    """Return a notice's close-out auctions in `tenors`, without any that were replaced."""
    return notice.auctions.current().filter(kind=Auction.Kind.CLOSE_OUT, tenor__in=tenors)


def uncleared(notice: Notice, tenors: Collection[str] = ()) -> list[str]:
    """Return the tenors that have no result yet, shortest first, out of those named or of all.

    A tenor that is not one of the notice's buckets is refused.
    """
    named = {notice.risk.bucket(tenor).tenor for tenor in tenors or notice.risk.tenors}
    cleared = set(notice.results.values_list("tenor", flat=True))
    return [tenor for tenor in notice.risk.tenors if tenor in named - cleared]


def outcome(notice: Notice, mid: Mid, market: Market) -> Outcome:
    """Work out the close-out of the bucket that `mid` belongs to, from its bids as they stand.

    `market` must hold the official quotes, which give the value of a basis point.
    """
    held = required_run(notice, Step.ALLOCATE).allocation_set.filter(cash_only=True)
    held = held.filter(tenor=mid.tenor).exclude(notional=0).order_by("account__code")
    notionals = dict(held.values_list("account_id", "notional"))
    position = notice.risk.bucket(mid.tenor).position_of(notionals.values())
    auctions = list(auctions_of(notice, [mid.tenor]))
    lots = [Lot(Fraction(each.portion_pct) / 100, outcomes.award_of(each)) for each in auctions]
    value = value_per_million(market, notice.terms, mid.tenor)
    result = close_out(notionals, position, lots, mid.mid_bp, value, notice.currency)
    return Outcome(mid, auctions, notionals, position, value, result)


def preview(notice: Notice, tenors: Collection[str]) -> list[Outcome]:
    """Return what clearing the buckets of `tenors` would give now, without storing anything."""
    market = Snapshot.now(notice, notice.valuation_date).market()
    market = official_market(market, notice.terms, mids.spreads_of(notice))
    fixed = mids.mids_of(notice)
    return [outcome(notice, mid, market) for tenor, mid in fixed.items() if tenor in tenors]


def result_rows(notice: Notice) -> Iterator[dict[str, Any]]:
    """Yield a row of `RESULT_COLUMNS` for each bucket that has been cleared."""
    for result in notice.results.select_related("mid"):
        row = {
            "bid_offer_limit_bp": None,
            **portfolio_row(result.position),
            "mid_bp": result.mid.mid_bp,
            "mid_source": "market" if result.mid.from_market else "auction",
            "failed": bool(result.failure),
        }
        yield {name: row[name] if name in row else getattr(result, name) for name in RESULT_COLUMNS}
