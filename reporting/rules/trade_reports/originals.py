"""The end of each original swap: the trade between two parties that clearing replaced."""

from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    Action,
    OriginalSwap,
    TransactionReport,
)


def original_swaps(reports: Records) -> Records:
    """Return an `OriginalSwap` for each trade that these transaction reports clear.

    Only a trade that came with a UTI has one, since no repository holds any other. It goes with the
    report of the trade's first contract.
    """
    opened = reports.only(reports.columns["original_uti"].astype(bool))
    columns = opened.columns
    firsts = (columns["action"] == Action.NEW.value) & (columns["uti"] < columns["other_side_uti"])
    swaps = list(map(_original_swap, opened.only(firsts)))
    return Records.of(OriginalSwap, LAYOUT_FIELDS[OriginalSwap], swaps)


def _original_swap(report: TransactionReport) -> OriginalSwap:
    """A party whose LEI starts the UTI issued it, and is taken to have reported the swap."""
    first, second = report.counterparty_lei, report.other_side_lei
    if second and report.original_uti.startswith(second):
        first, second = second, first
    return OriginalSwap(
        action=Action.TERMINATE.value,
        contract_id=report.contract_id,
        account=report.account,
        product=report.product,
        uti=report.original_uti,
        repository=report.original_repository,
        clearing_utis=f"{report.uti};{report.other_side_uti}",
        cleared_at=report.execution_time,
        reporter_lei=first,
        counterparty_lei=second,
        upi=report.upi,
    )
