"""The back office's own jobs."""

from collections.abc import Sequence
from typing import Any

from django.db import transaction

from backoffice import approvals, loading, verification
from backoffice.access.housekeeping import forget_old_requests
from backoffice.jobs.definitions import job
from backoffice.jobs.schedule import scheduled
from backoffice.models import Approval, Job
from backoffice.tables import Source


@job("backoffice.load", "Load {kind}")
def load(kind: str, files: Sequence[Source], options: dict[str, Any]) -> str:
    """Load files of one kind, all or none, and return a summary."""
    return loading.load(kind, files, loading.LoadOptions.from_dict(options)).summary


@job("backoffice.verify", "Verify the book")
def verify() -> str:
    """Check the book's invariants, and fail with every breach that is found."""
    return f"All {verification.verify()} checks passed."


@job("backoffice.approved", "{title}")
def approved(title: str, approval_id: int) -> str:
    """Carry out a request that a second person has approved."""
    return approvals.carry_out(approval_id)


@transaction.atomic
def approve(approval: Approval) -> Job:
    """Agree to a request and queue its operation, so that neither can happen without the other."""
    approval = approvals.agree(approval)
    queued = approved.submit(title=approval.title, approval_id=approval.pk)
    Approval.objects.filter(pk=approval.pk).update(job=queued)
    return queued


scheduled("backoffice.forget_requests", "Forget old API requests", cron="45 3 * * *")(
    forget_old_requests
)
