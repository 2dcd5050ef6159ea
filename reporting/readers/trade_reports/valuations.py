"""Reads a stored valuation as valuation reports, a page at a time."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime

import numpy as np

from clearing.models import Contract, ValuationRun
from clearing.readers.contract_values import contract_values, valued_contracts
from clearing.readers.lifecycle_events import lifecycle_of, time_on
from clearing.rules.history import ContractValues
from reporting.models import DailyReport
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.identifiers import contract_utis
from reporting.rules.trade_reports.pages import (
    EVERY_KEY,
    KeyRange,
    key_ranges,
    page_of,
    page_slices,
)
from reporting.rules.trade_reports.valuations import valuation_reports


def valuations_in(
    run: ValuationRun, at: datetime, directory: Directory, keys: KeyRange
) -> Iterator[Records]:
    """Yield pages of the reports of a run's values, in order of contract, as reported `at`."""
    start, stop = (key[0] if key else None for key in keys)
    valued_at = min(run.finished_at or at, at)
    return _pages(run.date, valued_at, contract_values(run, start, stop), directory)


def valuation_ranges(run: ValuationRun, count: int) -> list[KeyRange]:
    """Divide a run's reports into at most `count` ranges, for `valuations_in`."""
    return [EVERY_KEY] if count == 1 else key_ranges([valued_contracts(run)], count)


def valuations_of(
    cents: Mapping[int, int], day: date, at: datetime, directory: Directory
) -> Iterator[Records]:
    """Yield pages of the reports that contracts had these values, to their accounts, on a past day.

    They are timed as that day's report was or, if it had none, `at`.
    """
    events = lifecycle_of(cents)
    opened = ~events.is_end
    contracts = events.contract[opened]
    amounts = np.array([cents[contract] for contract in contracts.tolist()], np.int64)
    values = ContractValues(contracts, events.account[opened], events.terms[opened], amounts)
    written = DailyReport.objects.filter(date=day).values_list("written_at", flat=True).first()
    return _pages(day, written or at, values, directory)


def expired_utis(day: date, dated: date, lei: str) -> set[str]:
    """Return the UTIs of a business date's contracts that are past maturity, but have yet to pay.

    `dated` is the UTC date that their valuations bear, which after an evening's close is the next.
    """
    expired = Contract.objects.live_on(day).filter(maturity_date__lt=max(day, dated))
    return set(contract_utis(lei, expired.values_list("pk", flat=True)))


def _pages(
    day: date, at: datetime, values: ContractValues, directory: Directory
) -> Iterator[Records]:
    valued_at = time_on(day, at)
    for rows in page_slices(len(values.contract)):
        yield valuation_reports(day, valued_at, page_of(values, rows), directory)
