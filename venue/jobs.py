"""Housekeeping. Nothing that a trader sees depends on its having run."""

from datetime import timedelta

from backoffice.jobs import scheduled
from venue.models import Message
from venue.operations import sequencer

MESSAGE_LIFE = timedelta(days=3)


@scheduled("venue.tidy", "Tidy the venue", seconds=600)
def tidy() -> None:
    """The newest message stays, because it tells a stream whether it has missed any."""
    sequencer.catch_up()
    if newest := Message.objects.order_by("id").last():
        Message.objects.filter(id__lt=newest.pk, at__lt=sequencer.clock() - MESSAGE_LIFE).delete()
