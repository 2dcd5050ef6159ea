"""The invariants of the whole book. Each app declares its own, in an `invariants` module."""

from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from django.db import connection, transaction

from backoffice import progress
from backoffice.bulk import fetch
from backoffice.discovery import Registry
from backoffice.errors import Refusal

Check = Callable[[], Iterable[str]]

MOST_SHOWN = 100
INVARIANTS: Registry[Check] = Registry("invariants")


def invariant(title: str) -> Callable[[Check], Check]:
    """Declare a check that yields one sentence for each breach, and writes nothing."""
    return lambda check: INVARIANTS.add(title, check)


def rows_in_breach(message: str, query: str, params: object = None) -> Iterator[str]:
    """Yield `message` for each row that the query finds, with the row's values in its braces."""
    return (message.format(*row) for row in fetch(f"{query} LIMIT {MOST_SHOWN + 1}", params))


def breaches() -> list[str]:
    """Run every app's checks, and return a sentence for each breach.

    All the checks read one snapshot, so trades booked meanwhile raise no false alarm.
    """
    found = []
    outermost = not connection.in_atomic_block
    with transaction.atomic():
        if outermost:
            fetch("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        # Checks read whole tables, where a nested loop chosen on stale statistics is ruinous.
        fetch("SET LOCAL enable_nestloop = off; SET LOCAL jit = off")
        for done, (title, check) in enumerate(INVARIANTS.items()):
            progress.step(title, done, len(INVARIANTS))
            named = list(islice(check(), MOST_SHOWN + 1))
            if len(named) > MOST_SHOWN:
                named[-1] = "and more"
            found += [f"{title}: {breach}" for breach in named]
        transaction.set_rollback(True)
    return found


def verify() -> int:
    """Return how many checks passed, or refuse and name each breach."""
    if found := breaches():
        raise Refusal("\n".join(["The book breaks its invariants.", *found]))
    return len(INVARIANTS)
