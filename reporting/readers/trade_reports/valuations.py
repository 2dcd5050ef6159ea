"""Reads a stored valuation as valuation reports, a page at a time."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

import numpy as np

from clearing.models import Contract, ValuationRun
from clearing.readers.contract_values import contract_values, valued_contracts
from clearing.rules.history import ContractValues
from clearing.rules.units import in_cents
from reporting.readers.trade_reports.directory import Directory
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.pages import (
    EVERY_KEY,
    KeyRange,
    key_ranges,
    page_of,
    page_slices,
)
from reporting.rules.trade_reports.records import ValuationReport
from reporting.rules.trade_reports.valuations import valuation_reports


def valuations_in(run: ValuationRun, directory: Directory, keys: KeyRange) -> Iterator[Records]:
    """Yield pages of the reports of a run's values, in order of contract."""
    start, stop = (key[0] if key else None for key in keys)
    values = contract_values(run, start, stop)
    for rows in page_slices(len(values.contract)):
        yield valuation_reports(run.date, page_of(values, rows), directory)


def valuation_ranges(run: ValuationRun, count: int) -> list[KeyRange]:
    """Divide a run's reports into at most `count` ranges, for `valuations_in`."""
    return [EVERY_KEY] if count == 1 else key_ranges([valued_contracts(run)], count)


def valuation_of(
    contract: Contract, day: date, value: Decimal, directory: Directory
) -> ValuationReport:
    """Return the report that a contract had the given value, to its account, on a day."""
    values = ContractValues(
        contract=np.array([contract.pk]),
        account=np.array([contract.account_id]),
        terms=np.array([contract.terms_id]),
        cents=np.array([in_cents(value)]),
    )
    return valuation_reports(day, values, directory)[0]
