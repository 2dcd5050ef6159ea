"""The indices and calendars in force: the shipped ones, and those that staff have added."""

from collections import defaultdict
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from django.db import transaction
from django.db.models import F, Q

import pricing
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.locks import lock
from backoffice.prepared import fetch_prepared
from clearing.models import Calendar, Holiday, Index
from pricing import BusinessCentre, Conventions, IndexKind, standard_conventions

LOCK = "reference"


class _Version(NamedTuple):
    """The rows only grow, so their number and their latest time tell one state from another."""

    calendars: str | None
    indices: str | None
    holidays: str | None


def load_conventions(as_of: date | None = None) -> Conventions:
    """Those known on `as_of`; with no date, all that are known."""
    version = _version(as_of)
    return _extended(as_of, version) if any(version) else standard_conventions(as_of)


def conventions_version(as_of: date) -> str:
    """Changes whenever a value on `as_of` could. A new index or calendar changes none."""
    return _version(as_of).holidays or ""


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
        conventions = conventions.extended(indices=[row.index])
    return conventions


@transaction.atomic
def add_calendar(code: str, name: str, rules: str = "", annual: str = "") -> bool:
    """False if the same calendar is already there."""
    lock(LOCK)
    if not (code.isascii() and code.isalnum() and code.isupper()):
        raise Refusal(f"{code!r} is not a calendar code: use capitals and digits, as in SEST.")
    row = Calendar(code=code, name=name, rules=rules, annual=annual, recorded_by=audit.actor_name())
    row.centre.closed_days()  # Refuses rules that it cannot follow.
    for centre in load_conventions().centres.values():
        if code in (centre.code, *centre.aliases):
            if _definition(centre) == _definition(row.centre):
                return False
            raise Conflict(f"The calendar {code} exists. Add holidays to it instead.")
    row.save()
    audit.record("calendar.added", code)
    return True


def _definition(centre: BusinessCentre) -> tuple[object, ...]:
    return centre.name, centre.rules, centre.annual


@transaction.atomic
def add_index(index: pricing.Index) -> bool:
    """False if the same index is already there. Contracts rest on an index, so none changes."""
    lock(LOCK)
    conventions = load_conventions()
    if conventions.indices.get(index.name) == index:
        return False
    if index.name in conventions.indices:
        raise Conflict(f"The index {index.name} exists, with other conventions.")
    conventions.extended(indices=[index])  # Refuses unknown calendars and names in use.
    row = Index.of(index)
    row.recorded_by = audit.actor_name()
    row.save()
    audit.record("index.added", index.name)
    return True


def loading_order(index: pricing.Index) -> int:
    """FX first, as others settle through it; then overnight, to discount a new currency."""
    return {IndexKind.FX: 0, IndexKind.OVERNIGHT: 1}.get(index.kind, 2)
