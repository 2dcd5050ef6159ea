"""Bidding windows, and what staff can do when one goes wrong.

Whoever changes an auction or bids in it locks its row first, and only then reads the database's
clock. So a bid is either committed before the close is acted on, or refused.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime, timedelta
from decimal import Decimal

from django.db import transaction
from django.db.models import Max, Q, QuerySet

from auctions.models import Auction, Programme
from auctions.operations.messages import tell_bidders
from auctions.readers.timetable import clock, clock_time, has_started
from backoffice import audit
from backoffice.errors import Refusal

Status = Auction.Status
LONGEST_WINDOW = timedelta(days=1)


def hold(auctions: QuerySet[Auction]) -> tuple[list[Auction], datetime]:
    """Lock auctions until the transaction ends, and return them with the time once they are locked.

    Any whose window has opened or closed by then is marked so, and its bidders are told.
    """
    locked = auctions.select_for_update(no_key=True, of=["self"]).select_related("programme")
    held = list(locked.order_by("pk"))
    now = clock()
    for auction in held:
        _catch_up(auction, now)
    return held, now


def hold_one(auction: Auction) -> tuple[Auction, datetime]:
    """Lock one auction as `hold` does, and return a fresh copy of it with the time."""
    [held], now = hold(Auction.objects.filter(pk=auction.pk))
    return held, now


def keep_time() -> None:
    """Open and close the windows that are due, and tell the bidders."""
    now = clock()
    running = Auction.objects.filter(closed_at=None, ready_at__isnull=False)
    for auction in running.filter(Q(opened_at=None, opens_at__lte=now) | Q(closes_at__lte=now)):
        if auction.status(now) in (Status.OPEN, Status.CLOSED):
            with transaction.atomic():
                hold_one(auction)


def _catch_up(auction: Auction, now: datetime) -> None:
    status = auction.status(now)
    if status is Status.OPEN and not auction.opened_at:
        auction.opened_at = now
        _announce(auction, "opened", f"Bidding is open until {auction.open_until}.")
    elif status is Status.CLOSED and not auction.closed_at:
        auction.closed_at = now
        _announce(auction, "closed", f"Bidding closed at {clock_time(auction.window.closes_at)}.")


def _announce(auction: Auction, what: str, text: str) -> None:
    auction.save()
    audit.record(f"auction.{what}", auction, notice=auction.programme.code, text=text)
    tell_bidders(auction.programme, f"{auction} auction {what}", text)


@transaction.atomic
def schedule(auctions: Iterable[Auction], opens_at: datetime, closes_at: datetime) -> None:
    """Give several auctions the same window, and tell the bidders.

    It is refused if one has started, if the window is over or longer than a day, or if a close-out
    would open before mid-setting ends.
    """
    held, now = hold(Auction.objects.filter(pk__in=[auction.pk for auction in auctions]))
    check_window(opens_at, closes_at, now)
    for auction in held:
        if has_started(auction, now):
            raise Refusal(f"The {auction} auction has started, so its window cannot be moved.")
        auction.opens_at, auction.closes_at = opens_at, closes_at
        _announce(auction, "scheduled", _describe(opens_at, closes_at))
    for programme in {auction.programme for auction in held}:
        _check_order(programme)


def check_window(opens_at: datetime, closes_at: datetime, now: datetime) -> None:
    """Refuse a window that is already over, or that does not last from a moment to a day."""
    if not timedelta(0) < closes_at - opens_at <= LONGEST_WINDOW:
        raise Refusal("A window must close after it opens, and within a day.")
    if closes_at <= now:
        raise Refusal(f"The window would already be over: it is {clock_time(now)}.")


def _check_order(programme: Programme) -> None:
    timed = programme.auctions.current().filter(closed_at=None, closes_at__isnull=False)
    last_mid = timed.filter(kind=Auction.Kind.MID).aggregate(last=Max("closes_at"))["last"]
    if last_mid and (
        early := timed.filter(kind=Auction.Kind.CLOSE_OUT, opens_at__lt=last_mid).first()
    ):
        raise Refusal(
            f"The {early} auction would open before mid-setting ends at {clock_time(last_mid)}."
        )


def _describe(opens_at: datetime, closes_at: datetime) -> str:
    return f"Bidding opens at {clock_time(opens_at)} and closes at {clock_time(closes_at)}."


@transaction.atomic
def extend(auction: Auction, by: timedelta) -> None:
    """Move the close of an open window later, and tell the bidders.

    A window that has closed is refused, because staff have seen its prices.
    """
    auction, now = hold_one(auction)
    if auction.status(now) is not Status.OPEN:
        raise Refusal(f"The {auction} auction is not open, so it cannot be extended.")
    if by <= timedelta(0):
        raise Refusal("A window can only be made longer.")
    auction.closes_at = auction.window.closes_at + by
    check_window(*auction.window, now)
    _announce(auction, "extended", f"Bidding now closes at {clock_time(auction.window.closes_at)}.")


def end_bidding(auction: Auction) -> None:
    """Close an open auction that has no window, and that the caller has locked."""
    if not (auction.closes_at or auction.closed_at):
        auction.closed_at = clock()
        _announce(auction, "closed", f"Bidding closed at {clock_time(auction.closed_at)}.")


def fail(auction: Auction, reason: str) -> None:
    """Close an undecided auction that the caller has locked, so that none of its prices counts."""
    auction.failure, auction.closed_at = reason, auction.closed_at or clock()
    _announce(auction, "failed", f"No price in it counts. {reason}")


def replace(
    auction: Auction, portions: Sequence[Decimal], opens_at: datetime, closes_at: datetime
) -> list[Auction]:
    """Put a further round in the place of an auction that the caller has locked.

    The round has one lot for each of `portions`, which are percentages of the bucket's net. The
    lots are returned, and the bidders are told.
    """
    check_window(opens_at, closes_at, clock())
    siblings = auction.programme.auctions.filter(kind=auction.kind, tenor=auction.tenor)
    first_lot = siblings.filter(round=auction.round + 1).count() + 1
    kept = (
        *("kind", "tenor", "rank", "size", "gross"),
        *("gross_client_cap_bp", "bid_offer_limit_bp", "reference_bp"),
    )
    lots = [
        auction.programme.auctions.create(
            **{name: getattr(auction, name) for name in kept},
            round=auction.round + 1,
            lot=lot,
            portion_pct=portion,
            ready_at=auction.ready_at,
            opens_at=opens_at,
            closes_at=closes_at,
        )
        for lot, portion in enumerate(portions, first_lot)
    ]
    auction.replaced = True
    split = f" in {len(lots)} lots" if len(lots) > 1 else ""
    text = f"A further round follows{split}. {_describe(opens_at, closes_at)}"
    _announce(auction, "replaced", text)
    return lots
