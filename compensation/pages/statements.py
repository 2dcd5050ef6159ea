"""An account's statement: how its cash and pairs follow from the inputs."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import Count, Sum
from django.db.models.functions import Abs
from django.template.loader import render_to_string

from backoffice.admin.text_tables import rendered
from backoffice.text_tables import Table, text_table
from clearing.models import Account
from clearing.rules.money import as_percent, round_rate
from compensation.models import AuctionShare, CashLine, Notice, Run
from compensation.readers import results
from compensation.readers.elections import WHY_VOID, void_elections
from compensation.readers.results import required_run
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules.terms import NoticeTerms
from pricing import Tenor

MOST_LINES = 200


def statement(notice: Notice, account: Account) -> str:
    """Return an account's statement as an HTML page that stands alone, to be printed or saved.

    It is refused until the notice's compensation has been set.
    """
    run = required_run(notice, Step.COMPENSATE)
    context = {
        "notice": notice,
        "account": account,
        "run": run,
        "status": results.status(run),
        "tables": rendered(table for table in _tables(run, account) if table["rows"]),
    }
    return render_to_string("compensation/statement.html", context)


def _tables(run: Run, account: Account) -> Iterator[Table]:
    notice = run.notice
    yield from outcome_tables(run, account)
    yield _valuation_change(run, account)
    if notice.gives_swaps:
        allocation = required_run(notice, Step.ALLOCATE)
        yield from (_ladder(allocation, account), allocation_table(allocation, account))
        yield from _auctions(notice, account)
        yield _limits(notice)
    yield from (_quotes(run), _lines(run, account))


def outcome_tables(run: Run, account: Account) -> Iterator[Table]:
    """Yield a table of the cash that a run gives an account, and then one of its pairs."""
    notice = run.notice
    cash = run.cashamount_set.filter(account=account).order_by("pk")
    yield text_table(
        "Cash",
        ["Kind", "Currency", "Paid on", "Amount"],
        ([c.get_kind_display(), c.currency, c.payment_date, c.amount] for c in cash),
        "A positive amount is the account's to receive.",
    )
    pairs = sorted(run.pair_set.filter(account=account), key=lambda p: (Tenor.parse(p.tenor), p.pk))
    yield text_table(
        "Pairs",
        ["Bucket", "Origin", "Notional", "Fixed rate (%)", "Spread (bp)"],
        (
            [p.tenor, p.get_origin_display(), p.notional, as_percent(p.fixed_rate), p.spread_bp]
            for p in pairs
        ),
        f"A positive notional pays {notice.new_index} plus the spread and receives "
        f"{notice.old_index}. Each pair is booked as two swaps at the fixed rate. A crossing "
        "pair comes from a mid-setting quote, at the average of the bid and the offer.",
    )


def _valuation_change(run: Run, account: Account) -> Table:
    totals = (
        CashLine.objects.filter(run=run, account=account)
        .values_list("currency")
        .annotate(Count("contract_id"), Sum("old_value"), Sum("new_value"), Sum("amount"))
        .order_by("currency")
    )
    return text_table(
        "The valuation change",
        ["Currency", "Contracts", "Old value", "New value", "Carry factor", "Amount"],
        (
            [currency, f"{count:,}", old, new, round_rate(run.details["carry"][currency]), amount]
            for currency, count, old, new, amount in totals
        ),
        f"Each contract's future payments are valued on {run.notice.old_index} and on "
        f"{run.notice.new_index}. Its line is (old value - new value) / carry factor, from "
        "unrounded values, and the amount is the sum of the lines.",
    )


def _ladder(run: Run, account: Account) -> Table:
    terms = _terms_of(run)
    assert terms.method
    ladder = run.ladderpoint_set.filter(account=account).exclude(delta=0).order_by("pk")
    return text_table(
        f"Risk on {run.as_of}",
        ["Tenor", "Delta"],
        ladder.values_list("tenor", "delta"),
        terms.method.explain(terms.old_index, terms.new_index),
    )


def _terms_of(run: Run) -> NoticeTerms:
    """Return the notice's terms as they stood when a run was made."""
    return run.notice.versions.get(version=run.notice_version).terms


