"""The kinds of the book's files of which staff can enter one row on a form."""

from typing import Any

from backoffice.admin.entries import ENTRIES, Entry
from clearing.readers.business_date import latest_day
from clearing.readers.conventions import load_conventions

INDICES = {"index": lambda: sorted(load_conventions().indices)}
VALUE = "Give a rate in percent, or a level for an exchange rate or a price index."


def _today_as(column: str) -> dict[str, Any]:
    return {column: day.date} if (day := latest_day()) else {}


ENTRIES["trades"] = Entry(
    "Enter a trade",
    "Name each side by its account's code. Terms that are left empty are the index's usual ones.",
    usual=["fixed_rate_pct"],
    choices=INDICES,
    initial=lambda: _today_as("trade_date"),
)
ENTRIES["quotes"] = Entry(
    "Enter a quote",
    VALUE,
    usual=["tenor", "rate_pct", "level"],
    choices=INDICES,
    initial=lambda: _today_as("date"),
)
ENTRIES["fixings"] = Entry("Enter a fixing", VALUE, usual=["rate_pct", "level"], choices=INDICES)
