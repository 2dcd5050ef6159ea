"""Whether anything that the house has stored rests on an index, a currency or a calendar."""

from collections.abc import Collection, Iterable

from django.db.models import Q

from clearing.models import DiscountSwitch, Quote, Terms
from pricing import Conventions


def indices_in_use(names: Collection[str], conventions: Conventions) -> bool:
    """Whether any of the indices is quoted, is fixed on, or discounts a contract or a currency."""
    discounted = [key for key, name in conventions.initial_discounting.items() if name in names]
    return bool(names) and (
        _named_in_terms(f'"{name}"' for name in (*names, *discounted))
        or Quote.objects.not_withdrawn().filter(index__in=names).exists()
        or DiscountSwitch.objects.filter(index__in=names).exists()
    )


def calendar_in_use(code: str, conventions: Conventions) -> bool:
    """Whether any stored terms name the calendar, or an index or currency that follows it."""
    spellings = {code, *conventions.centres[code].aliases}

    def follows(*calendars: str) -> bool:
        return not spellings.isdisjoint("+".join(calendars).upper().split("+"))

    indices = conventions.indices.values()
    currencies = conventions.currency_calendars.items()
    return _named_in_terms(
        [
            *spellings,
            *(index.name for index in indices if follows(index.calendar, index.fixing_calendar)),
            *(currency for currency, calendar in currencies if follows(calendar)),
        ]
    )


def _named_in_terms(names: Iterable[str]) -> bool:
    named = Q(*(Q(definition__contains=name) for name in names), _connector=Q.OR)
    return Terms.objects.filter(named).exists()
