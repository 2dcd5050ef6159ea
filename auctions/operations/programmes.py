"""Takes a notice's auctions through their life: planned, made ready, and decided or stood down."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from auctions.models import Auction, Programme
from auctions.operations import windows
from auctions.readers import timetable
from backoffice.errors import Refusal


def plan(code: str, tenors: Sequence[str], cutoff: date, manifest_error_bp: Decimal) -> Programme:
    """Create or update a notice's programme, with one auction of each kind for each tenor.

    Tenors that were planned before keep their windows, and those no longer named lose their
    auctions. `cutoff` is the last day on which a bidder may register.
    """
    programme, _ = Programme.objects.update_or_create(
        code=code, defaults={"registration_cutoff": cutoff, "manifest_error_bp": manifest_error_bp}
    )
    programme.auctions.exclude(tenor__in=tenors).delete()
    for kind in (Auction.Kind.MID, Auction.Kind.CLOSE_OUT):
        for rank, tenor in enumerate(tenors):
            programme.auctions.update_or_create(kind=kind, tenor=tenor, defaults={"rank": rank})
    return programme


def make_ready(programme: Programme, kind: str, terms: Mapping[str, Mapping[str, Any]]) -> None:
    """Let a programme's auctions of one kind take prices, by giving them their terms.

    `terms` holds, for each tenor, values for the fields of `Auction`, such as `size` and
    `reference_bp`. An auction that has already closed is left alone.
    """
    held, now = windows.hold(programme.auctions.filter(kind=kind))
    for auction in held:
        if not auction.closed_at:
            Auction.objects.filter(pk=auction.pk).update(ready_at=now, **terms[auction.tenor])


def stand_down(programme: Programme, keep_windows: bool = True) -> None:
    """Stop a programme's auctions from taking prices, and clear their windows unless told not to.

    It is refused if any of them has started.
    """
    held, now = windows.hold(programme.auctions.all())
    if any(timetable.has_started(auction, now) for auction in held):
        raise Refusal(f"The auctions of {programme} have started: there is no way back.")
    programme.auctions.update(ready_at=None)
    if not keep_windows:
        programme.auctions.update(opens_at=None, closes_at=None)


def mark_decided(auctions: Sequence[Auction], now: datetime) -> None:
    """Mark auctions that the caller has locked as decided, and close any that is not yet closed."""
    for auction in auctions:
        auction.decided, auction.closed_at = True, auction.closed_at or now
        auction.save()
