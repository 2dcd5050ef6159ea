"""Works out all that a notice gives each account: its cash and its pairs."""

from collections.abc import Iterator

from backoffice import progress
from clearing.models import Entry
from clearing.rules.book import Book
from compensation.models import AuctionShare, Notice, Pair
from compensation.readers import mids
from compensation.readers.results import required_run
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules import cash, pairs
from compensation.rules.cash import Cash, ContractLines
from compensation.rules.pairs import Holding
from pricing import Market, project


def value_on_both_curves(notice: Notice, snapshot: Snapshot) -> tuple[Book, Market, ContractLines]:
    """Return a snapshot's book and market, and each contract's change in value at the switch.

    It raises `PricingError` if the new index has no curve, even when the book is empty.
    """
    progress.step("Reading the book")
    book, market = snapshot.book(), snapshot.market()
    market.self_discounted(notice.new_index)
    progress.step("Valuing on both curves")
    return book, market, cash.cash_lines(project(book.portfolio, market), notice.terms)


def cash_amounts(notice: Notice, book: Book, lines: ContractLines) -> list[Cash]:
    """Return each account's cash: the sum of its contracts' lines, and any from the auctions."""
    shares = AuctionShare.objects.filter(result__notice=notice).exclude(amount=0)
    won, adjusted = Entry.Kind.WINNER_AMOUNT.value, Entry.Kind.AUCTION_ADJUSTMENT.value
    from_auctions = [
        Cash(account, won if auction else adjusted, notice.currency, amount)
        for account, auction, amount in shares.values_list("account", "auction", "amount")
    ]
    return cash.net([*lines.totals(book.account), *from_auctions])


def holdings_of(notice: Notice) -> list[Holding]:
    """Return the pairs that each account is due once the auctions are cleared.

    They are those allocated to it and kept, those from its quotes that crossed, and those that it
    won or that were left unsold. A notice that gives cash only has none.
    """
    if not notice.gives_swaps:
        return []
    return pairs.net([*_kept(notice), *_crossed(notice), *_won_or_unsold(notice)])


def _kept(notice: Notice) -> Iterator[Holding]:
    spreads = mids.spreads_of(notice)
    allocations = required_run(notice, Step.ALLOCATE).allocation_set
    kept = allocations.filter(cash_only=False).exclude(notional=0).order_by("pk")
    for account, tenor, notional in kept.values_list("account", "tenor", "notional"):
        yield Holding(account, tenor, Pair.Origin.ALLOCATION.value, spreads[tenor], notional)


def _crossed(notice: Notice) -> Iterator[Holding]:
    accounts = dict(notice.bidders.values_list("member__code", "account"))
    for tenor, mid in mids.mids_of(notice).items():
        size, origin = notice.risk.bucket(tenor).mid_size, Pair.Origin.CROSSING.value
        for crossing in mids.crossings_of(mid):
            yield Holding(accounts[crossing.long], tenor, origin, crossing.price, size)
            yield Holding(accounts[crossing.short], tenor, origin, crossing.price, -size)


def _won_or_unsold(notice: Notice) -> Iterator[Holding]:
    spreads = mids.spreads_of(notice)
    shares = AuctionShare.objects.filter(result__notice=notice).exclude(notional=0).order_by("pk")
    for account, auction, tenor, notional in shares.values_list(
        "account", "auction", "result__tenor", "notional"
    ):
        origin = Pair.Origin.AUCTION.value if auction else Pair.Origin.UNSOLD.value
        yield Holding(account, tenor, origin, spreads[tenor], notional)
