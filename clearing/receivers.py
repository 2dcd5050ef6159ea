"""Keeps the members' feeds and their pending trades in step with the book."""

from collections.abc import Sequence
from typing import Any

from django.dispatch import receiver

from clearing import signals
from clearing.models import Journal
from clearing.operations import feed, submissions


@receiver(signals.events_booked)
def announce_events(event_ids: Sequence[int], sole_trade: int | None, **_: Any) -> None:
    if sole_trade:
        feed.record_trade(sole_trade)
    else:
        feed.record_events(event_ids)
    if len(event_ids) == 1:  # Trades are always registered under one event.
        submissions.supersede(event_ids[0])


@receiver(signals.journal_posted)
def announce_payments(journal: Journal, **_: Any) -> None:
    feed.record_payments(journal)


@receiver(signals.before_day_opens)
def lapse_submissions(**_: Any) -> None:
    submissions.lapse()
