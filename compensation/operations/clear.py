"""Decides the close-out auctions: all that are left, or the buckets named."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import transaction

from auctions.models import Auction, AuctionQuerySet
from auctions.operations import conduct, messages, windows
from auctions.rules.close_out import Position
from auctions.rules.prices import round_price
from backoffice.errors import Refusal
from compensation.models import Approval, AuctionResult, AuctionShare, Mid, Notice, Run
from compensation.operations import mids, runs
from compensation.operations.runs import Stage, Step
from compensation.readers.inputs import Inputs
from compensation.rules.official import official_market, value_per_million
from compensation.rules.proceeds import CloseOut, Lot, close_out
from pricing import Market


@dataclass(frozen=True)
class Outcome:
    """One bucket, decided but not stored. `notionals` and `result` name accounts by key."""

    mid: Mid
    lots: Sequence[Auction]
    notionals: dict[int, Decimal]
    position: Position
    value_per_million: Decimal
    result: CloseOut[int]

    def fields(self) -> dict[str, Any]:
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
    return notice.auctions.current().filter(kind=Auction.Kind.CLOSE_OUT, tenor__in=tenors)


def uncleared(notice: Notice, tenors: Collection[str] = ()) -> list[str]:
    """Of the buckets named, or of all, those that have no result yet."""
    named = {notice.risk.bucket(tenor).tenor for tenor in tenors or notice.risk.tenors}
    cleared = set(notice.results.values_list("tenor", flat=True))
    return [tenor for tenor in notice.risk.tenors if tenor in named - cleared]


def obstacles(notice: Notice, today: date, tenors: Collection[str] = ()) -> list[str]:
    if out_of_order := runs.order_obstacle(notice, Stage.CLEARED):
        return [out_of_order]
    now = windows.clock()
    waiting = auctions_of(notice, uncleared(notice, tenors))
    return [conduct.obstacle(auction, now) for auction in waiting]


def outcome(notice: Notice, mid: Mid, market: Market) -> Outcome:
    held = runs.required(notice, Step.ALLOCATE).allocation_set.filter(cash_only=True)
    held = held.filter(tenor=mid.tenor).exclude(notional=0).order_by("account__code")
    notionals = dict(held.values_list("account_id", "notional"))
    position = notice.risk.bucket(mid.tenor).position_of(notionals.values())
    auctions = list(auctions_of(notice, [mid.tenor]))
    lots = [Lot(Fraction(each.portion_pct) / 100, conduct.award_of(each)) for each in auctions]
    value = value_per_million(market, notice.terms, mid.tenor)
    result = close_out(notionals, position, lots, mid.mid_bp, value, notice.currency)
    return Outcome(mid, auctions, notionals, position, value, result)


def preview(notice: Notice, tenors: Collection[str]) -> list[Outcome]:
    market = Inputs.now(notice, notice.valuation_date).market()
    market = official_market(market, notice.terms, mids.spreads_of(notice))
    return [outcome(notice, mid, market) for t, mid in mids.mids_of(notice).items() if t in tenors]


@transaction.atomic
def run(code: str, tenors: Collection[str] = (), approval: Approval | None = None) -> str:
    notice, today = runs.hold(code)
    named = f" for {', '.join(tenors)}" if tenors else ""
    if not (tenors := uncleared(notice, tenors)):
        return f"{notice} is already cleared{named}."
    held, now = windows.hold(auctions_of(notice, tenors))
    runs.refuse_if(obstacles(notice, today, tenors))
    inputs = mids.set_official_quotes(notice)
    done, market = runs.record(notice, Step.CLEAR, inputs, approval, tenors=tenors), inputs.market()
    results = [
        _store(done, outcome(notice, mid, market))
        for tenor, mid in mids.mids_of(notice).items()
        if tenor in tenors
    ]
    conduct.mark_decided(held, now)
    if not uncleared(notice):
        runs.move_to(notice, Stage.CLEARED)
    fills = ", ".join(f"{each.tenor} {each.fill_pct.normalize():f}%" for each in results)
    return f"Cleared, and filled: {fills}."


def _store(done: Run, decided: Outcome) -> AuctionResult:
    notice = done.notice
    result = done.results.create(notice=notice, **decided.fields())
    AuctionShare.objects.bulk_create(
        AuctionShare(result=result, **share) for share in decided.shares()
    )
    for number, lot in enumerate(decided.lots):
        wins = {win.member: win for win in decided.result.wins if win.lot == number}
        for bidder in notice.bidders.filter(submissions__auction=lot).distinct():
            text = "You won nothing."
            if win := wins.get(bidder.member.code):
                text = (
                    f"You won {round_price(win.share * 100).normalize():f}% of the net at "
                    f"{win.price.normalize():f} bp: a pair of {win.notional:,} at the mid, and "
                    f"an amount of {win.amount:,} {notice.currency}."
                )
            messages.tell([bidder.member], notice.code, f"Your result in the {lot} auction", text)
    return result


@transaction.atomic
def fail(code: str, kind: str, tenors: Collection[str], reason: str) -> str:
    """Let no price count. A close-out is then 0% filled, and a mid is the market's basis."""
    notice, today = runs.hold(code)
    tenors = [notice.risk.bucket(tenor).tenor for tenor in tenors]
    runs.refuse_if(
        [
            runs.order_obstacle(notice, Stage.MIDS_FIXED)
            or runs.date_obstacle("valuation date", notice.valuation_date, today)
        ]
    )
    held, _ = windows.hold(notice.auctions.current().filter(kind=kind, tenor__in=tenors))
    for auction in held:
        if auction.decided and not auction.failure:
            raise Refusal(f"The {auction} auction has been decided.")
        if not auction.failure:
            windows.fail(auction, reason)
    if kind == Auction.Kind.MID:
        return f"The mid for {', '.join(tenors)} will be the market's basis."
    return f"No price counts for {', '.join(tenors)}: whatever needed selling is 0% filled."
