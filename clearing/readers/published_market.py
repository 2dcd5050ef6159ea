"""The indices, quotes and fixings that members may read."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from clearing.models import Fixing, Quote
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from clearing.readers.last_quoted import last_quoted
from pricing import Index, discount_currency


@dataclass(frozen=True)
class ListedIndex:
    """An index, with the last date of its quotes and whether the house can clear trades on it."""

    index: Index
    last_quoted: date | None
    discount_index: str | None
    clearable: bool


def listed_indices(day: date) -> list[ListedIndex]:
    """Return every index that the house knows, by name, as it stands on the day.

    One is clearable if it has not ceased, and it has quotes, as have the index that discounts its
    payments and any through which it settles.
    """
    conventions, discounting = load_conventions(day), discounting_on(day)
    indices = conventions.indices
    quoted = last_quoted(indices, day)

    def listed(index: Index) -> ListedIndex:
        through = indices[index.settlement_index or index.name]
        paid_in = through.base_currency or through.currency
        discounted_in = discount_currency(paid_in)
        discount = discounting.get(discounted_in)
        needed = {index.name, through.name, discount}
        if discounted_in != paid_in:
            needed.add(conventions.fx_index(discounted_in, paid_in).name)
        clearable = needed <= quoted.keys() and not index.has_ceased(day)
        return ListedIndex(index, quoted.get(index.name), discount, clearable)

    return [listed(indices[name]) for name in sorted(indices)]


def quotes_in_force(day: date) -> QuerySet[Quote]:
    """Return the version of each of the day's quotes that the house values with."""
    standing = Quote.objects.not_withdrawn().filter(date=day)
    best = standing.order_by("index", "tenor", "-official", "-version").distinct("index", "tenor")
    return Quote.objects.filter(pk__in=best.values("pk"))


def latest_fixings(index: str, up_to: date) -> QuerySet[Fixing]:
    """Return the latest version of each of an index's fixings, up to a date."""
    later = Fixing.objects.filter(
        index=index, date=OuterRef("date"), version__gt=OuterRef("version")
    )
    return Fixing.objects.filter(~Exists(later), index=index, date__lte=up_to)
