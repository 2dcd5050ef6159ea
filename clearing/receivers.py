"""Keeps the members' feeds and their pending trades in step with the book."""

from typing import Any

from django.dispatch import receiver

from clearing import signals
from clearing.models import Journal
from clearing.operations import feed, submissions


@receiver(signals.trades_registered)
def supersede_submissions(event_id: int, **_: Any) -> None:
    submissions.supersede(event_id)


@receiver(signals.journal_posted)
def announce_payments(journal: Journal, **_: Any) -> None:
    feed.record_payments(journal)


@receiver(signals.before_day_opens)
def lapse_submissions(**_: Any) -> None:
    submissions.lapse()
