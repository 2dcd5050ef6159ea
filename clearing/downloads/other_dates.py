"""Columns that date something else about a fixing, and whether they bear its own date out."""

import re
from collections.abc import Collection, Sequence
from datetime import date

from backoffice.errors import Refusal
from backoffice.tables.cells import BadCell, Cell, quote, text_of
from backoffice.tables.dates import date_readings
from backoffice.tables.headers import header_key
from pricing import Index, IndexKind

# These are searched for in a heading's key.
ABOUT_TIME = re.compile("date$|^date|publi[cs]|release|^realtime|timestamp")
OF_THE_RECORD = re.compile("^realtime|timestamp|update|revis|modified|retriev|download|vintage")
NEVER_EARLIER = re.compile("publi[cs]|release|maturity|expir|^end|end(date)?$")
VALUE_DATE = re.compile("valu[et]|start|settle|spot")
# The most days from a fixing to its value date, across the longest holidays.
LONGEST_SPOT_LAG = 14
PLAIN_NUMBER = re.compile(r"\d+([.,]\d+)?")


def is_about_time(heading: str, cells: Sequence[Cell]) -> bool:
    """Whether a column is headed as a date, or holds nothing but dates that are not numbers."""
    if ABOUT_TIME.search(header_key(heading)):
        return True
    filled = [cell for cell in cells if text_of(cell)]
    return bool(filled) and all(
        not PLAIN_NUMBER.fullmatch(text_of(cell)) and _readings(cell) for cell in filled
    )


def check_other_date(heading: str, cell: Cell, day: date, index: Index) -> None:
    """Refuse a row's further date if it casts doubt on `day` as the date of the fixing."""
    key, readings = header_key(heading), _readings(cell)
    if not readings or day in readings:
        return
    if NEVER_EARLIER.search(key):
        if max(readings) < day:
            raise Refusal(
                f"{heading} {quote(cell)} is before {day}, which therefore cannot be the day "
                f"that {index.name} was fixed. Keep only the column of that day, headed 'date'"
            )
    elif not (OF_THE_RECORD.search(key) or any(_fits(key, d, day, index) for d in readings)):
        raise Refusal(
            f"the date columns disagree: the row is dated {day}, but {heading} says "
            f"{quote(cell)}. Keep only the column of the day that the fixing of {index.name} is "
            "for, headed 'date'"
        )


def _fits(key: str, other: date, day: date, index: Index) -> bool:
    """A price index is for a whole month, and a rate fixed in advance is for a later value date."""
    if index.kind is IndexKind.INFLATION:
        return other.replace(day=1) == day
    in_advance = index.kind is IndexKind.FX or (index.kind is IndexKind.TERM and index.fixing_days)
    return (
        bool(in_advance and VALUE_DATE.search(key)) and 0 < (other - day).days <= LONGEST_SPOT_LAG
    )


def _readings(cell: Cell) -> Collection[date]:
    try:
        return date_readings(cell, order_is_stated=True).values()
    except BadCell:
        return ()
