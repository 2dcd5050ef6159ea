"""Reads a stored valuation as the repositories' valuation records, a page at a time."""

from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import read_arrays
from clearing.models import Contract, ValuationRun
from reporting.trade_reports.columns import Records, Shared, column, each
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.identifiers import contract_utis
from reporting.trade_reports.pages import WHOLE, Stretch, in_pages, stretches
from reporting.trade_reports.records import MARK_SHAPE, Mark

COLUMNS = ("contract", "account", "terms", "cents")
VALUES = """
    SELECT contract_id, value.account_id, terms_id, (npv * 100)::int8
    FROM clearing_valuation value JOIN clearing_contract contract ON contract.id = contract_id
    WHERE run_id = %s
"""
KEYS = "SELECT contract_id FROM clearing_valuation WHERE run_id = %s"


def marks_in(run: ValuationRun, directory: Directory, stretch: Stretch) -> Iterator[Records]:
    """In order of contract."""
    # The planner does not carry a range across a join.
    query = f"{VALUES} AND {stretch.condition('contract_id')} AND {stretch.condition('id')}"
    values = read_arrays(query, [run.pk], dict.fromkeys(COLUMNS, "i8"))
    for page in in_pages(values, np.argsort(values["contract"], kind="stable")):
        yield _marks(run.date, page, directory)


def stretches_of_marks(run: ValuationRun, count: int) -> list[Stretch]:
    if count == 1:
        return [WHOLE]
    return stretches(list(read_arrays(KEYS, [run.pk], {"contract": "i8"}).values()), count)


def mark_of(contract: Contract, day: date, cents: int, directory: Directory) -> Mark:
    row = np.array([[contract.pk], [contract.account_id], [contract.terms_id], [cents]])
    return _marks(day, dict(zip(COLUMNS, row, strict=True)), directory)[0]


def _marks(day: date, values: Mapping[str, NDArray[Any]], directory: Directory) -> Records:
    """The values are the accounts'. The house, which reports, gives their opposites."""
    holders = Shared(directory.holders.__getitem__, values["account"])
    listings = Shared(directory.listings.__getitem__, values["terms"])
    owed = values["cents"] > 0
    whole, hundredths = np.divmod(np.abs(values["cents"]), 100)
    sizes = column(map(str, whole.tolist())) + each(".{:02d}".format, hundredths)
    columns = {
        **holders.fields("account", "counterparty_lei", "principal_lei"),
        "is_liability": owed,
        "uti": column(contract_utis(directory.lei, values["contract"].tolist())),
        "upi": listings["upi"],
        "currency": listings["instrument.settlement_currency"],
        "amount": np.add("-", sizes, out=sizes.copy(), where=owed),
        "size": sizes,
        "date": column([day.isoformat()]).repeat(len(sizes)),
    }
    return Records(Mark, MARK_SHAPE, columns)
