"""What an account still has on the venue, which keeps it from being closed."""

from collections import Counter
from collections.abc import Collection, Iterator

from venue.models import Allocation, Order, Quote, Rfq
from venue.models.orders import ACTIVE
from venue.models.quotes import STANDING


def open_business(accounts: Collection[int]) -> Iterator[tuple[int, str]]:
    """Yield an account's key, and words to follow its code, for each kind of thing that is open."""
    allocated = Allocation.objects.filter(rfq__status__in=Rfq.ACTIVE_STATUSES)
    kinds = {
        "order": Order.objects.filter(ACTIVE),
        "RFQ": Rfq.objects.filter(ACTIVE),
        "RFQ allocation": allocated,
        "quote": Quote.objects.filter(STANDING),
    }
    for noun, rows in kinds.items():
        keys = rows.filter(account__in=accounts).values_list("account", flat=True)
        for account, count in Counter(keys).items():
            yield account, f"has {count:,} open {noun}{'' if count == 1 else 's'} on the venue"
