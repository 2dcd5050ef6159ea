"""What time it is, and how far each auction has got by then."""

from collections.abc import Iterable
from datetime import datetime

from django.utils import timezone

from auctions.models import Auction, Programme
from backoffice.bulk import fetch

Status = Auction.Status
UNOPENED = (Status.WAITING, Status.SCHEDULED, Status.BY_FILE, Status.MISSED)


def clock_time(moment: datetime) -> str:
    """Write a moment as people are shown it: to the second, in the house's time zone."""
    return f"{timezone.localtime(moment):%Y-%m-%d %H:%M:%S %Z}"


def clock() -> datetime:
    """Return the database's time, which is the one clock that every server and worker shares."""
    return fetch("SELECT clock_timestamp()")[0][0]


def has_started(auction: Auction, now: datetime) -> bool:
    """Say whether an auction is past the point at which its terms or window could be changed.

    One that is run by file starts with its first submission.
    """
    status = auction.status(now)
    if status is Status.BY_FILE:
        return auction.submissions.exists()
    return status not in (*UNOPENED, Status.NOT_NEEDED)


def have_started(programme: Programme) -> bool:
    """Say whether any of a programme's auctions has started."""
    now = clock()
    return any(has_started(auction, now) for auction in programme.auctions.all())


def obstacles(auctions: Iterable[Auction]) -> list[str]:
    """Return a sentence about each of the auctions that cannot be decided yet, saying why."""
    now, found = clock(), []
    for auction in auctions:
        status = auction.status(now)
        if status in (Status.SCHEDULED, Status.OPEN):
            found.append(f"The {auction} auction closes at {clock_time(auction.window.closes_at)}.")
        elif status is Status.MISSED:
            found.append(
                f"The {auction} window passed before the auction was ready. Set a new one."
            )
    return found
