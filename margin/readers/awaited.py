"""Tells staff what a close has left to a later one, for want of a fixing."""

from collections.abc import Iterator
from datetime import date

from margin.models import VariationRun


def describe(close: date) -> Iterator[str]:
    """A sentence for each thing that is awaited, and none on most days."""
    run = VariationRun.objects.get(date=close)
    if run.waiting:
        yield f"Payments on {run.waiting:,} contracts await a fixing, and go with the next close."
    projected = run.rates.filter(corrects=None).exclude(awaited_fixing=None)
    names = sorted({f"{rate.index} for {rate.awaited_fixing}" for rate in projected})
    if names:
        yield f"Price alignment projects {', '.join(names)}, and is made up once that is published."
    if count := run.payments.filter(is_estimate=True).values("contract").distinct().count():
        yield f"Payments on {count:,} contracts rest on a projected fixing, and will be made up."
