"""The date that each row of a download is for, however many columns give it."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from backoffice.errors import Refusal
from backoffice.tables import Column, Date, Problems, ReadOptions, Row, Table
from backoffice.tables.cells import BadCell, Cell, text_of
from backoffice.tables.dates import MONTHS, YEARS
from backoffice.tables.headers import header_key
from backoffice.tables.survey import Survey
from clearing.downloads.names import daily_series
from clearing.downloads.other_dates import check_other_date, is_about_time
from pricing import Index, IndexKind

DATE = Date(
    "date",
    aliases=[
        *("observation date", "effective date", "time period", "reference date"),
        *("fixing date", "rate date", "as of date", "business date"),
    ],
)
# These also head other things, such as a tenor or a weekday, so their cells must look the part.
LOOSE_DATE = Date("period", aliases=["year", "month", "day", "label"])
DATE_KEYS, LOOSE_KEYS = ({*map(header_key, (c.name, *c.aliases))} for c in (DATE, LOOSE_DATE))
MONTH_OF_YEAR = re.compile(r"(\d{4})[-/. ]*(m?\d\d?|[a-z]+)|(\d\d?|[a-z]+)[-/., ]+(\d{4})")
# The US Bureau of Labor Statistics lists yearly and half-yearly averages among the months.
AVERAGE = re.compile(r"M13|S0[123]")


class Month(date):
    """A whole month, held as its first day."""


def month_number(text: str) -> int:
    """From `8`, `08`, `M08`, `Aug` or `August`; 0 for anything else."""
    digits = re.fullmatch(r"m?(0?[1-9]|1[0-2])", text := text.lower().rstrip("."))
    return int(digits[1]) if digits else MONTHS.get(text, 0)


@dataclass(frozen=True)
class DayOrMonth(Date):
    """A date, or a month such as `2020-08`, `2020Aug` or `August 2020`."""

    def readings(self, cell: Cell, options: ReadOptions) -> Mapping[Any, date]:
        try:
            return super().readings(cell, options)
        except BadCell:
            if not (match := MONTH_OF_YEAR.fullmatch(text_of(cell).lower())):
                raise
            year, month = int(match[1] or match[4]), month_number(match[2] or match[3])
            if not month or year not in YEARS:
                raise
            return dict.fromkeys(self.styles, Month(year, month, 1))


@dataclass(frozen=True)
class DateColumns:
    """By position: columns that give the whole date, and those of its year, month and day."""

    whole: tuple[int, ...]
    parts: tuple[int, ...]
    # Dates of something else, such as publication or value.
    others: tuple[int, ...]
    # Every column that is about time, and so holds neither the values nor a series' name.
    positions: frozenset[int]


def date_columns(found: Survey) -> DateColumns:
    """Tell the columns that date a fixing from those that date something else about it."""
    keys = {position: header_key(heading) for position, heading in found.headings.items()}

    def fitting(names: set[str], fits: Callable[[str], object]) -> list[int]:
        named = ((at, set(found.texts(at)) - {""}) for at, key in keys.items() if key in names)
        return [at for at, texts in named if texts and all(map(fits, texts))]

    years = fitting({"year"}, re.compile(r"\d{4}").fullmatch)
    months = fitting({"month", "period"}, lambda t: month_number(t) or AVERAGE.fullmatch(t))
    days = fitting({"day", "date"}, re.compile(r"\d\d?").fullmatch)
    parts = (years[0], months[0], *days[:1]) if years and months else ()
    whole = [at for at, key in keys.items() if key in DATE_KEYS and at not in parts]
    whole += fitting(LOOSE_KEYS, _is_day_or_month)
    if not (whole or parts):
        raise no_date_column(found.name)
    own = {*whole, *years, *months, *days}
    others = tuple(
        at for at in keys if at not in own and is_about_time(found.headings[at], found.cells[at])
    )
    return DateColumns(tuple(whole), parts, others, frozenset((*own, *others)))


def no_date_column(file: str) -> Refusal:
    return Refusal(
        f"{file} has no header row with a date column. Head the column of the days that the "
        "fixings are for 'date'; the day on which one is published may be a later one."
    )


def is_average(found: Survey, columns: DateColumns, row: int) -> bool:
    """Whether the row sums up a year or half of one, and so is no fixing."""
    return any(AVERAGE.fullmatch(text_of(found.cells[at][row])) for at in columns.parts[1:2])


def dates_of(
    found: Survey, columns: DateColumns, rows: Sequence[int], index: Index, options: ReadOptions
) -> list[date]:
    """Each row's date. Where one column could be day or month first, another may settle it."""
    try:
        return _agreed_dates(found, columns, rows, index, options)
    except Problems:
        readings = []
        if not options.date_order and len(columns.whole) + bool(columns.parts) > 1:
            for stated in (replace(options, date_order="dmy"), replace(options, date_order="mdy")):
                with suppress(Problems):
                    readings.append(_agreed_dates(found, columns, rows, index, stated))
        if len(readings) != 1:
            raise
        return readings[0]


