"""Gives operations their turns, one at a time across every process.

One lock covers the whole venue because credit spans instruments, and because it makes the ids of
orders and messages rise in the order of commit.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime

from django.db import transaction
from django.utils import timezone

from backoffice.locks import lock
from venue.engine import deadlines, straight_through
from venue.engine.turn import Turn


def clock() -> datetime:
    """Give the venue's time, by which every deadline is judged."""
    return timezone.now()


@contextmanager
def take_turn(may_clear: bool = False) -> Iterator[Turn]:
    """Lock the venue in a transaction, apply the deadlines that have passed, and yield the turn.

    The clock is read once the lock is held, so time never runs backwards between turns. Set
    `may_clear` if the turn may register a trade: it then waits for clearing's locks first, so as
    not to hold up other turns.
    """
    with transaction.atomic():
        if may_clear:
            straight_through.wait_for_clearing()
        lock("venue")
        turn = Turn(clock())
        deadlines.apply(turn)
        yield turn
        turn.publish()


def catch_up() -> None:
    """Apply any deadlines that have passed. Call it before reading, so nothing stale looks open."""
    if deadlines.any_due(clock()):
        with take_turn():
            pass
