"""The console's pages of figures: every account's, and one account's risk and lines."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db.models import Q, Sum
from django.http import HttpRequest

from backoffice.admin import formats
from backoffice.admin.charts import bar_chart
from backoffice.admin.text_tables import rendered
from backoffice.text_tables import Table, text_table
from clearing.models import Account, Contract
from compensation.admin.links import account_url
from compensation.models import CashLine, Notice, Pair, Run
from compensation.pages import statements
from compensation.readers import results
from compensation.readers.elections import void_elections
from compensation.readers.stages import Step
from compensation.readers.totals import cash_totals, pair_totals, portfolio_totals
from pricing import Tenor

Context = dict[str, Any]

MOST_ACCOUNTS = 100
MOST_LINES = 50
NAMES: dict[str, str] = {Step.ALLOCATE: "Allocation", Step.COMPENSATE: "Compensation"}
COMPENSATING = (Pair.Origin.ALLOCATION, Pair.Origin.UNSOLD)


@dataclass(frozen=True)
class Shown:
    """The run on screen, and the one that holds its allocations, if it has any."""

    run: Run
    allocation: Run | None


def _key(request: HttpRequest, name: str) -> int:
    text = request.GET.get(name, "").strip()
    return int(text) if text.isdecimal() and len(text) < 18 else 0


def _searched(request: HttpRequest) -> str:
    return request.GET.get("q", "").replace("\0", "").strip()


def _shown(request: HttpRequest, notice: Notice) -> Shown | None:
    runs = notice.runs.filter(step__in=results.WITH_ACCOUNTS).order_by("pk")
    run = (
        runs.filter(pk=_key(request, "run")).first()
        or notice.run_of(Step.COMPENSATE)
        or notice.run_of(Step.ALLOCATE)
        or runs.filter(superseded=False).last()
    )
    if run is None:
        return None
    if not notice.gives_swaps:
        return Shown(run, None)
    return Shown(run, notice.run_of(Step.ALLOCATE) if run.step == Step.COMPENSATE else run)


def _heading(run: Run) -> str:
    status = results.status(run)
    firmness = "" if status == run.step else f" ({status})"
    return f"{NAMES.get(run.step, run.get_step_display())} as of {run.as_of}{firmness}"


def accounts_tab(request: HttpRequest, notice: Notice) -> Context:
    if not (shown := _shown(request, notice)):
        return {}
    run, search = shown.run, _searched(request)
    notionals: dict[int, dict[str, Decimal]] = defaultdict(dict)
    cash: dict[int, dict[str, Decimal]] = defaultdict(dict)
    cash_only: set[int] = set()
    for row in shown.allocation.allocation_set.order_by("pk") if shown.allocation else ():
        notionals[row.account_id][row.tenor] = row.notional
        if row.cash_only:
            cash_only.add(row.account_id)
    sums = run.cashamount_set.values_list("account", "currency").annotate(Sum("amount"))
    for key, currency, amount in sums:
        cash[key][currency] = amount
    void = void_elections(shown.allocation) if shown.allocation else ()
    standing = dict.fromkeys(void, "Election void") | dict.fromkeys(cash_only, "Cash only")
    tenors = list(next(iter(notionals.values()), ()))
    currencies = sorted({currency for amounts in cash.values() for currency in amounts})
    accounts = Account.objects.filter(
        Q(code__icontains=search) | Q(client_name__icontains=search), pk__in={*notionals, *cash}
    )
    rows = [
        [
            formats.link_to(account_url(notice, each.pk, run=run.pk), each),
            standing.get(each.pk, each.get_type_display()),
            *(formats.amount(cash[each.pk].get(currency, 0)) for currency in currencies),
            *(formats.amount(notionals[each.pk].get(t, 0), places=0) for t in tenors),
        ]
        for each in accounts[:MOST_ACCOUNTS]
    ]
    headers = ["Account", "Kind", *(f"Cash ({currency})" for currency in currencies), *tenors]
    return {
        "run": run,
        "heading": _heading(run),
        "search": search,
        "unlisted": max(0, accounts.count() - MOST_ACCOUNTS),
        "accounts": formats.table(headers, rows, "No account matches."),
        "tables": rendered(table for table in _totals(notice, run) if table["rows"]),
    }


def _totals(notice: Notice, run: Run) -> Iterator[Table]:
    if buckets := run.details.get("buckets"):
        yield portfolio_totals(notice, run)
    if buckets and run.step == Step.REHEARSAL:
        names = ("mid_bp", "fill_pct", "clearing_price_bp", "proceeds")
        yield text_table(
            "Assumed results",
            ["Bucket", "Mid (bp)", "Fill (%)", "Price (bp)", "Proceeds"],
            (
                [tenor, *(buckets[tenor][name] and Decimal(buckets[tenor][name]) for name in names)]
                for tenor in sorted(buckets, key=Tenor.parse)
            ),
        )
    yield from (cash_totals(run), pair_totals(run))


def account_page(request: HttpRequest, notice: Notice, account: Account) -> Context:
    context: Context = {"account": account, "charts": {}}
    if not (shown := _shown(request, notice)):
        return context
    tables = list(statements.outcome_tables(shown.run, account))
    if shown.allocation:
        context["charts"] = _ladders(shown.run, shown.allocation, account)
        tables.append(statements.allocation_table(shown.allocation, account))
    if shown.run.step == Step.COMPENSATE:
        context |= _lines(request, shown.run, account)
    return context | {
        "heading": _heading(shown.run),
        "has_statement": shown.run == notice.run_of(Step.COMPENSATE),
        "tables": rendered(table for table in tables if table["rows"]),
    }


def _lines(request: HttpRequest, run: Run, account: Account) -> Context:
    """A page of contract lines, which costs the same however many the account has."""
    search = _searched(request)
    lines = CashLine.objects.filter(
        run=run, account=account, contract_id__gt=_key(request, "after")
    )
    if search:
        named = Contract.objects.filter(trade__trade_id=search).values_list("pk", flat=True)
        lines = lines.filter(contract_id__in=[*named, _key(request, "q")])
    page = list(lines.select_related("contract__trade").order_by("contract_id")[: MOST_LINES + 1])
    rows = [
        [
            *(formats.link(line.contract, line.contract_id), line.contract.trade, line.currency),
            *map(formats.amount, (line.old_value, line.new_value, line.amount)),
        ]
        for line in page[:MOST_LINES]
    ]
    headers = ["Contract", "Trade", "Currency", "Old value", "New value", "Amount"]
    return {
        "run": run,
        "search": search,
        "lines": formats.table(headers, rows, "No line matches."),
        "after": page[MOST_LINES - 1].contract_id if len(page) > MOST_LINES else None,
    }


def _ladders(run: Run, allocation: Run, account: Account) -> Context:
    """Before the auctions, a cash-only account is shown with no pairs."""
    rows = list(allocation.allocation_set.filter(account=account).order_by("pk"))
    held = {row.tenor: row.notional for row in rows if not row.cash_only}
    if run.step in (Step.COMPENSATE, Step.REHEARSAL):
        pairs = run.pair_set.filter(account=account, origin__in=COMPENSATING)
        held = dict(pairs.values_list("tenor", "notional"))
    buckets, unit = allocation.details["buckets"], f"{run.notice.currency} per basis point"
    series = {
        "Before its pairs": [row.delta for row in rows],
        "After its pairs": [
            float(row.delta) - float(held.get(row.tenor, 0)) * buckets[row.tenor]["annuity"] / 1e4
            for row in rows
        ],
    }
    points = allocation.ladderpoint_set.filter(account=account).order_by("pk")
    ladder = dict(points.values_list("tenor", "delta"))
    return {
        "Risk by bucket": bar_chart("Risk by bucket", [row.tenor for row in rows], series, unit),
        "Risk by tenor": bar_chart("Risk by tenor", list(ladder), {"Delta": ladder.values()}, unit),
    }
