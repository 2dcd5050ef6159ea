"""Instruments and participants as they stand on the business date."""

from collections.abc import Collection, Iterable

from django.db.models import Prefetch

from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from venue.engine import credit
from venue.models import Authorisation, Instrument, Participant
from venue.operations import sequencer
from venue.rules.instruments import standard_dates


def open_instruments() -> list[Instrument]:
    """By pair, then value date."""
    found = Instrument.objects.open_at(sequencer.clock()).select_related("pair")
    unfixed = found.exclude(fixing_date__lte=business_date.today())
    return sorted(dated(unfixed), key=lambda each: (each.pair_id, each.value_date, each.symbol))


def open_books(instrument: str = "", cleared: bool | None = None) -> list[tuple[str, bool]]:
    """Each open instrument has a cleared book and an uncleared one."""
    found = Instrument.objects.open_at(sequencer.clock())
    symbols = (found.filter(pk=instrument) if instrument else found).values_list("pk", flat=True)
    return [(each, kind) for each in symbols for kind in (True, False) if cleared in (None, kind)]


def dated(instruments: Iterable[Instrument]) -> list[Instrument]:
    """For reading only: each standing tenor carries the dates on which it would trade today."""
    today = business_date.today()
    conventions, instruments = load_conventions(today), list(instruments)
    for each in instruments:
        if each.tenor:
            dates = standard_dates(conventions, each.pair_id, today, each.tenor)
            each.fixing_date, each.value_date = dates.fixing, dates.value
    return instruments


def profiles(codes: Collection[str]) -> list[Participant]:
    """Participants with their `active_authorisations` and `relationships`."""
    today = business_date.today()
    active = Authorisation.objects.filter(active=True).select_related("account__member")
    routes = Prefetch("authorisations", active.order_by("account__code"), "active_authorisations")
    found: list[Participant] = [*Participant.objects.filter(pk__in=codes).prefetch_related(routes)]
    for each in found:
        each.relationships = credit.relationships(each.code, today)  # type: ignore[attr-defined]
    return found
