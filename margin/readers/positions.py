"""Some accounts' positions, risk and margin, from what the closes stored.

Nothing here reads a contract, so the cost does not depend on the size of the book.
"""

from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from django.db.models import Sum

from margin.models import MarginRun, Requirement, Variation, VariationRun
from margin.readers.calls import open_calls
from margin.rules.exposure import Exposure, Key, stacked, years_of

CLOSES = 60


class Position(NamedTuple):
    """Some accounts' `Variation` lines of one close and currency, added up."""

    date: date
    currency: str
    contracts: int
    value: Decimal
    variation_margin: Decimal
    price_alignment: Decimal
    coupons: Decimal
    fees: Decimal


class Need(NamedTuple):
    """Some pools' requirements in one currency, added up, and what their calls still ask for."""

    currency: str
    initial_margin: Decimal
    loss: Decimal
    collateral: Decimal
    shortfall: Decimal
    still_called: Decimal


def positions_over_time(accounts: Collection[int], closes: int = CLOSES) -> list[Position]:
    """Return the accounts' position in each currency at the last so many closes, oldest first."""
    days = list(VariationRun.objects.order_by("-date").values_list("date", flat=True)[:closes])
    lines = Variation.objects.filter(run__in=days, account__in=accounts)
    sums = lines.values_list("run", "currency").annotate(
        *(Sum(name) for name in Position._fields[2:])
    )
    return [Position(*row) for row in sums.order_by("run_id", "currency")]


def latest_run() -> MarginRun | None:
    """Return the last run that margined the whole house, at a close or during a day."""
    return MarginRun.objects.exclude(kind=MarginRun.Kind.CYCLE).defer("inputs").last()


def needs_of(run: MarginRun, pools: Collection[int]) -> list[Need]:
    """Return what a run found for the pools with these keys, by currency."""
    found = run.requirements.filter(account__in=pools).values_list("currency")
    sums = found.annotate(*(Sum(name) for name in Need._fields[1:-1])).order_by("currency")
    calls = open_calls(pools).values_list("requirement__currency").order_by()
    called = dict(calls.annotate(Sum("outstanding")))
    return [Need(*row, called.get(row[0], Decimal(0))) for row in sums]  # type: ignore[call-arg]


def ladders_of(run: MarginRun, pools: Collection[int]) -> dict[Key, dict[str, float]]:
    """Return the pools' gain for a basis point on each quote, by currency and index, then tenor."""
    found = Requirement.objects.filter(run=run, account__in=pools).exclude(exposure=None)
    parts = [Exposure.from_bytes(each or b"") for each in found.values_list("exposure", flat=True)]
    ladders = {}
    for key, (tenors, delta) in stacked([Exposure(part.ladders) for part in parts]).ladders.items():
        total, order = delta.sum(axis=0), np.argsort(years_of(tenors), kind="stable")
        ladders[key] = {tenors[place]: float(total[place]) for place in order}
    return ladders
