"""Reads a stored valuation as the repositories' valuation records, in a stream."""

from collections.abc import Iterator
from datetime import date

from backoffice.bulk import stream_rows
from clearing.valuation import value_book
from reporting.repositories.directory import Directory
from reporting.repositories.identifiers import contract_uti
from reporting.repositories.records import Mark

VALUES = """
    SELECT contract_id, value.account_id, terms_id, (-npv)::text
    FROM clearing_valuation value JOIN clearing_contract contract ON contract.id = contract_id
    WHERE run_id = %s ORDER BY contract_id
"""


def marks_on(day: date, directory: Directory) -> Iterator[Mark]:
    rows = stream_rows(VALUES, [value_book(day).pk])
    text = day.isoformat()
    return (mark(directory, text, *row) for row in rows)


def mark(
    directory: Directory, day: str, contract_id: int, account_id: int, terms_id: int, amount: str
) -> Mark:
    """`amount` is the value to the house, which reports: the opposite of the account's."""
    holder = directory.holders[account_id]
    listing = directory.listings[terms_id]
    return Mark(
        amount[0] == "-",
        holder.code,
        contract_uti(directory.lei, contract_id),
        holder.counterparty_lei,
        holder.principal_lei,
        listing.upi,
        listing.instrument.settlement_currency,
        amount,
        amount.lstrip("-"),
        day,
    )
