"""Each currency's discount index. Until the first is recorded, it is worked out from the quotes."""

from datetime import date, timedelta

from clearing.models import DiscountSwitch, FirstDiscountIndex
from clearing.readers.conventions import load_conventions
from clearing.readers.last_quoted import last_quoted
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
    implied = _implied_by_quotes(conventions, day)
    return dict(sorted((implied | settled).items()))


def recorded_indices() -> dict[str, FirstDiscountIndex]:
    """Return the record in force for each currency that has one."""
    return {first.currency: first for first in FirstDiscountIndex.objects.order_by("pk")}


def _is_available(index: Index | None, day: date) -> bool:
    return index is not None and not index.has_ceased(day)


def _implied_by_quotes(conventions: Conventions, day: date) -> dict[str, str]:
    """The older index if the house quotes it, or else its successor; with neither, the market's."""
    originals, successors = (
        conventions.initial_discounting,
        conventions.market_discounting(date.max),
    )
    quoted = last_quoted({*originals.values(), *successors.values()}, day)
    implied = dict(conventions.market_discounting(day))
    for currency, original in originals.items():
        older, successor = conventions.index(original), successors[currency]
        last = quoted.get(original)
        if last and last >= quoted.get(successor, last) - QUOTED_FOR:
            is_history = older.has_ceased(day) and not older.has_ceased(last)
            implied[currency] = successor if is_history else original
        elif successor in quoted:
            implied[currency] = successor
    return implied
