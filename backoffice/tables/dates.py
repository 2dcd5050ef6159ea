"""Dates as people and spreadsheets spell them."""

import datetime as dt
import re
import unicodedata
from decimal import Decimal

from backoffice.tables.cells import BadCell, Cell, text_of
from backoffice.tables.source import DateOrder

SERIAL_EPOCH = dt.date(1899, 12, 30)
SERIALS = range(10_000, 100_000)  # 1927 to 2173: a smaller number is a year or a mistake.
YEARS = range(1901, 2200)
LAST_SHORT_YEAR = 89  # Swaps run for fifty years, so 75 is 2075.

MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
MONTHS = {
    spelling: number
    for number, name in enumerate(MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3], name[:4])
}
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
TIME = re.compile(r"[ t]\d\d?:\d\d(:\d\d(\.\d+)?)? ?([ap]m)? ?(z|utc|[+-]\d\d(:?\d\d)?)?$")
YEAR_FIRST = re.compile(
    r"(\d{4})[-/. 年]+(\d\d?|[a-z]+)[-/. 月]+(\d\d?)[.日z]?|(\d{4})(\d\d)(\d\d)"
)
DAY_AND_NAME = re.compile(r"(\d\d?)(?:st|nd|rd|th)?[-/. ]*([a-z]+)[-/., ]*(\d{4}|\d\d)")
NAME_AND_DAY = re.compile(r"([a-z]+)[-/. ]*(\d\d?)(?:st|nd|rd|th)?[-/., ]+(\d{4}|\d\d)")
YEAR_LAST = re.compile(r"(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
SERIAL = re.compile(r"(\d{5})([.,]\d+)?")

NOT_A_DATE = "is not a date; write it as YYYY-MM-DD"


def date_readings(cell: Cell, order_is_stated: bool) -> dict[DateOrder, dt.date]:
    """Return the cell's date for each order of day and month that fits, or raise `BadCell`."""
    if isinstance(cell, dt.date):
        return _either_order(_date(cell.year, cell.month, cell.day))
    if not isinstance(cell, str | Decimal):
        raise BadCell(NOT_A_DATE)
    text = unicodedata.normalize("NFKC", text_of(cell)).lower()
    text = TIME.sub("", WEEKDAY.sub("", " ".join(text.split())))
    if not (match := YEAR_LAST.fullmatch(text)):
        return _either_order(_unambiguous(text))
    first, separator, second, year = match.groups()
    if separator == "-" and len(year) == 2 and not order_is_stated:
        raise BadCell("could start or end with its year; write it in full, or give --date-order")
    candidates: dict[DateOrder, dt.date | None] = {
        "dmy": _date(_year(year), int(second), int(first)),
        "mdy": _date(_year(year), int(first), int(second)),
    }
    if readings := {order: date for order, date in candidates.items() if date}:
        return readings
    raise BadCell(NOT_A_DATE)


def _unambiguous(text: str) -> dt.date | None:
    if match := YEAR_FIRST.fullmatch(text):
        year, month, day = filter(None, match.groups())
    elif match := DAY_AND_NAME.fullmatch(text):
        day, month, year = match.groups()
    elif match := NAME_AND_DAY.fullmatch(text):
        month, day, year = match.groups()
    elif (match := SERIAL.fullmatch(text)) and int(match[1]) in SERIALS:
        return SERIAL_EPOCH + dt.timedelta(int(match[1]))
    else:
        return None
    return _date(_year(year), int(month) if month.isdigit() else MONTHS.get(month, 0), int(day))


def _year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 2:
        return year + (2000 if year <= LAST_SHORT_YEAR else 1900)
    return year


def _date(year: int, month: int, day: int) -> dt.date | None:
    try:
        return dt.date(year, month, day) if year in YEARS else None
    except ValueError:
        return None


def _either_order(date: dt.date | None) -> dict[DateOrder, dt.date]:
    if date is None:
        raise BadCell(NOT_A_DATE)
    return {"dmy": date, "mdy": date}
