"""Adds the house's own indices and calendars to the shipped ones."""

from collections.abc import Collection

from django.db import transaction

import pricing
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.locks import lock
from clearing.models import Calendar, Index
from clearing.readers.conventions import load_conventions
from clearing.readers.reference_use import calendar_in_use, indices_in_use
from clearing.rules.index_definitions import matches_an_edition, name_without_tenor, restates
from pricing import BusinessCentre, Conventions, standard_conventions

LOCK = "reference"


@transaction.atomic
def add_calendar(code: str, name: str, rules: str = "", annual: str = "") -> bool:
    """Add a calendar, and return False if the same one is already there.

    `rules` and `annual` give its holidays, as in a file of calendars. A code that is in use for
    other holidays is a Conflict, unless it is that of a replaceable shipped calendar and no
    contract's dates would move.
    """
    lock(LOCK)
    if not (code.isascii() and code.isalnum() and code.isupper()):
        raise Refusal(f"{code!r} is not a calendar code: use capitals and digits, as in SEST.")
    row = Calendar(code=code, name=name, rules=rules, annual=annual, recorded_by=audit.actor_name())
    row.centre.closed_days()  # Refuses rules that it cannot follow.
    conventions = load_conventions()
    for centre in conventions.centres.values():
        if code not in (centre.code, *centre.aliases):
            continue
        if code in conventions.replaceable:
            _refuse_moving_days(row.centre, conventions)
        elif _definition(centre) == _definition(row.centre):
            return False
        else:
            raise Conflict(f"The calendar {code} exists. Add holidays to it instead.")
    row.save()
    audit.record("calendar.added", code)
    return True


def _definition(centre: BusinessCentre) -> tuple[object, ...]:
    return centre.name, centre.rules, centre.annual


def _refuse_moving_days(own: BusinessCentre, conventions: Conventions) -> None:
    """A house's own calendar takes a shipped one's place only if no contract's dates would move."""
    shipped = standard_conventions().centres[own.code]
    differs = set(own.closed_days()) != set(shipped.closed_days())
    if differs and calendar_in_use(own.code, conventions):
        raise Conflict(
            f"Contracts use the shipped calendar {own.code}, whose holidays differ. "
            "Add holidays to it instead."
        )


@transaction.atomic
def add_index(index: pricing.Index, stated: Collection[str] | None = None) -> bool:
    """Adds the index, and returns False if it is already there.

    Contracts rest on an index, so none changes. A replaceable shipped index gives way until it is
    in use. After that, one that agrees with it in the `stated` fields counts as already there.
    """
    lock(LOCK)
    conventions = load_conventions()
    existing = conventions.indices.get(index.name)
    if existing and index.name not in conventions.replaceable:
        if matches_an_edition(index, conventions):
            return False
        raise Conflict(f"The index {index.name} exists, with other conventions.")
    wider = conventions.extended(indices=[index])  # Refuses unknown calendars and names in use.
    displaced = conventions.indices.keys() - (wider.indices.keys() - {index.name})
    if indices_in_use(displaced, conventions):
        if existing and restates(index, existing, stated):
            return False
        raise Conflict(
            f"The shipped {', '.join(sorted(displaced))} is in use, with other conventions. "
            "Use it as it is, or give this index another name and other aliases."
        )
    row = Index.of(index)
    row.recorded_by = audit.actor_name()
    row.joins_shipped = _joins_shipped(index, conventions)
    row.save()
    audit.record("index.added", index.name)
    return True


def _joins_shipped(index: pricing.Index, conventions: Conventions) -> bool:
    """Whether the index adds to its currency's shipped ones, and does not start the currency anew.

    It does if those are in use, or if it is only a further tenor of one of them.
    """
    shipped = {
        name: name_without_tenor(other)
        for name, other in conventions.indices.items()
        if other.currency == index.currency and name in conventions.replaceable
    }
    further_tenor = index.name not in shipped and name_without_tenor(index) in shipped.values()
    return further_tenor or indices_in_use(shipped, conventions)
