"""Dates in a quote's tenor cell, which may be spelt in any way that a column of dates may."""

import re
from datetime import date

from backoffice.errors import Refusal
from backoffice.tables.cells import BadCell
from backoffice.tables.dates import date_readings
from backoffice.tables.source import DateOrder

_BETWEEN = re.compile(r" ?(?:TO|\.\.|--|[-/_\N{EN DASH}]) ?| ")


def with_iso_dates(text: str) -> str:
    """Return a tenor that is one date, or two, with them as YYYY-MM-DD. Other text is unchanged."""
    spellings = {str(day) for day in _readings(text).values()}
    for gap in _BETWEEN.finditer(text):
        starts, ends = _readings(text[: gap.start()]), _readings(text[gap.end() :])
        spellings |= {f"{starts[order]}/{ends[order]}" for order in starts.keys() & ends.keys()}
    if len(spellings) > 1:
        raise Refusal(
            f"The tenor {text} could mean {' or '.join(sorted(spellings))}. "
            "Write it in that way, or use the columns start_date and end_date."
        )
    return spellings.pop() if spellings else text


def _readings(text: str) -> dict[DateOrder, date]:
    if re.fullmatch(r"[0-9.,]{1,7}", text):  # Not taken for a spreadsheet's count of days.
        return {}
    try:
        return date_readings(text, order_is_stated=False)
    except BadCell:
        return {}