def _agreed_dates(
    found: Survey, columns: DateColumns, rows: Sequence[int], index: Index, options: ReadOptions
) -> list[date]:
    headings = [found.headings[at] for at in columns.whole]
    read: dict[int, Column] = {
        at: DayOrMonth(name if headings.count(name) == 1 else f"{name} {at + 1}", required=False)
        for at, name in zip(columns.whole, headings, strict=True)
    }
    table: Table = found.read(read, rows, options)
    dates = []
    for row, place in zip(table, rows, strict=True):
        with table.noting(row):
            day = _one_date(_given(found, columns, row, place), index)
            for at in columns.others:
                check_other_date(found.headings[at], found.cells[at][place], day, index)
            dates.append(day)
    table.raise_problems()
    return dates


def _given(found: Survey, columns: DateColumns, row: Row, place: int) -> dict[str, date]:
    """What each column, or the parts together, say of one row."""
    given = {name: day for name, day in row.items() if day}
    if parts := [text_of(found.cells[at][place]) for at in columns.parts]:
        names = ", ".join(found.headings[at] for at in columns.parts)
        try:
            year, month = int(parts[0]), month_number(parts[1])
            given[names] = date(year, month, int(parts[2])) if parts[2:] else Month(year, month, 1)
        except ValueError:
            raise Refusal(f"{names} ({', '.join(parts)}) do not make a date") from None
    return given


def _one_date(given: Mapping[str, date], index: Index) -> date:
    if not given:
        raise Refusal("a date is required")
    is_monthly = index.kind is IndexKind.INFLATION
    days = {day for day in given.values() if not isinstance(day, Month)}
    months = {(day.year, day.month) for day in given.values()}
    if len(months) > 1 or (len(days) > 1 and not is_monthly):
        said = " and ".join(f"{name} says {_shown(day)}" for name, day in given.items())
        raise Refusal(
            f"the date columns disagree: {said}. Remove the one that is not the date of the "
            "fixing, or head it 'publication date' if it is that"
        )
    if is_monthly:
        return date(*months.pop(), 1)
    # The ECB dates a month's average on the month's last day, and gives the month beside it.
    periods = [day for name, day in given.items() if header_key(name) in DATE_KEYS]
    if not days or any(isinstance(day, Month) for day in periods):
        month = next(day for day in given.values() if isinstance(day, Month))
        raise Refusal(
            f"this is a figure for the month {_shown(month)}, but {index.name} is fixed daily. "
            f"Download {daily_series(index)}"
        )
    return days.pop()


def _is_day_or_month(text: str) -> bool:
    try:
        return bool(DayOrMonth("").readings(text, ReadOptions(date_order="dmy")))
    except BadCell:
        return False


def _shown(day: date) -> str:
    return f"{day:%Y-%m}" if isinstance(day, Month) else str(day)
