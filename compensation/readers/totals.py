"""The totals of a step, as the person who approves it sees them."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Count, Q, Sum

from auctions.readers import submissions
from backoffice.text_tables import Table, text_table
from clearing.models import Entry
from compensation.models import Notice, Run
from compensation.readers import close_outs, obstacles
from compensation.readers.allocations import position_in
from compensation.readers.results import required_run
from compensation.readers.stages import Step
from compensation.rules.allocation_rows import portfolio_row
from compensation.rules.go_decision import CHECKS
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
    """Return the tables that a second person sees before approving a go, clear or registration.

    `tenors` names the buckets of a clear. It is refused if the step is blocked.
    """
    if step == Step.GO:
        obstacles.refuse_if(obstacles.to_go(notice, today))
        tables = _go_totals(notice)
    elif step == Step.CLEAR:
        obstacles.refuse_if(obstacles.to_clear(notice, today, tenors))
        tables = _clear_totals(notice, tenors)
    else:
        obstacles.refuse_if(obstacles.to_register(notice, today))
        tables = _register_totals(notice)
    change = [notice.version, notice.old_index, notice.new_index]
    dates = [notice.valuation_date, notice.effective_date]
    headers = ["Version", "From", "To", "Valuation date", "Effective date"]
    return [text_table("Notice", headers, [change + dates]), *tables]


def _go_totals(notice: Notice) -> Iterator[Table]:
    yield text_table(
        "Checks", ["Check", "Result"], [[check, "Passed"] for check in CHECKS.values()]
    )
    if notice.gives_swaps:
        yield portfolio_totals(notice, required_run(notice, Step.ALLOCATE))


def portfolio_totals(notice: Notice, run: Run) -> Table:
    """Return a table of what the cash-only accounts hold in each bucket, by a run's allocation."""
    rows = {
        bucket.tenor: portfolio_row(position_in(run, bucket))
        for bucket in notice.risk.buckets
        if bucket.tenor in run.details["buckets"]
    }
    columns = [name for name in PORTFOLIO if any(name in row for row in rows.values())]
    return text_table(
        "Auction portfolio",
        ["Bucket", *(PORTFOLIO[name] for name in columns)],
        [
            [tenor, *(shown_figure(name, row.get(name)) for name in columns)]
            for tenor, row in rows.items()
        ],
    )


def shown_figure(name: str, value: Any) -> Any:
    """Return a figure of an auction's portfolio as a reader wants it: a ratio is a percentage."""
    if value is None or value == "":
        return value
    if name == "net_gross_ratio":
        return f"{Decimal(value):.1%}"
    return round(Decimal(value), 4) if name in ("gross_client_cap_bp", "cap_bp") else value


def _clear_totals(notice: Notice, tenors: Sequence[str]) -> Iterator[Table]:
    outcomes = close_outs.preview(notice, tenors)
    columns = ("net_notional", "fill_pct", "clearing_price_bp", "proceeds")
    yield text_table(
        "Results",
        ["Bucket", "Mid (bp)", "Net", "Fill (%)", "Price (bp)", "Proceeds", "Flagged bids counted"],
        [
            [
                *(each.mid.tenor, each.mid.mid_bp, *(each.fields()[name] for name in columns)),
                sum(bool(bid.flagged) for lot in each.lots for bid in submissions.counted(lot)),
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
    run = required_run(notice, Step.COMPENSATE)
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
    """Return a table of a run's cash to receive and to pay, by kind and currency."""
    rows = run.cashamount_set.values_list("kind", "currency", "payment_date")
    sums = rows.annotate(**_both_ways("amount")).order_by("currency", "kind")
    return text_table(
        "Cash",
        ["Kind", "Currency", "Paid on", "Accounts", "To receive", "To pay", "Net"],
        ([Entry.Kind(kind).label, *rest] for kind, *rest in sums),
        "Auction adjustments cancel winners' amounts. Any other net is rounding, the house's.",
    )


def pair_totals(run: Run) -> Table:
    """Return a table of a run's long and short pairs, by bucket."""
    rows = run.pair_set.values_list("tenor").annotate(**_both_ways("notional"))
    return text_table(
        "Pairs",
        ["Bucket", "Pairs", "Long", "Short", "Net"],
        sorted(rows, key=lambda row: Tenor.parse(row[0])),
    )
