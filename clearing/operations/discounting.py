"""Each currency's discount index: the first one, and the switches that rate changes make.

Reading never writes. Until a first index is recorded, it is worked out afresh from the quotes.
"""

from datetime import date, timedelta

from django.db import transaction

from backoffice import audit
from backoffice.locks import lock
from clearing.models import (
    DiscountSwitch,
    FirstDiscountIndex,
    Terms,
    Valuation,
    ValuationRun,
)
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import first_discounting, recorded_indices
from clearing.readers.set_aside import held_values
from pricing.terms.product import discount_currency

Basis = FirstDiscountIndex.Basis

LOCK = "discounting"


def record_choice(currency: str, index: str) -> None:
    """Make `index` the currency's first. The caller must know that no money rests on another."""
    lock(LOCK)
    first = recorded_indices().get(currency)
    if first is None or first.index != index:
        _record(currency, index, Basis.CHOSEN)


def record_valuation(run: ValuationRun) -> None:
    """Record the first index of each currency that a finished valuation is the first to use."""
    cleared = Terms.objects.values_list("settlement_currency", flat=True).distinct()
    values = Valuation.objects.filter(run=run).exclude(contract__in=held_values(run.date))
    for currency in cleared:
        home = discount_currency(currency)
        if not _is_used(home) and values.filter(currency=currency).exists():
            _record_use(home, first_discounting(run.date)[home], Basis.VALUATION)


def record_notice(old_index: str, day: date) -> None:
    """Record the index that a notice means to leave on `day`, if the house could start on it.

    A notice may come before any quotes, and then it is the only sign of where the house starts.
    """
    conventions = load_conventions(day)
    currency = conventions.index(old_index).currency
    possible = {first_discounting(day).get(currency)}
    if currency not in recorded_indices():
        possible.add(conventions.initial_discounting.get(currency))
    if old_index in possible:
        _record_use(currency, old_index, Basis.RATE_CHANGE)


def switch_discounting(currency: str, index: str, effective_date: date) -> None:
    """Discount the currency on `index` from the date. Earlier days keep the index that they had."""
    if first := first_discounting(effective_date - timedelta(days=1)).get(currency):
        _record_use(currency, first, Basis.RATE_CHANGE)
    DiscountSwitch.objects.create(currency=currency, index=index, effective_date=effective_date)


def _is_used(currency: str) -> bool:
    first = recorded_indices().get(currency)
    return first is not None and first.is_used


@transaction.atomic
def _record_use(currency: str, index: str, basis: str) -> None:
    lock(LOCK)
    if not _is_used(currency):
        _record(currency, index, basis)


def _record(currency: str, index: str, basis: str) -> None:
    FirstDiscountIndex.objects.create(
        currency=currency, index=index, basis=basis, recorded_by=audit.actor_name()
    )
    audit.record("discounting.recorded", currency, index=index, basis=basis)
