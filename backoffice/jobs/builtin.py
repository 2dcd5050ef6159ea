"""The back office's own jobs."""

from collections.abc import Sequence
from typing import Any

from backoffice import loading, verification
from backoffice.access.housekeeping import forget_old_requests
from backoffice.jobs.definitions import job
from backoffice.jobs.schedule import scheduled
from backoffice.tables import Source


@job("backoffice.load", "Load {kind}")
def load(kind: str, files: Sequence[Source], options: dict[str, Any]) -> str:
    """Load files of one kind, all or none, and return a summary."""
    return loading.load(kind, files, loading.LoadOptions.from_dict(options)).summary


@job("backoffice.verify", "Verify the book")
def verify() -> str:
    """Check the book's invariants, and fail with every breach that is found."""
    return f"All {verification.verify()} checks passed."


scheduled("backoffice.forget_requests", "Forget old API requests", cron="45 3 * * *")(
    forget_old_requests
)
