"""PostgreSQL advisory locks, by name."""

import hashlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress

from django.conf import settings
from django.db import Error, OperationalError, connection
from psycopg.errors import DeadlockDetected, LockNotAvailable

from backoffice.errors import Conflict


def lock(*names: str, shared: Iterable[str] = ()) -> None:
    """Hold the locks until the transaction ends. Taking them in one order avoids deadlock."""
    if not connection.in_atomic_block:
        raise RuntimeError("A lock lasts as long as its transaction, so it needs one")
    modes = dict.fromkeys(shared, "_shared") | dict.fromkeys(names, "")
    statements = [
        f"SET LOCAL lock_timeout = {settings.LOCK_TIMEOUT_SECONDS * 1000:d}",
        *(f"SELECT pg_advisory_xact_lock{modes[name]}({_key(name)})" for name in sorted(modes)),
    ]
    try:
        with connection.cursor() as cursor:
            cursor.execute("; ".join(statements))
    except OperationalError as error:
        if isinstance(error.__cause__, LockNotAvailable | DeadlockDetected):
            raise Conflict("Other work on the same data is under way. Try again soon.") from error
        raise


@contextmanager
def session_lock(name: str, wait: bool = True) -> Iterator[bool]:
    """Hold a lock across transactions, and yield whether it was had. It dies with its holder."""
    with connection.cursor() as cursor:
        function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
        cursor.execute(f"SELECT {function}(%s)", [_key(name)])
        held = cursor.fetchone()[0] is not False
    try:
        yield held
    finally:
        if held:
            with suppress(Error), connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_key(name)])


def _key(name: str) -> int:
    return int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) >> 1
