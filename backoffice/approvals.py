"""Four eyes: an operation that one person asks for runs once a second has agreed to its totals.

Declare one with `four_eyes`, in the app's `admin` package, beside the action that asks for it.
"""

import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from django.core.serializers.json import DjangoJSONEncoder
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.discovery import Registry
from backoffice.errors import Conflict, Refusal
from backoffice.failures import INTERNAL_ERROR, is_outage, refusals
from backoffice.locks import lock
from backoffice.models import Approval
from backoffice.text_tables import Table

State = Approval.State


@dataclass(frozen=True)
class Proposal:
    """What an operation would do, as the approver sees it.

    `subject` tells apart requests of one kind: a new request replaces one that waits on the same
    subject. `page` is the address of the subject's page in the admin.
    """

    subject: str
    title: str
    summary: str = ""
    totals: Sequence[Table] = ()
    page: str = ""


@dataclass(frozen=True)
class FourEyes:
    """An operation that needs a second person. Its arguments pass through JSON."""

    kind: str
    propose: Callable[..., Proposal]
    perform: Callable[..., str]
    takes_approval: bool = False

    @transaction.atomic
    def request(self, **arguments: Any) -> Approval:
        """Store and return a request, with its totals as they are now. Nothing else is done.

        It is refused if `propose` refuses.
        """
        arguments = json.loads(json.dumps(arguments, cls=DjangoJSONEncoder))
        proposal = self.propose(**arguments)
        lock(f"approval:{self.kind}:{proposal.subject}")
        lapse(self.kind, proposal.subject, "A later request replaced it.")
        approval = Approval.objects.create(
            kind=self.kind,
            subject=proposal.subject,
            arguments=arguments,
            title=proposal.title,
            summary=proposal.summary,
            totals=list(proposal.totals),
            page=proposal.page,
            requested_by=audit.actor_name(),
        )
        audit.record("approval.requested", approval)
        return approval


OPERATIONS: Registry[FourEyes] = Registry("admin")


def four_eyes(
    kind: str, propose: Callable[..., Proposal], takes_approval: bool = False
) -> Callable[[Callable[..., str]], FourEyes]:
    """Declare that a function, which returns a sentence for staff, needs a second person.

    `propose` takes the same arguments. It is called in a transaction when the request is made,
    when it is approved, and just before the function. It refuses what cannot be done, and takes
    the locks that keep its totals true. With `takes_approval`, the function is also given the
    request, as `approval`. Requests are stored under `kind`, so that cannot be changed later.
    """

    def declare(perform: Callable[..., str]) -> FourEyes:
        return OPERATIONS.add(kind, FourEyes(kind, propose, perform, takes_approval))

    return declare


def waiting(kind: str, subject: str) -> QuerySet[Approval]:
    """Return the request of this kind that waits for a decision on a subject, if there is one."""
    return Approval.objects.filter(kind=kind, subject=subject, state=State.PENDING)


def lapse(kind: str, subject: str, reason: str) -> None:
    """Close the request of this kind that waits on a subject, if any, and give the reason."""
    _lapse(waiting(kind, subject), reason)


@transaction.atomic
def agree(approval: Approval) -> Approval:
    """Approve a waiting request, and return it. `backoffice.jobs.builtin.approve` also runs it.

    It is refused from the person who asked, and if the totals have changed since.
    """
    approval.refresh_from_db()
    _check_pending(approval)
    if audit.actor_name() == approval.requested_by:
        raise Refusal("You asked for this step, so someone else must approve it.")
    _check_unchanged(approval)
    return _decide(approval, State.APPROVED)


@transaction.atomic
def reject(approval: Approval, reason: str = "") -> Approval:
    """Reject a waiting request, and return it. The person who asked may do this too."""
    return _decide(approval, State.REJECTED, reason)


def carry_out(approval_id: int) -> str:
    """Run an approved operation in the name of the person who asked, and return its summary.

    A repeat does nothing. If the operation fails, or its totals have changed since they were
    approved, nothing is done, the request lapses and the error is raised.
    """
    try:
        return _carry_out(Approval.objects.get(pk=approval_id))
    except Exception as error:
        if not is_outage(error):  # After an outage, the job is run again.
            cause = str(error) if isinstance(error, refusals()) else INTERNAL_ERROR
            approved = Approval.objects.filter(pk=approval_id, state=State.APPROVED)
            _lapse(approved, f"It was approved, but nothing was done. {cause}")
        raise


@transaction.atomic
def _carry_out(approval: Approval) -> str:
    if approval.state == State.APPROVED:
        _check_unchanged(approval)
        _hold(approval)
    if approval.state == State.DONE:
        return f"“{approval}” has already been carried out."
    if approval.state != State.APPROVED:
        raise Refusal(f"This request is {approval.state}, not approved.")
    approval.state = State.DONE
    approval.save(update_fields=["state"])
    operation = OPERATIONS[approval.kind]
    extra = {"approval": approval} if operation.takes_approval else {}
    with audit.acting_as(approval.requested_by, audit.actor().channel):
        summary = operation.perform(**approval.arguments, **extra)
        audit.record("approval.done", approval, approved_by=approval.decided_by)
    return summary


def _decide(approval: Approval, state: str, reason: str = "") -> Approval:
    _hold(approval)
    _check_pending(approval)
    approval.state, approval.reason = state, reason
    approval.decided_by, approval.decided_at = audit.actor_name(), timezone.now()
    approval.save()
    audit.record(f"approval.{state}", approval, requested_by=approval.requested_by)
    return approval


@transaction.atomic
def _lapse(requests: QuerySet[Approval], reason: str) -> None:
    for approval in requests.select_for_update():
        approval.state, approval.reason = State.LAPSED, reason
        approval.save(update_fields=["state", "reason"])
        audit.record("approval.lapsed", approval, reason=reason)


def _hold(approval: Approval) -> None:
    """Always after the operation's own locks, since a holder of those may lapse the request."""
    approval.refresh_from_db(from_queryset=Approval.objects.select_for_update())


def _check_pending(approval: Approval) -> None:
    if approval.state != State.PENDING:
        raise Conflict(f"This request is already {approval.state}.")


def _check_unchanged(approval: Approval) -> None:
    if list(OPERATIONS[approval.kind].propose(**approval.arguments).totals) != approval.totals:
        raise Conflict("The totals have changed since they were put up. Ask for the step again.")
