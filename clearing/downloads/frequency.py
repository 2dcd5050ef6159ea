"""Telling a series of monthly or weekly figures from daily fixings, by its dates."""

from collections.abc import Iterable
from datetime import date, timedelta
from itertools import pairwise

# The days from one figure to the next, allowing for holidays.
GAPS = {"a week": range(6, 9), "two weeks": range(13, 16), "a month": range(26, 36)}
# FRED's monthly series whose codes are also names of the daily index.
MONTHLY_CODES = frozenset({"FEDFUNDS"})


def sign_of_averages(dates: Iterable[date], heading: str) -> str:
    """Why figures with these dates, under this heading, are not daily; empty if they may be."""
    days = sorted(set(dates))
    if len(days) < (1 if heading.upper() in MONTHLY_CODES else 2):
        return ""
    if all(day.day == 1 for day in days):
        return "every date is the first of a month"
    gaps = [(later - earlier).days for earlier, later in pairwise(days)]
    if gaps and all((day + timedelta(1)).day == 1 for day in days):
        return "every date is the last of a month"
    for name, usual in GAPS.items():
        if len(gaps) > 1 and all(gap in usual for gap in gaps):
            return f"its dates are {name} apart"
    return ""
