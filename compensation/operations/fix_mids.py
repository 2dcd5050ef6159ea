"""Decides the mid-setting auctions, and sets the day's official quotes from them."""

from dataclasses import astuple
from decimal import Decimal
from typing import Any

from django.db import transaction

from auctions.models import Auction
from auctions.operations import messages, programmes, windows
from auctions.readers.outcomes import mid_of
from auctions.rules.close_out import Position
from auctions.rules.mid_price import MidPrice
from clearing.models import Member
from compensation.models import Mid, Notice
from compensation.operations import quotes, steps
from compensation.readers import obstacles
from compensation.readers.allocations import position_in
from compensation.readers.mids import mid_auctions, mids_of
from compensation.readers.results import required_run
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Stage, Step
from compensation.rules.official import market_basis


@transaction.atomic
def run(code: str) -> str:
    """Fix each bucket's mid for the notice `code`, and let the close-out auctions take bids.

    This makes the allocation final. The bidders are told the mids, and any trade that a crossed
    quote gave them. It raises `PricingError` if no curve fits the official quotes.
    """
    notice, today = steps.hold(code)
    risk = notice.require_swaps()
    if notice.has_reached(Stage.MIDS_FIXED):
        return f"The mids of {notice} are already fixed."
    held, now = windows.hold(mid_auctions(notice))
    obstacles.refuse_if(obstacles.to_fix_mids(notice, today))
    snapshot = Snapshot.now(notice, notice.valuation_date)
    market = snapshot.market(include_official=False)
    done = steps.record(notice, Step.FIX_MIDS, snapshot)
    allocation = required_run(notice, Step.ALLOCATE)
    close_out_terms = {}
    for auction in sorted(held, key=lambda auction: auction.rank):
        basis = market_basis(market, notice.terms, auction.tenor)
        mid = mid_of(auction, basis)
        done.mids.create(
            auction=auction,
            tenor=auction.tenor,
            mid_bp=mid.price,
            market_basis_bp=basis,
            from_market=mid.from_market,
            crossings=[list(map(str, astuple(crossing))) for crossing in mid.crossings],
        )
        _tell_crossers(notice, auction, mid)
        position = position_in(allocation, risk.bucket(auction.tenor))
        close_out_terms[auction.tenor] = _close_out_terms(position, mid.price)
    programmes.mark_decided(held, now)
    programmes.make_ready(notice.require_programme(), Auction.Kind.CLOSE_OUT, close_out_terms)
    steps.move_to(notice, Stage.MIDS_FIXED)
    official = quotes.set_official_quotes(notice).market()
    official.self_discounted(notice.new_index)  # It must calibrate.
    fixed = mids_of(notice).values()
    listed = ", ".join(map(_described, fixed))
    messages.tell_bidders(notice.require_programme(), "Mids fixed", f"In basis points: {listed}.")
    bases = ", ".join(f"{mid.tenor} {mid.market_basis_bp:z.2f}" for mid in fixed)
    return f"Fixed the mids, in basis points: {listed}. The market's basis: {bases}."


def _close_out_terms(position: Position, mid: Decimal) -> dict[str, Any]:
    return {
        "size": position.net,
        "gross": position.gross,
        "gross_client_cap_bp": position.gross_client_cap,
        "bid_offer_limit_bp": position.bid_offer_limit,
        "reference_bp": mid,
    }


def _described(mid: Mid) -> str:
    text = f"{mid.tenor} {mid.mid_bp.normalize():f}"
    return f"{text} (market)" if mid.from_market else text


def _tell_crossers(notice: Notice, auction: Auction, mid: MidPrice) -> None:
    for crossing in mid.crossings:
        for member, side in ((crossing.long, "long"), (crossing.short, "short")):
            messages.tell(
                Member.objects.filter(code=member),
                notice.code,
                f"Your {auction.tenor} quote crossed",
                f"You are {side} a pair of {auction.size:,} at {crossing.price.normalize():f} bp.",
            )
