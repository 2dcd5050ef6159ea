"""What `novate verify` checks of the venue."""

from collections.abc import Iterator

from django.db.models import Max

from backoffice.verification import invariant
from venue.models import Order
from venue.readers import reconciliation, replay

REPLAYED_ORDERS = 100_000


@invariant("The venue's books follow from its orders")
def books_replay() -> Iterator[str]:
    last = Order.objects.aggregate(last=Max("id"))["last"] or 0
    return replay.differences(last - REPLAYED_ORDERS)


@invariant("The venue's fills and credit add up")
def fills_add_up() -> Iterator[str]:
    for kind, key in reconciliation.wrong_remainders():
        yield f"{kind} {key} has a remainder that does not match its executions"
    for one, other, day in reconciliation.wrong_exposures():
        yield f"the credit used between {one} and {other} for {day} does not match their trades"


@invariant("The venue's cleared executions are registered")
def executions_are_registered() -> Iterator[str]:
    for reference in reconciliation.unregistered_executions():
        yield f"{reference} is not in the book as dealt"
