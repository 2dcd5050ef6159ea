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
    return timezone.now()


@contextmanager
def take_turn(may_clear: bool = False) -> Iterator[Turn]:
    """The clock is read once the lock is held, so time never runs backwards between turns.

    A turn that may clear a trade waits for clearing first, so as not to hold up the others.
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
    """Call before reading, so that nothing is shown as open after its deadline."""
    if deadlines.any_due(clock()):
        with take_turn():
            pass
