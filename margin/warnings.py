"""Collateral that has lost its value for want of a price, or is about to."""

from collections.abc import Iterator
from datetime import date

from backoffice.warnings import HouseWarning, warns
from clearing.models import Fixing
from clearing.readers.business_date import latest_day
from margin.models import Bond, CollateralMovement
from margin.policies import STALE_AFTER
from margin.readers.bonds import held_bonds, marks_on
from margin.readers.fx import dated_usd_rates
from margin.rules.bonds import is_stale

MOST_NAMED = 5


@warns
def old_prices() -> Iterator[HouseWarning]:
    """Warn of a held bond or currency that had no price on the last weekday."""
    if (day := latest_day()) is None:
        return
    marks = marks_on(day.date, held_bonds())
    limit = f"more than {STALE_AFTER.value()} weekdays old"
    if bonds := [i for i, m in marks.items() if m.objection or _is_old(m.priced_on, day.date)]:
        yield HouseWarning(
            "bond-prices",
            f"Bonds that are held lack a recent price or a haircut: {_named(bonds)}.",
            f"A bond counts for nothing if its price is {limit}, or its issuer has no haircut.",
            "Load prices under Bonds, or with `novate load bond-prices FILE`.",
            Bond,
        )
    old = [c for c, found in dated_usd_rates(day.date).items() if _is_old(found.date, day.date)]
    cash = CollateralMovement.objects.filter(currency__in=old).values_list("currency", flat=True)
    if currencies := {*cash.distinct(), *(m.bond.currency for m in marks.values())} & set(old):
        yield HouseWarning(
            "fx-rates",
            f"Collateral in {_named(list(currencies))} lacks a recent exchange rate.",
            f"A currency covers only itself once its rate is {limit}.",
            "Load the pair's fixing, or its SPOT quote.",
            Fixing,
        )


def _is_old(priced_on: date | None, today: date) -> bool:
    return priced_on is None or is_stale(priced_on, today, 1)


def _named(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(sorted(names)[:MOST_NAMED]) + more
