"""Sets all that will be registered: cash from the valuation date's book, and the pairs."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from backoffice import progress
from clearing.models import Entry
from clearing.rules.book import Book
from compensation.models import AuctionShare, Notice, Pair
from compensation.operations import mids, runs, storing
from compensation.operations.holiday_quotes import carry_over_holidays
from compensation.operations.runs import Stage, Step
from compensation.readers.inputs import Inputs
from compensation.rules import cash, pairs
from compensation.rules.cash import Cash, Lines
from compensation.rules.official import par_rate
from compensation.rules.pairs import Holding
from pricing import Market, project


def obstacles(notice: Notice, today: date) -> list[str]:
    return [
        runs.order_obstacle(notice, Stage.COMPENSATED)
        or runs.date_obstacle("valuation date", notice.valuation_date, today)
    ]


@transaction.atomic
def run(code: str) -> str:
    notice, today = runs.hold(code)
    previous = notice.run_of(Step.COMPENSATE)
    stale = runs.staleness(previous)
    if previous and (notice.stage == Stage.REGISTERED or not stale):
        return f"{notice} is already compensated.{runs.too_late(stale)}"
    runs.refuse_if(obstacles(notice, today))
    runs.void_from(notice, Step.COMPENSATE)
    carry_over_holidays(notice, notice.valuation_date)
    if notice.gives_swaps:
        inputs = mids.set_official_quotes(notice)
    else:
        inputs = Inputs.now(notice, notice.valuation_date)
    book, market, lines = compute(notice, inputs)
    progress.step("Storing contract lines")
    done = runs.record(notice, Step.COMPENSATE, inputs, contracts=len(book), carry=lines.carry)
    storing.store_lines(done, book, lines)
    amounts, held = amounts_of(notice, book, lines), holdings_of(notice)
    storing.store_cash(done, amounts, market)
    rates = {tenor: par_rate(market, notice.old_index, tenor) for tenor in {h.tenor for h in held}}
    storing.store_pairs(done, held, rates)
    runs.move_to(notice, Stage.COMPENSATED)
    text = (
        f"Your {'pairs and ' * notice.gives_swaps}cash amounts are ready to read"
        f"{', and replace the earlier ones' * bool(previous)}. They will be registered on "
        f"{notice.effective_date}."
    )
    runs.tell_members(notice, "Compensation set", text)
    return f"Set {len(amounts):,} cash amounts from {len(book):,} contracts" + (
        f", and {len(held):,} pairs." if notice.gives_swaps else "."
    )


def compute(notice: Notice, inputs: Inputs) -> tuple[Book, Market, Lines]:
    progress.step("Reading the book")
    book, market = inputs.book(), inputs.market()
    market.self_discounted(notice.new_index)  # Nothing may switch to a curve that is missing.
    progress.step("Valuing on both curves")
    return book, market, cash.cash_lines(project(book.portfolio, market), notice.terms)


def amounts_of(notice: Notice, book: Book, lines: Lines) -> list[Cash]:
    shares = AuctionShare.objects.filter(result__notice=notice).exclude(amount=0)
    won, adjusted = Entry.Kind.WINNER_AMOUNT.value, Entry.Kind.AUCTION_ADJUSTMENT.value
    from_auctions = [
        Cash(account, won if auction else adjusted, notice.currency, amount)
        for account, auction, amount in shares.values_list("account", "auction", "amount")
    ]
    return cash.net([*lines.totals(book.account), *from_auctions])


def holdings_of(notice: Notice) -> list[Holding]:
    return pairs.net(_holdings(notice)) if notice.gives_swaps else []


def _holdings(notice: Notice) -> Iterator[Holding]:
    spreads = mids.spreads_of(notice)
    kept = runs.required(notice, Step.ALLOCATE).allocation_set.filter(cash_only=False)
    kept, origin = kept.exclude(notional=0).order_by("pk"), Pair.Origin.ALLOCATION.value
    for account, tenor, notional in kept.values_list("account", "tenor", "notional"):
        yield Holding(account, tenor, origin, spreads[tenor], notional)
    accounts = dict(notice.bidders.values_list("member__code", "account"))
    for tenor, mid in mids.mids_of(notice).items():
        size, origin = notice.risk.bucket(tenor).mid_size, Pair.Origin.CROSSING.value
        for crossing in mids.crossings_of(mid):
            yield Holding(accounts[crossing.long], tenor, origin, crossing.price, size)
            yield Holding(accounts[crossing.short], tenor, origin, crossing.price, -size)
    shares = AuctionShare.objects.filter(result__notice=notice).exclude(notional=0).order_by("pk")
    for account, auction, tenor, notional in shares.values_list(
        "account", "auction", "result__tenor", "notional"
    ):
        origin = Pair.Origin.AUCTION.value if auction else Pair.Origin.UNSOLD.value
        yield Holding(account, tenor, origin, spreads[tenor], notional)
