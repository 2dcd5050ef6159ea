"""Figures that book nothing: indicative runs and rehearsals."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from django.db import transaction

from auctions.rules.close_out import Award, Position
from auctions.rules.prices import check_price, round_price
from backoffice import progress
from backoffice.errors import Refusal
from clearing.models import Entry
from compensation.models import Notice, Pair, Run
from compensation.operations import runs, storing
from compensation.operations.holiday_quotes import carry_over_holidays
from compensation.operations.runs import Step
from compensation.readers.inputs import Inputs, load_accounts
from compensation.rules import cash, pairs, risk
from compensation.rules.cash import Cash
from compensation.rules.official import market_basis, official_market, par_rate, value_per_million
from compensation.rules.pairs import Holding
from compensation.rules.proceeds import CloseOut, Lot, close_out
from pricing import project

ByTenor = Mapping[str, Decimal]


@dataclass(frozen=True)
class Assumptions:
    """By bucket. Left out, a mid is the market's basis, a fill 100%, a cost the most allowed."""

    mid_bp: ByTenor
    fill_pct: ByTenor
    cost_bp: ByTenor


@transaction.atomic
def indicate(code: str, day: date | None = None) -> Run:
    """Ladders, pairs and cash on one date's book and market quotes. Members may read their own."""
    notice, today = runs.hold(code)
    if day in (None, today):
        carry_over_holidays(notice, today)
    inputs = Inputs.now(notice, day or today)
    progress.step("Valuing on both curves")
    book, market, accounts = inputs.book(), inputs.market(), load_accounts()
    projection = project(book.portfolio, market)
    lines = cash.cash_lines(projection, notice.terms)
    figures: dict[str, Any] = {"contracts": len(book), "carry": lines.carry}
    if notice.gives_swaps:
        figures["elected"] = elected = runs.elected(notice)
        allocated = risk.allocate(
            projection, book.account, notice.new_index, notice.risk, accounts, elected
        )
        figures |= storing.portfolio_figures(allocated, notice.risk)
    run = runs.record(notice, Step.INDICATIVE, inputs, **figures)
    if notice.gives_swaps:
        storing.store_allocations(run, allocated, accounts)
    storing.store_cash(run, cash.net(lines.totals(book.account)), market)
    return run


@transaction.atomic
def rehearse(code: str, assumed: Assumptions) -> Run:
    """The whole event on today's book. The registered bidders win equal shares."""
    notice, today = runs.hold(code)
    assumed = _checked(notice, assumed)
    carry_over_holidays(notice, today)
    inputs = Inputs.now(notice, today)
    book, market, accounts = inputs.book(), inputs.market(), load_accounts()
    figures: dict[str, Any] = {"contracts": len(book)}
    amounts: list[Cash] = []
    held: list[Holding] = []
    if notice.gives_swaps:
        progress.step("Allocating pairs")
        figures["elected"] = elected = runs.elected(notice)
        projection, terms = project(book.portfolio, market), notice.terms
        allocated = risk.allocate(
            projection, book.account, notice.new_index, notice.risk, accounts, elected
        )
        figures |= storing.portfolio_figures(allocated, notice.risk)
        mids = {t: market_basis(market, terms, t) for t in notice.risk.tenors} | {**assumed.mid_bp}
        market = official_market(market, terms, mids)
        keys = accounts.keys
        winners = dict(notice.bidders.order_by("pk").values_list("member__code", "account"))
        for bucket in notice.risk.buckets:
            tenor, position = bucket.tenor, allocated.position(bucket)
            sold = {keys[code]: size for code, size in sorted(allocated.held(tenor, True).items())}
            lot = _assumed_lot(assumed, tenor, position, mids[tenor], winners)
            value = value_per_million(market, terms, tenor)
            result = close_out(sold, position, [lot], mids[tenor], value, notice.currency)
            kept = {keys[code]: size for code, size in allocated.held(tenor, False).items()}
            held += _holdings(tenor, mids[tenor], kept, result, winners)
            amounts += _amounts(result, winners, notice.currency)
            figures["buckets"][tenor] |= {
                "mid_bp": mids[tenor],
                "fill_pct": round_price(result.fill * 100),
                "clearing_price_bp": result.clearing_price,
                "proceeds": result.proceeds,
            }
    progress.step("Valuing on both curves")
    lines = cash.cash_lines(project(book.portfolio, market), notice.terms)
    run = runs.record(notice, Step.REHEARSAL, inputs, carry=lines.carry, **figures)
    storing.store_cash(run, cash.net([*lines.totals(book.account), *amounts]), market)
    if notice.gives_swaps:
        storing.store_allocations(run, allocated, accounts)
        rates = {tenor: par_rate(market, notice.old_index, tenor) for tenor in mids}
        storing.store_pairs(run, pairs.net(held), rates)
    return run


def _checked(notice: Notice, assumed: Assumptions) -> Assumptions:
    for number in (*assumed.mid_bp.values(), *assumed.cost_bp.values()):
        check_price(number)
    if not all(fill.is_finite() and 0 <= fill <= 100 for fill in assumed.fill_pct.values()):
        raise Refusal("A fill is a percentage from 0 to 100.")
    return Assumptions(
        *(
            {notice.risk.bucket(tenor).tenor: number for tenor, number in given.items()}
            for given in (assumed.mid_bp, assumed.fill_pct, assumed.cost_bp)
        )
    )


def _assumed_lot(
    assumed: Assumptions, tenor: str, position: Position, mid: Decimal, winners: Collection[str]
) -> Lot:
    fill = Fraction(assumed.fill_pct.get(tenor, 100)) / 100
    if position.cap is None or not fill or not winners:
        return Lot(Fraction(1), Award())
    cap, limit = Decimal(int(position.cap * 10**6)).scaleb(-6), position.bid_offer_limit
    cost = assumed.cost_bp.get(tenor, min(cap, limit or cap))
    price = mid - cost if position.net > 0 else mid + cost
    if not position.within_cap(price, mid):
        raise Refusal(f"The {tenor} cost is above the cap of {float(position.cap):.4f} bp.")
    if not position.within_limit(price, mid):
        raise Refusal(f"The {tenor} cost is beyond the bid/offer limit of {limit} bp.")
    return Lot(Fraction(1), Award(price, dict.fromkeys(winners, fill / len(winners))))


def _holdings(
    tenor: str,
    mid: Decimal,
    kept: Mapping[int, Decimal],
    result: CloseOut[int],
    winners: Mapping[str, int],
) -> Iterator[Holding]:
    for origin, sizes in (
        (Pair.Origin.ALLOCATION, kept),
        (Pair.Origin.AUCTION, {winners[win.member]: win.notional for win in result.wins}),
        (Pair.Origin.UNSOLD, result.unsold),
    ):
        yield from (Holding(key, tenor, origin.value, mid, size) for key, size in sizes.items())


def _amounts(result: CloseOut[int], winners: Mapping[str, int], currency: str) -> Iterator[Cash]:
    for win in result.wins:
        yield Cash(winners[win.member], Entry.Kind.WINNER_AMOUNT.value, currency, win.amount)
    for key, amount in result.adjustments.items():
        yield Cash(key, Entry.Kind.AUCTION_ADJUSTMENT.value, currency, amount)
