"""The indices and calendars in force: the shipped ones, and those that staff have added."""

from collections import defaultdict
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from django.db.models import F, Q

from backoffice.prepared import fetch_prepared
from clearing.models import Calendar, Holiday, Index
from pricing import Conventions, standard_conventions


class _Version(NamedTuple):
    """The rows only grow, so their number and their latest time tell one state from another."""

    calendars: str | None
    indices: str | None
    holidays: str | None


def load_conventions(as_of: date | None = None) -> Conventions:
    """Return the indices and calendars, shipped and added, with the holidays known on `as_of`.

    With no date, every holiday that has been announced is included.
    """
    version = _version(as_of)
    return _extended(as_of, version) if any(version) else standard_conventions(as_of)


def conventions_version(as_of: date) -> str:
    """Return a text that changes whenever the conventions could change a value on `as_of`.

    Only holidays can: a new index or calendar changes no existing contract.
    """
    return _version(as_of).holidays or ""


def calendar_changes(after: date, through: date) -> list[date]:
    """Return the days, after one and up to another, on which a calendar's change became known."""
    added = Holiday.objects.filter(known_from__gt=after, known_from__lte=through)
    days = [after + timedelta(n) for n in range((through - after).days + 1)]
    shipped = {day: standard_conventions(day) for day in days}
    announced = {day for eve, day in pairwise(days) if shipped[day] is not shipped[eve]}
    known_from = added.values_list("known_from", flat=True).distinct()
    return sorted({*filter(None, known_from), *announced})


def _version(as_of: date | None) -> _Version:
    stamp = "SELECT count(*) || '@' || extract(epoch FROM max(recorded_at))"
    query = f"""SELECT ({stamp} FROM clearing_calendar), ({stamp} FROM clearing_index),
        ({stamp} FROM clearing_holiday WHERE known_from IS NULL OR known_from <= %s)"""
    return _Version(*fetch_prepared(query, [as_of or date.max])[0])


@lru_cache(maxsize=32)
def _extended(as_of: date | None, version: _Version) -> Conventions:
    known = Holiday.objects.filter(Q(known_from=None) | Q(known_from__lte=as_of or date.max))
    in_order = known.order_by(F("known_from").asc(nulls_first=True), "pk")
    latest = {(row.calendar, row.date): row.business_day for row in in_order}
    days: dict[bool, dict[str, list[date]]] = {False: defaultdict(list), True: defaultdict(list)}
    for (calendar, day), is_open in latest.items():
        days[is_open][calendar].append(day)
    conventions = standard_conventions(as_of).extended(
        centres=[row.centre for row in Calendar.objects.all()],
        holidays=days[False],
        business_days=days[True],
    )
    # One at a time, so that a later index never takes over a currency's discounting.
    for row in Index.objects.order_by("pk"):
        conventions = conventions.extended(indices=[row.index], keep_currencies=row.joins_shipped)
    return conventions
