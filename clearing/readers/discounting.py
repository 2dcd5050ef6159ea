"""Each currency's discount index. Until the first is recorded, it is worked out from the quotes."""

from datetime import date, timedelta

from clearing.models import (
    DiscountSwitch,
    FirstDiscountIndex,
    Quote,
)
from clearing.readers.conventions import load_conventions
from pricing import Conventions, Index

# An index still counts as quoted for this long, so that one late file decides nothing.
QUOTED_FOR = timedelta(days=7)


def discounting_on(day: date) -> dict[str, str]:
    """Return each currency's discount and price-alignment index on the day."""
    switches = DiscountSwitch.objects.filter(effective_date__lte=day).order_by("effective_date")
    return first_discounting(day) | dict(switches.values_list("currency", "index"))


def first_discounting(day: date) -> dict[str, str]:
    """Return the index that each currency started on, or would if it were first used on the day.

    An index that was chosen, but ceased or was replaced before it was used, counts as no choice.
    """
    conventions = load_conventions(day)
    settled = {
        currency: first.index
        for currency, first in recorded_indices().items()
        if first.is_used or _is_available(conventions.indices.get(first.index), day)
    }
    implied = {
        currency: _implied_by_quotes(conventions, currency, day)
        for currency in conventions.initial_discounting.keys() - settled.keys()
    }
    return dict(sorted((implied | settled).items()))


def recorded_indices() -> dict[str, FirstDiscountIndex]:
    """Return the record in force for each currency that has one."""
    return {first.currency: first for first in FirstDiscountIndex.objects.order_by("pk")}


def _is_available(index: Index | None, day: date) -> bool:
    return index is not None and not index.has_ceased(day)


def _implied_by_quotes(conventions: Conventions, currency: str, day: date) -> str:
    """The older index if the house quotes it, or else its successor; with neither, the market's."""
    older = conventions.index(conventions.initial_discounting[currency])
    successor = conventions.market_discounting(date.max)[currency]
    if successor == older.name:
        return successor
    quotes = Quote.objects.not_withdrawn().filter(date__lte=day)
    quoted = quotes.order_by("date").values_list("date", flat=True)
    latest = quoted.filter(index__in=[older.name, successor]).last()
    if latest is None:
        return conventions.market_discounting(day)[currency]
    recent = quoted.filter(index=older.name, date__gte=latest - QUOTED_FOR).last()
    is_history = recent and older.has_ceased(day) and not older.has_ceased(recent)
    return older.name if recent and not is_history else successor
