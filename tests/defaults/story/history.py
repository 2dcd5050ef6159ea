"""The Treasury's par yields, which stand in for SOFR swap rates, and the New York Fed's SOFR."""

import csv
from datetime import date, datetime
from decimal import Decimal
from functools import cache

from tests.support import SHARED

TENORS = {f"{n}M": f"{n} Mo" for n in (1, 3, 6)} | {
    f"{n}Y": f"{n} Yr" for n in (1, 2, 3, 5, 7, 10, 20, 30)
}
FIRST_DAY, LAST_DAY = date(2021, 1, 4), date(2022, 6, 30)


def june(day):
    return date(2022, 6, day)


def _rows_by_day(name, pattern):
    with (SHARED / "public/history" / name).open() as file:
        rows = {
            datetime.strptime(f"{row['Date']}Z", f"{pattern}%z").date(): row
            for row in csv.DictReader(file)
            if row["Date"]
        }
    return {day: rows[day] for day in sorted(rows) if FIRST_DAY <= day <= LAST_DAY}


@cache
def quotes():
    """Percentages by day and tenor, on the days that have a SOFR fixing too."""
    return {
        day: {tenor: Decimal(row[column]) for tenor, column in TENORS.items()}
        for day, row in _rows_by_day("yield-curve-rates-1990-2024.csv", "%m/%d/%y").items()
        if day in fixings()
    }


@cache
def fixings():
    """Percentages by day."""
    rows = _rows_by_day("nyfed-SOFR.csv", "%m/%d/%Y")
    return {day: Decimal(row["Rate (%)"]) for day, row in rows.items()}


def day_before(day):
    return max(each for each in fixings() if each < day)


def day_after(day):
    return min(each for each in fixings() if each > day)
