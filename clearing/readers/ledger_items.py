"""What each ledger entry is called in a statement or an explanation: its item."""

from django.db.models import Case, F, QuerySet, Value, When

from clearing.models import Entry

# A close may move some margin to the day on which cash compensation is paid. The ledger files that
# under variation margin, but it is no change in value, so it is shown as an item of its own.
TIMING = "compensation-timing"
ITEMS = {**dict(Entry.Kind.choices), TIMING: "Timing of cash compensation"}


def with_items(entries: QuerySet[Entry]) -> QuerySet[Entry]:
    """Give each entry an `item`, which is a key of `ITEMS`."""
    is_timing = When(
        kind=Entry.Kind.VARIATION_MARGIN, journal__key__endswith=":compensation", then=Value(TIMING)
    )
    return entries.annotate(item=Case(is_timing, default=F("kind")))
