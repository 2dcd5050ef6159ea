"""The flagged market data that a rate change's steps would read."""

from datetime import date

from django.db.models import Q

from clearing.models import MarketFlag
from clearing.readers.conventions import load_conventions
from clearing.readers.market_review import is_known_on, waiting_flags
from compensation.models import Notice
from compensation.readers.snapshots import Snapshot


def flags_read(notice: Notice, day: date) -> list[MarketFlag]:
    """Return the waiting flags on what a notice reads of the quotes and fixings as of `day`."""
    flags = list(waiting_flags().filter(Q(date=day) | Q(date__lt=day, tenor="")))
    if not flags:
        return []
    indices = Snapshot.now(notice, day).indices_read(load_conventions(day))
    return [f for f in flags if f.index in indices and is_known_on(f, day)]
