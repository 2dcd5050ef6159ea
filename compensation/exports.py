"""A notice's figures, as tables."""

from typing import Any

from backoffice.errors import Refusal
from backoffice.exporting import ExportRequest, Rows, exportable
from clearing.readers.directory import accounts_in, within
from clearing.rules.money import as_percent
from compensation.models import Allocation, CashAmount, CashLine, LadderPoint, Pair, Run
from compensation.readers import results
from compensation.readers.close_outs import RESULT_COLUMNS, result_rows
from compensation.readers.elections import covered_accounts
from compensation.readers.notices import find_notice
from compensation.readers.participation import Participation, participation
from compensation.readers.results import required_run
from compensation.readers.stages import Step


def _by_account(model: Any, run: Run, request: ExportRequest, *columns: str) -> Rows:
    rows = within(model.objects.filter(run=run), request.scope).order_by("account__code", "pk")
    stamp = (run.as_of, results.status(run))
    return ((*row, *stamp) for row in rows.values_list("account__code", *columns).iterator())


def _allocation(request: ExportRequest) -> Run:
    notice = find_notice(request.notice)
    notice.require_swaps()
    return results.required_run_or_indicative(notice, Step.ALLOCATE, request.date)


@exportable(
    "ladder", ["account", "tenor", "delta", "as_of", "status"], audience="client", default_date=None
)
def ladder(request: ExportRequest) -> Rows:
    return _by_account(LadderPoint, _allocation(request), request, "tenor", "delta")


ALLOCATION = ("tenor", "raw_notional", "notional", "cash_only", "delta", "balancing")


@exportable(
    "allocations", ["account", *ALLOCATION, "as_of", "status"], audience="client", default_date=None
)
def allocations(request: ExportRequest) -> Rows:
    return _by_account(Allocation, _allocation(request), request, *ALLOCATION)


CASH = ("kind", "currency", "amount", "payment_date")


@exportable("cash", ["account", *CASH, "as_of", "status"], audience="client", default_date=None)
def cash(request: ExportRequest) -> Rows:
    run = results.required_run_or_indicative(
        find_notice(request.notice), Step.COMPENSATE, request.date
    )
    return _by_account(CashAmount, run, request, *CASH)


LINE = ("currency", "old_value", "new_value", "amount")


@exportable(
    "cash-lines",
    ["contract_id", "trade_id", "account", *LINE],
    audience="client",
    default_date=None,
)
def cash_lines(request: ExportRequest) -> Rows:
    run = required_run(find_notice(request.notice), Step.COMPENSATE)
    lines = within(CashLine.objects.filter(run=run), request.scope)
    columns = ("contract_id", "contract__trade__trade_id", "account__code", *LINE)
    return lines.order_by("account_id", "contract_id").values_list(*columns).iterator(10_000)


@exportable(
    "pairs",
    ["account", "tenor", "origin", "notional", "fixed_rate_pct", "spread_bp", "as_of", "status"],
    audience="client",
    default_date=None,
)
def pairs(request: ExportRequest) -> Rows:
    run = required_run(find_notice(request.notice), Step.COMPENSATE)
    columns = ("tenor", "origin", "notional", "fixed_rate", "spread_bp")
    for *held, rate, spread, day, status in _by_account(Pair, run, request, *columns):
        yield *held, as_percent(rate), spread.normalize(), day, status


@exportable("auction-results", RESULT_COLUMNS, audience="client", default_date=None)
def auction_results(request: ExportRequest) -> Rows:
    notice = find_notice(request.notice)
    notice.require_swaps()
    if request.scope and not results.results_are_public(notice):
        raise Refusal(f"The results of {notice} have not been published yet.")
    required_run(notice, Step.CLEAR)
    return (list(row.values()) for row in result_rows(notice))


@exportable(
    "elections",
    ["notice", "account", "elected_on", "through_omnibus"],
    audience="client",
    default_date=None,
)
def elections_in_force(request: ExportRequest) -> Rows:
    notice, visible = find_notice(request.notice), accounts_in(request.scope)
    dates = dict(notice.elections.filter(withdrawn_on=None).values_list("account", "elected_on"))
    for account in covered_accounts(notice):
        if visible is None or account.pk in visible:
            omnibus = "" if account.pk in dates else account.omnibus
            yield notice.code, account.code, dates.get(account.pk), omnibus


@exportable(
    "auction-participation",
    Participation._fields,
    audience="staff",
    default_date=None,
)
def auction_participation(request: ExportRequest) -> Rows:
    return participation(find_notice(request.notice))
