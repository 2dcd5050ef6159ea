"""Fetches the rates of a close's price alignment, and the earlier ones that it makes up."""

from collections.abc import Iterable, Iterator
from datetime import date

import numpy as np
from django.db.models import Exists, OuterRef

from backoffice.errors import Refusal
from clearing.readers.latest_quotes import latest_market
from clearing.readers.market_data import load_market
from margin.models import AlignmentRate, Variation
from margin.rules.alignment import Accrual, Alignment, Correction, currency_accrual
from margin.rules.holdings import Holding
from pricing import Market, PricingError
from pricing.dates.days import to_days


def load_alignment(market: Market, since: date | None, held: Iterable[Holding]) -> Alignment:
    """Return the price alignment, for each currency held, from the last close to the market's date.

    `since` is the date of the last close. It raises `Refusal` if a quote or fixing is missing.
    """
    currencies = sorted({currency for _, currency in held})
    try:
        accruals = {c: _accrual(c, market, since or market.date) for c in currencies}
        return Alignment(accruals, tuple(_corrections(market)))
    except PricingError as error:
        raise Refusal(str(error)) from error


def _accrual(currency: str, market: Market, since: date) -> Accrual:
    return currency_accrual(
        currency,
        market,
        since,
        forecast=lambda: latest_market(market.date),
        last_market=lambda: load_market(since),
    )


def _corrections(market: Market) -> Iterator[Correction]:
    """The projected rates that have not been made up, and whose fixings are now published."""
    corrected = AlignmentRate.objects.filter(corrects=OuterRef("pk"))
    projected = AlignmentRate.objects.filter(corrects=None).exclude(awaited_fixing=None)
    for used in projected.filter(~Exists(corrected)).order_by("pk"):
        index = market.conventions.index(used.index)
        [fixing] = market.history.known(index, to_days([used.awaited_fixing]))
        if not np.isnan(fixing):
            lines = Variation.objects.filter(run=used.run_id, currency=used.currency)
            values = dict(lines.values_list("account", "previous_value"))
            yield Correction(used.pk, used.currency, used.accrual, float(fixing), values)
