"""Reads a stored valuation as the repositories' valuation records, in a stream."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import chain, repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import read_arrays
from clearing.models import Contract
from clearing.valuation import value_book
from reporting.repositories.columns import each, fields, in_batches, records_of
from reporting.repositories.directory import Directory
from reporting.repositories.identifiers import contract_uti
from reporting.repositories.records import Mark

COLUMNS = ("contract", "account", "terms", "cents")
VALUES = """
    SELECT contract_id, value.account_id, terms_id, (npv * 100)::int8
    FROM clearing_valuation value JOIN clearing_contract contract ON contract.id = contract_id
    WHERE run_id = %s
"""


def marks_on(day: date, directory: Directory) -> Iterator[Mark]:
    """In order of contract."""
    values = read_arrays(VALUES, [value_book(day).pk], dict.fromkeys(COLUMNS, "i8"))
    batches = in_batches(values, np.argsort(values["contract"], kind="stable"))
    return chain.from_iterable(_marks(day, batch, directory) for batch in batches)


def mark_of(contract: Contract, day: date, cents: int, directory: Directory) -> Mark:
    row = np.array([[contract.pk], [contract.account_id], [contract.terms_id], [cents]])
    return _marks(day, dict(zip(COLUMNS, row, strict=True)), directory)[0]


def _marks(day: date, values: Mapping[str, NDArray[Any]], directory: Directory) -> list[Mark]:
    """The values are the accounts'. The house, which reports, gives their opposites."""
    holders = each(directory.holders.__getitem__, values["account"])
    listings = each(directory.listings.__getitem__, values["terms"])
    owed = (values["cents"] > 0).tolist()
    digits = (str(cents).zfill(3) for cents in np.abs(values["cents"]).tolist())
    sizes = [f"{text[:-2]}.{text[-2:]}" for text in digits]
    columns = {
        **fields(holders, "counterparty_lei", "principal_lei"),
        "is_liability": owed,
        "account": [holder.code for holder in holders],
        "uti": map(contract_uti, repeat(directory.lei), values["contract"].tolist()),
        "upi": [listing.upi for listing in listings],
        "currency": [listing.instrument.settlement_currency for listing in listings],
        "amount": [f"-{size}" if owes else size for size, owes in zip(sizes, owed, strict=True)],
        "size": sizes,
        "date": repeat(day.isoformat()),
    }
    return records_of(Mark, columns)
