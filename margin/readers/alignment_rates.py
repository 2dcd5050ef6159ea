"""Finds each currency's price-alignment rate, and makes up for those that had to be projected."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np
from django.db.models import Exists, OuterRef

from backoffice.errors import Refusal
from clearing.readers.latest_quotes import latest_market
from clearing.readers.market_data import load_market
from margin.models import AlignmentRate, Variation
from margin.readers.payments import Holding
from margin.rules.alignment import Accrual, accrual, forward_carry, price_alignment
from pricing import Market, PricingError, discount_currency
from pricing.coupons.overnight import forward_rates
from pricing.dates.days import to_days


@dataclass(frozen=True)
class Alignment:
    """A close's price alignment."""

    # By currency, since the last close.
    accruals: Mapping[str, Accrual]
    # Earlier closes' projected rates, each with what it comes to now that its fixing is out.
    corrections: list[tuple[AlignmentRate, Accrual]]

    @classmethod
    def find(cls, market: Market, since: date | None, held: Iterable[Holding]) -> "Alignment":
        """Each currency held is aligned on the index that discounts it on the market's date."""
        currencies = sorted({currency for _, currency in held})
        try:
            accruals = {c: _accrual(c, market, since or market.date) for c in currencies}
            return cls(accruals, list(_corrections(market)))
        except PricingError as error:
            raise Refusal(str(error)) from error

    def amounts(self, last_values: Mapping[Holding, Decimal]) -> dict[Holding, Decimal]:
        """What each account receives. In the end it has had just what the fixings would give."""
        amounts: dict[Holding, Decimal] = defaultdict(Decimal)
        for (account, currency), value in last_values.items():
            amounts[account, currency] += price_alignment(value, self.accruals[currency], currency)
        for used, actual in self.corrections:
            currency, projected = used.currency, used.accrual
            lines = Variation.objects.filter(run=used.run_id, currency=currency)
            for account, value in lines.values_list("account", "previous_value"):
                due, paid = (price_alignment(value, a, currency) for a in (actual, projected))
                if due != paid:
                    amounts[account, currency] += due - paid
        return amounts

    def store(self, close: date) -> None:
        """Record the rates as used by the close of that date."""
        rates = [
            *((currency, None, accrued) for currency, accrued in self.accruals.items()),
            *((used.currency, used, actual) for used, actual in self.corrections),
        ]
        AlignmentRate.objects.bulk_create(
            AlignmentRate(run_id=close, currency=currency, corrects=used, **asdict(accrued))
            for currency, used, accrued in rates
        )


def _accrual(currency: str, market: Market, since: date) -> Accrual:
    conventions, home = market.conventions, discount_currency(currency)
    index = conventions.index(market.discounting[home])
    accrued = accrual(index, market.history, since)
    if accrued.awaited_fixing:
        day = to_days([accrued.awaited_fixing])
        projected = forward_rates(index, day, conventions)(latest_market(market.date))
        accrued = accrued.at(float(projected[0]))
    if home != currency:
        # The last close's forwards, since it is the value struck on them that has grown.
        forwards = load_market(since).curve(conventions.fx_index(home, currency).name)
        accrued = replace(accrued, carry=forward_carry(forwards, since, market.date))
    return accrued


def _corrections(market: Market) -> Iterator[tuple[AlignmentRate, Accrual]]:
    corrected = AlignmentRate.objects.filter(corrects=OuterRef("pk"))
    projected = AlignmentRate.objects.filter(corrects=None).exclude(awaited_fixing=None)
    for used in projected.filter(~Exists(corrected)).order_by("pk"):
        index = market.conventions.index(used.index)
        [rate] = market.history.known(index, to_days([used.awaited_fixing]))
        if not np.isnan(rate):
            yield used, used.accrual.at(float(rate))
