"""Finds the fixings that have been corrected since some point."""

from datetime import date, datetime
from typing import NamedTuple

from django.db.models import Max, OuterRef, Subquery

from clearing.models import Fixing


class CorrectedFixing(NamedTuple):
    """A fixing that has a newer version, with the value that it had before."""

    name: str  # Of the index.
    date: date
    before: float


def last_fixing(recorded_by: datetime | None = None) -> int:
    """Return the key of the latest fixing recorded, or of the latest by some moment, or zero.

    Fixings are recorded under one lock, so any that comes later has a higher key.
    """
    rows = Fixing.objects.filter(recorded_at__lte=recorded_by) if recorded_by else Fixing.objects
    return rows.aggregate(last=Max("pk"))["last"] or 0


def corrected_since(key: int, through: date) -> list[CorrectedFixing]:
    """Return the fixings dated up to `through` that were known at `key` and replaced after it."""
    known = Fixing.objects.filter(index=OuterRef("index"), date=OuterRef("date"), pk__lte=key)
    later = Fixing.objects.filter(pk__gt=key, version__gt=1, date__lte=through)
    rows = later.annotate(before=Subquery(known.order_by("-version").values("value")[:1]))
    return [
        CorrectedFixing(index, day, float(before))
        for index, day, before in rows.values_list("index", "date", "before").distinct()
        if before is not None
    ]