def allocation_table(run: Run, account: Account) -> Table:
    """Return a table that leads from an account's risk in each bucket to its pair's notional."""
    terms = _terms_of(run)
    assert terms.risk
    units = {bucket.tenor: bucket.rounding for bucket in terms.risk.buckets}
    is_void = account.pk in void_elections(run)
    return text_table(
        "From risk to pairs",
        ["Bucket", "Delta", "Annuity", "Unrounded", "Unit", "Balancing", "Notional", "Cash only"],
        (
            [
                *(row.tenor, row.delta, round_rate(run.details["buckets"][row.tenor]["annuity"])),
                *(row.raw_notional, units[row.tenor], row.balancing),
                *(row.notional, "Void" if is_void else row.cash_only),
            ]
            for row in run.allocation_set.filter(account=account).order_by("pk")
        ),
        f"Risk is measured by the {terms.method} method. Each tenor is split between the two "
        "nearest buckets by days. Unrounded = delta / (annuity x 0.0001). It is rounded to the "
        "unit, and balancing units keep the house flat." + (f" {WHY_VOID}" if is_void else ""),
    )


def _auctions(notice: Notice, account: Account) -> Iterator[Table]:
    shares = AuctionShare.objects.filter(result__notice=notice, account=account).order_by("pk")
    shares = shares.select_related("result__mid", "auction")
    allocations = required_run(notice, Step.ALLOCATE).allocation_set.filter(account=account)
    held: dict[str, Decimal] = dict(allocations.values_list("tenor", "notional"))
    yield text_table(
        "The auctions, for a cash-only account",
        ["Bucket", "Notional", "Gross", "Proceeds", "Adjustment", "Fill (%)", "Unsold"],
        (
            [
                *(s.result.tenor, held[s.result.tenor], s.result.gross_notional),
                *(s.result.proceeds, s.amount, s.result.fill_pct, s.notional),
            ]
            for s in shares
            if not s.auction
        ),
        "Adjustment = proceeds x |notional| / gross. Unsold = (1 - fill) x notional, which is "
        "given as a pair.",
    )
    yield text_table(
        "Auctions won",
        ["Auction", "Share (%)", "Notional", "Mid (bp)", "Price (bp)", "Per million", "Amount"],
        (
            [
                *(s.auction, s.share_pct, s.notional, s.result.mid.mid_bp, s.price_bp),
                *(s.result.value_per_million, s.amount),
            ]
            for s in shares
            if s.auction
        ),
        "Amount = |notional| in millions x cost x the value of a basis point per million. The "
        "cost is mid - price for a long pair, and price - mid for a short one.",
    )


def _limits(notice: Notice) -> Table:
    return text_table(
        "Bid/offer limits",
        ["Bucket", "Limit (bp)"],
        ([b.tenor, b.bid_offer_limit_bp] for b in notice.risk.buckets if b.bid_offer_limit_bp),
        "A close-out price further than this from the mid, on either side, was left out.",
    )


def _lines(run: Run, account: Account) -> Table:
    lines = CashLine.objects.filter(run=run, account=account)
    largest = lines.order_by(Abs("amount").desc(), "contract_id")[:MOST_LINES]
    columns = ("contract_id", "contract__trade__trade_id", "currency", "old_value", "new_value")
    cut = f"The {MOST_LINES} largest. The cash-lines export has them all."
    return text_table(
        "Contract lines",
        ["Contract", "Trade", "Currency", "Old value", "New value", "Amount"],
        largest.values_list(*columns, "amount"),
        cut if lines.count() > MOST_LINES else "",
    )


def _quotes(run: Run) -> Table:
    notice, market = run.notice, Snapshot.of_run(run).market()
    both = [market.quotes.get(index, {}) for index in (notice.old_index, notice.new_index)]
    ends = {tenor: market.quote_maturity(notice.new_index, tenor) for q in both for tenor in q}
    return text_table(
        f"The official par quotes of {notice.valuation_date}",
        ["Tenor", f"{notice.old_index} (%)", f"{notice.new_index} (%)"],
        (
            [tenor, *(as_percent(round_rate(q[tenor])) if tenor in q else None for q in both)]
            for tenor in sorted(ends, key=ends.__getitem__)
        ),
    )
