"""Instruments and participants as they stand on the business date."""

from collections.abc import Collection, Iterable
from datetime import datetime

from django.db.models import Prefetch

from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from venue.models import Authorisation, Instrument, Participant
from venue.readers import credit
from venue.rules.instruments import standard_dates


def open_instruments(now: datetime) -> list[Instrument]:
    """Give the instruments that can be traded at `now`, by pair and then value date."""
    found = Instrument.objects.open_at(now).select_related("pair")
    unfixed = found.exclude(fixing_date__lte=business_date.today())
    return sorted(
        with_todays_dates(unfixed), key=lambda each: (each.pair_id, each.value_date, each.symbol)
    )


def open_books(
    now: datetime, instrument: str = "", cleared: bool | None = None
) -> list[tuple[str, bool]]:
    """Give the symbol of each book that is open at `now`, and whether it is the cleared one.

    Each instrument has a cleared book and an uncleared one. The other arguments narrow the list.
    """
    found = Instrument.objects.open_at(now)
    symbols = (found.filter(pk=instrument) if instrument else found).values_list("pk", flat=True)
    return [(each, kind) for each in symbols for kind in (True, False) if cleared in (None, kind)]


def with_todays_dates(instruments: Iterable[Instrument]) -> list[Instrument]:
    """Set on each standing tenor the dates on which it would trade today. Do not save them."""
    today = business_date.today()
    conventions, instruments = load_conventions(today), list(instruments)
    for each in instruments:
        if each.tenor:
            dates = standard_dates(conventions, each.pair_id, today, each.tenor)
            each.fixing_date, each.value_date = dates.fixing, dates.value
    return instruments


def profiles(codes: Collection[str]) -> list[Participant]:
    """Give these participants, each with its `active_authorisations` and `relationships` set."""
    today = business_date.today()
    active = Authorisation.objects.filter(active=True).select_related("account__member")
    routes = Prefetch("authorisations", active.order_by("account__code"), "active_authorisations")
    found: list[Participant] = [*Participant.objects.filter(pk__in=codes).prefetch_related(routes)]
    for each in found:
        each.relationships = credit.relationships(each.code, today)  # type: ignore[attr-defined]
    return found
