"""Decides the mid-setting auctions, and sets the day's official quotes from them."""

from dataclasses import astuple
from datetime import date
from decimal import Decimal

from django.db import transaction

from auctions.models import Auction, AuctionQuerySet
from auctions.operations import conduct, messages, windows
from auctions.rules.mid_price import Crossing, MidPrice
from backoffice.locks import lock
from clearing.models import Member
from clearing.operations.market_data import record_quotes
from compensation.models import Mid, Notice
from compensation.operations import runs
from compensation.operations.runs import Stage, Step
from compensation.operations.storing import position_in
from compensation.readers.inputs import Inputs
from compensation.rules.official import market_basis, official_rates


def auctions_of(notice: Notice) -> AuctionQuerySet:
    return notice.auctions.current().filter(kind=Auction.Kind.MID)


def obstacles(notice: Notice, today: date) -> list[str]:
    if out_of_order := runs.order_obstacle(notice, Stage.MIDS_FIXED):
        return [out_of_order]
    now = windows.clock()
    return [
        runs.date_obstacle("valuation date", notice.valuation_date, today),
        runs.rerun_obstacle(notice, Step.ALLOCATE),
        *(conduct.obstacle(auction, now) for auction in auctions_of(notice)),
    ]


@transaction.atomic
def run(code: str) -> str:
    notice, today = runs.hold(code)
    risk = notice.risk
    if notice.has_reached(Stage.MIDS_FIXED):
        return f"The mids of {notice} are already fixed."
    held, now = windows.hold(auctions_of(notice))
    runs.refuse_if(obstacles(notice, today))
    inputs = Inputs.now(notice, notice.valuation_date)
    market = inputs.market(include_official=False)
    done = runs.record(notice, Step.FIX_MIDS, inputs)
    allocation, terms = runs.required(notice, Step.ALLOCATE), {}
    for auction in sorted(held, key=lambda auction: auction.rank):
        basis = market_basis(market, notice.terms, auction.tenor)
        mid = conduct.mid_of(auction, basis)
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
        terms[auction.tenor] = {
            "size": position.net,
            "gross": position.gross,
            "gross_client_cap_bp": position.gross_client_cap,
            "bid_offer_limit_bp": position.bid_offer_limit,
            "reference_bp": mid.price,
        }
    conduct.mark_decided(held, now)
    conduct.make_ready(notice.require_programme(), Auction.Kind.CLOSE_OUT, terms)
    runs.move_to(notice, Stage.MIDS_FIXED)
    set_official_quotes(notice).market().self_discounted(notice.new_index)  # It must calibrate.
    listed = ", ".join(
        f"{mid.tenor} {mid.mid_bp.normalize():f}{' (market)' * mid.from_market}"
        for mid in mids_of(notice).values()
    )
    messages.tell_bidders(notice.require_programme(), "Mids fixed", f"In basis points: {listed}.")
    bases = ", ".join(f"{mid.tenor} {mid.market_basis_bp:z.2f}" for mid in mids_of(notice).values())
    return f"Fixed the mids, in basis points: {listed}. The market's basis: {bases}."


def mids_of(notice: Notice) -> dict[str, Mid]:
    """By tenor, shortest first."""
    return {mid.tenor: mid for mid in runs.required(notice, Step.FIX_MIDS).mids.order_by("pk")}


def spreads_of(notice: Notice) -> dict[str, Decimal]:
    return {tenor: mid.mid_bp for tenor, mid in mids_of(notice).items()}


def crossings_of(mid: Mid) -> tuple[Crossing, ...]:
    return tuple(Crossing(long, short, Decimal(price)) for long, short, price in mid.crossings)


def set_official_quotes(notice: Notice) -> Inputs:
    """Derive them from the old index's latest quotes, which may have moved since the auction."""
    day = notice.valuation_date
    lock("quotes")  # So that none arrives between reading and writing.
    rates = official_rates(Inputs.now(notice, day).market(), notice.terms, spreads_of(notice))
    record_quotes({(day, notice.new_index, t): rate for t, rate in rates.items()}, official=True)
    return Inputs.now(notice, day)


def _tell_crossers(notice: Notice, auction: Auction, mid: MidPrice) -> None:
    for crossing in mid.crossings:
        for member, side in ((crossing.long, "long"), (crossing.short, "short")):
            messages.tell(
                Member.objects.filter(code=member),
                notice.code,
                f"Your {auction.tenor} quote crossed",
                f"You are {side} a pair of {auction.size:,} at {crossing.price.normalize():f} bp.",
            )
