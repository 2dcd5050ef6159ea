"""Keeps the market in step with the status of the house's members and accounts."""

from collections.abc import Collection
from typing import Any

from django.dispatch import receiver

from clearing import signals
from venue.operations import sequencer
from venue.operations.standing import changing_standing
from venue.readers.holdings import open_business


@receiver(signals.status_changed)
def stop_the_suspended(**_: Any) -> None:
    with changing_standing():
        pass


@receiver(signals.holdings_wanted)
def name_open_business(accounts: Collection[int], **_: Any) -> list[tuple[int, str]]:
    sequencer.catch_up()
    return list(open_business(accounts))
