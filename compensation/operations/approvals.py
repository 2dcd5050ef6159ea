"""Four eyes: in the admin, go, clear and register wait for a second person."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils import timezone

from auctions.operations import windows
from backoffice import audit
from backoffice.errors import Conflict, Refusal
from backoffice.locks import lock
from compensation.models import Approval, Notice
from compensation.operations import clear, go, register, runs
from compensation.operations.runs import Step
from compensation.readers.totals import totals

State = Approval.State


@transaction.atomic
def request(code: str, step: str, tenors: Sequence[str] = ()) -> Approval:
    """Ask for a step that could run now. It replaces any request that is still waiting."""
    notice, today = runs.hold(code)
    if notice.has_reached(next(s for s, by in runs.STEP_THAT_REACHES.items() if by == step)):
        raise Refusal(f"{notice} has already been through {step}.")
    if step == Step.CLEAR and not (tenors := clear.uncleared(notice, tenors)):
        raise Refusal("Those buckets are already cleared.")
    shown = totals(notice, today, step, tenors)
    runs.lapse_requests(notice, [step], "A later request replaced it.")
    approval = notice.approvals.create(
        step=step, tenors=list(tenors), totals=shown, requested_by=audit.actor_name()
    )
    audit.record("approval.requested", approval)
    return approval


@transaction.atomic
def decide(approval: Approval, agreed: bool, reason: str = "") -> Approval:
    notice, today = runs.hold(approval.notice.code)
    approval.refresh_from_db()
    if approval.state != State.PENDING:
        raise Conflict(f"This request is already {approval.state}.")
    if agreed and audit.actor_name() == approval.requested_by:
        raise Refusal("You asked for this step, so someone else must approve it.")
    if agreed:
        _check_unchanged(approval, notice, today)
    approval.state = State.APPROVED if agreed else State.REJECTED
    approval.decided_by, approval.decided_at = audit.actor_name(), timezone.now()
    approval.reason = reason
    approval.save()
    audit.record(f"approval.{approval.state}", approval, requested_by=approval.requested_by)
    return approval


@transaction.atomic
def carry_out(approval_id: int) -> str:
    """Run an approved step, but only on the very totals that were approved."""
    approval = Approval.objects.get(pk=approval_id)
    code = approval.notice.code
    notice, today = runs.hold(code)
    approval.refresh_from_db()
    if approval.state == State.DONE:
        return f"{notice} has already been through {approval.step}."
    if approval.state != State.APPROVED:
        raise Refusal(f"This request is {approval.state}, not approved.")
    if approval.step == Step.CLEAR:
        windows.hold(clear.auctions_of(notice, approval.tenors))
        lock("quotes")  # Bids and quotes now stay as the totals below find them.
    _check_unchanged(approval, notice, today)
    approval.state = State.DONE
    approval.save(update_fields=["state"])
    if approval.step == Step.GO:
        return go.run(code, checklist_confirmed=True, approval=approval)
    if approval.step == Step.CLEAR:
        return clear.run(code, approval.tenors, approval)
    return register.run(code, approval)


def _check_unchanged(approval: Approval, notice: Notice, today: date) -> None:
    if totals(notice, today, approval.step, approval.tenors) != approval.totals:
        raise Conflict("The totals have changed since they were put up. Ask for the step again.")
