"""Exchange rates against the dollar, from the fixings and spot quotes of the FX indices."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from django.db.models import Max, Q

from clearing.models import Fixing, Quote
from clearing.policies import CHECKS, Checks
from clearing.readers.conventions import load_conventions
from clearing.readers.market_review import waiting_flags
from margin.rules.exchange import USD
from pricing import Index

SPOT = "SPOT"

Flagged = tuple[str, date, Decimal]  # An index, a date and a value.


class UsdRate(NamedTuple):
    """Dollars for one unit of a currency, and the date of that rate."""

    date: date
    rate: Decimal


def usd_rates(day: date) -> dict[str, Decimal]:
    """Return the dollars that one unit of each currency is worth, by the latest rates up to `day`.

    USD is always there, at 1. A currency that has no rate is absent.
    """
    return {currency: found.rate for currency, found in dated_usd_rates(day).items()}


def dated_usd_rates(day: date) -> dict[str, UsdRate]:
    """Return each currency's latest rate up to `day`, with its date.

    On one date a spot quote outranks a fixing. Where checks are enforced, a flagged value is passed
    over until staff accept it.
    """
    indices = load_conventions().indices.values()
    pairs = tuple(i for i in indices if i.base_currency and USD in (i.base_currency, i.currency))
    flags = waiting_flags().filter(index__in=[pair.name for pair in pairs], tenor__in=("", SPOT))
    flagged = tuple(flags.values_list("index", "date", "value"))
    if flagged and CHECKS.value() is not Checks.ENFORCE:
        flagged = ()
    loaded = tuple(model.objects.aggregate(last=Max("pk"))["last"] for model in (Quote, Fixing))
    return {**_latest(day, pairs, flagged, loaded), USD: UsdRate(day, Decimal(1))}


@lru_cache(maxsize=8)
def _latest(
    day: date, pairs: tuple[Index, ...], flagged: tuple[Flagged, ...], _loaded: object
) -> dict[str, UsdRate]:
    by_name, rates = {pair.name: pair for pair in pairs}, {}
    wanted = Q(index__in=list(by_name), date__lte=day, value__gt=0)
    for index, flagged_on, value in flagged:
        wanted &= ~Q(index=index, date=flagged_on, value=value)
    for name, seen_on, value in sorted(_last_values(wanted), key=lambda row: row[1]):
        pair = by_name[name]
        if pair.currency == USD:
            rates[pair.base_currency] = UsdRate(seen_on, value)
        else:
            rates[pair.currency] = UsdRate(seen_on, 1 / value)
    return rates


def _last_values(wanted: Q) -> Iterator[tuple[str, date, Decimal]]:
    """Each index's last fixing, and then each one's last spot quote."""
    for rows in (Fixing.objects.all(), Quote.objects.not_withdrawn().filter(tenor=SPOT)):
        last = rows.filter(wanted).order_by("index", "-date", "-version").distinct("index")
        yield from last.values_list("index", "date", "value")
