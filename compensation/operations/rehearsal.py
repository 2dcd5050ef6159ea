"""Rehearsals, which take today's book through a whole rate change and book nothing."""

from collections.abc import Iterator, Mapping
from decimal import Decimal

from django.db import transaction

from auctions.rules.prices import round_price
from backoffice import progress
from clearing.models import Entry
from compensation.models import Pair, Run, RunDetails
from compensation.operations import quotes, run_rows, steps
from compensation.readers.allocations import load_accounts
from compensation.readers.elections import elected_codes
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules import cash, pairs, risk
from compensation.rules.allocation_rows import bucket_totals
from compensation.rules.cash import Cash
from compensation.rules.official import market_basis, official_market, par_rate, value_per_million
from compensation.rules.pairs import Holding
from compensation.rules.proceeds import CloseOut, close_out
from compensation.rules.rehearsal import Assumptions
from pricing import project


@transaction.atomic
def rehearse(code: str, assumed: Assumptions) -> Run:
    """Store and return a run with the cash and pairs that the notice `code` would give today.

    The auctions go as `assumed` says, and the registered bidders win equal shares. An assumption
    that no real auction could give is refused.
    """
    notice, today = steps.hold(code)
    assumed.check()
    if assumed.mid_bp or assumed.fill_pct or assumed.cost_bp:
        assumed = assumed.for_buckets(notice.require_swaps())
    quotes.carry_over_holidays(notice, today)
    snapshot, terms = Snapshot.now(notice, today), notice.terms
    book, market, accounts = snapshot.book(), snapshot.market(), load_accounts()
    details = RunDetails(contracts=len(book))
    amounts: list[Cash] = []
    held: list[Holding] = []
    if notice.gives_swaps:
        progress.step("Allocating pairs")
        details["elected"] = elected_codes(notice)
        projection = project(book.portfolio, market)
        allocated = risk.allocate(
            projection, book.account, notice.new_index, notice.risk, accounts, details["elected"]
        )
        details["buckets"] = bucket_totals(allocated, notice.risk)
        mids = {tenor: market_basis(market, terms, tenor) for tenor in notice.risk.tenors}
        mids.update(assumed.mid_bp)
        market = official_market(market, terms, mids)
        keys = accounts.keys
        winners = dict(notice.bidders.order_by("pk").values_list("member__code", "account"))
        for bucket in notice.risk.buckets:
            tenor, position = bucket.tenor, allocated.position(bucket)
            for_sale = sorted(allocated.held(tenor, cash_only=True).items())
            sold = {keys[account]: size for account, size in for_sale}
            lot = assumed.lot(tenor, position, mids[tenor], winners)
            value = value_per_million(market, terms, tenor)
            result = close_out(sold, position, [lot], mids[tenor], value, notice.currency)
            not_for_sale = allocated.held(tenor, cash_only=False).items()
            kept = {keys[account]: size for account, size in not_for_sale}
            held += _holdings(tenor, mids[tenor], kept, result, winners)
            amounts += _amounts(result, winners, notice.currency)
            details["buckets"][tenor] |= {
                "mid_bp": mids[tenor],
                "fill_pct": round_price(result.fill * 100),
                "clearing_price_bp": result.clearing_price,
                "proceeds": result.proceeds,
            }
    progress.step("Valuing on both curves")
    lines = cash.cash_lines(project(book.portfolio, market), terms)
    details["carry"] = lines.carry
    run = steps.record(notice, Step.REHEARSAL, snapshot, **details)
    run_rows.store_cash(run, cash.net([*lines.totals(book.account), *amounts]), market)
    if notice.gives_swaps:
        run_rows.store_allocations(run, allocated, accounts)
        rates = {tenor: par_rate(market, notice.old_index, tenor) for tenor in mids}
        run_rows.store_pairs(run, pairs.net(held), rates)
    return run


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
