"""Reads what a close has left to a later one, for want of a fixing."""

from datetime import date

from margin.models import VariationRun
from margin.rules.awaited import Awaited


def awaited_after(close: date) -> Awaited:
    """Return what the close of that date, which has posted its margin, has left to a later one."""
    run = VariationRun.objects.get(date=close)
    projected = run.rates.filter(corrects=None).exclude(awaited_fixing=None)
    estimates = run.payments.filter(is_estimate=True)
    return Awaited(
        contracts_waiting=run.waiting,
        contracts_estimated=estimates.values("contract").distinct().count(),
        projected_fixings=frozenset(projected.values_list("index", "awaited_fixing")),
    )
