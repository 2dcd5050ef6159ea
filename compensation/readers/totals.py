"""The totals of a step, as the person who approves it sees them."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import Count, Q, Sum

from auctions.operations import conduct
from clearing.models import Entry
from compensation.models import Notice, Run
from compensation.operations import clear, go, register, runs
from compensation.operations.runs import Step
from compensation.operations.storing import position_in
from compensation.readers.auction_figures import position_figures
from compensation.readers.text_tables import Table, text_table
from pricing import Tenor

PORTFOLIO = {
    "net_notional": "Net",
    "gross_notional": "Gross",
    "direction": "Direction",
    "net_gross_ratio": "Net/gross",
    "gross_client_cap_bp": "Client cap (bp)",
    "cap_bp": "Cap (bp)",
    "bid_offer_limit_bp": "Bid/offer limit (bp)",
}


def totals(notice: Notice, today: date, step: str, tenors: Sequence[str]) -> list[Table]:
    """What the second person sees, as titled tables of text. Refused if the step is blocked."""
    if step == Step.GO:
        runs.refuse_if(go.obstacles(notice, today))
        tables = _go_totals(notice)
    elif step == Step.CLEAR:
        runs.refuse_if(clear.obstacles(notice, today, tenors))
        tables = _clear_totals(notice, tenors)
    else:
        runs.refuse_if(register.obstacles(notice, today))
        tables = _register_totals(notice)
    change = [notice.version, notice.old_index, notice.new_index]
    dates = [notice.valuation_date, notice.effective_date]
    headers = ["Version", "From", "To", "Valuation date", "Effective date"]
    return [text_table("Notice", headers, [change + dates]), *tables]


def _go_totals(notice: Notice) -> Iterator[Table]:
    yield text_table(
        "Checks", ["Check", "Result"], [[check, "Passed"] for check in go.CHECKS.values()]
    )
    if notice.gives_swaps:
        yield portfolio_totals(notice, runs.required(notice, Step.ALLOCATE))


def portfolio_totals(notice: Notice, run: Run) -> Table:
    rows = {
        bucket.tenor: position_figures(position_in(run, bucket))
        for bucket in notice.risk.buckets
        if bucket.tenor in run.figures["buckets"]
    }
    columns = [name for name in PORTFOLIO if any(name in row for row in rows.values())]
    return text_table(
        "Auction portfolio",
        ["Bucket", *(PORTFOLIO[name] for name in columns)],
        [[tenor, *map(row.get, columns)] for tenor, row in rows.items()],
    )


def _clear_totals(notice: Notice, tenors: Sequence[str]) -> Iterator[Table]:
    outcomes = clear.preview(notice, tenors)
    figures = ("net_notional", "fill_pct", "clearing_price_bp", "proceeds")
    yield text_table(
        "Results",
        ["Bucket", "Mid (bp)", "Net", "Fill (%)", "Price (bp)", "Proceeds", "Flagged bids counted"],
        [
            [
                *(each.mid.tenor, each.mid.mid_bp, *(each.fields()[name] for name in figures)),
                sum(bool(bid.flagged) for lot in each.lots for bid in conduct.counted(lot)),
            ]
            for each in outcomes
        ],
    )
    yield text_table(
        "Winners",
        ["Auction", "Member", "Notional", f"Amount ({notice.currency})"],
        [
            [each.lots[win.lot], win.member, win.notional, win.amount]
            for each in outcomes
            for win in each.result.wins
        ],
    )


def _register_totals(notice: Notice) -> Iterator[Table]:
    run = runs.required(notice, Step.COMPENSATE)
    yield cash_totals(run)
    if notice.gives_swaps:
        yield pair_totals(run)


def _both_ways(field: str) -> dict[str, Any]:
    return {
        "count": Count("pk"),
        "above": Sum(field, filter=Q(**{f"{field}__gt": 0}), default=0),
        "below": Sum(field, filter=Q(**{f"{field}__lt": 0}), default=0),
        "net": Sum(field),
    }


def cash_totals(run: Run) -> Table:
    rows = run.cashamount_set.values_list("kind", "currency", "payment_date")
    sums = rows.annotate(**_both_ways("amount")).order_by("currency", "kind")
    return text_table(
        "Cash",
        ["Kind", "Currency", "Paid on", "Accounts", "To receive", "To pay", "Net"],
        ([Entry.Kind(kind).label, *rest] for kind, *rest in sums),
        "Auction adjustments cancel winners' amounts. Any other net is rounding, the house's.",
    )


def pair_totals(run: Run) -> Table:
    rows = run.pair_set.values_list("tenor").annotate(**_both_ways("notional"))
    return text_table(
        "Pairs",
        ["Bucket", "Pairs", "Long", "Short", "Net"],
        sorted(rows, key=lambda row: Tenor.parse(row[0])),
    )
