"""Offers lots to members whom the house chooses, in the caller's transaction."""

from collections.abc import Iterable
from datetime import timedelta

from auctions.models import Auction, Programme
from auctions.operations import windows
from auctions.readers.timetable import clock
from backoffice import audit
from clearing.models import Account


def enrol(programme: Programme, accounts: Iterable[Account]) -> None:
    """Let each account's member bid, and take what it wins into that account.

    Each member bids for itself, whatever its affiliates do.
    """
    for account in accounts:
        programme.bidders.update_or_create(
            member=account.member,
            defaults={"account": account},
            create_defaults={"account": account, "registered_by": audit.actor_name()},
        )


def offer(programme: Programme, currency: str, length: timedelta | None = None) -> Auction:
    """Open a round of bidding for a currency's lot, in place of any that is undecided.

    With no `length` it has no window: it also takes bids by file, until the house ends it.
    """
    earlier, now = windows.hold(programme.auctions.filter(tenor=currency))
    for auction in earlier:
        if not auction.decided:
            auction.replaced, auction.closed_at = True, auction.closed_at or now
            auction.save()
    if length is not None:
        windows.check_window(now, now + length, now)
    auction = programme.auctions.create(
        kind=Auction.Kind.LOT,
        tenor=currency,
        rank=0,
        round=len(earlier) + 1,
        ready_at=clock(),
        opens_at=now if length else None,
        closes_at=now + length if length else None,
    )
    return windows.hold_one(auction)[0]


def call_off(programme: Programme, reason: str) -> None:
    """End every undecided round of a programme, so that none of its prices counts."""
    held, _ = windows.hold(programme.auctions.current().filter(decided=False, failure=""))
    for auction in held:
        windows.fail(auction, reason)
