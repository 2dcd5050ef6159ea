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
from compensation.operations import clear, go, register, steps
from compensation.readers import close_outs
from compensation.readers.stages import STEP_THAT_REACHES, Step
from compensation.readers.totals import totals

State = Approval.State


@transaction.atomic
def request(code: str, step: str, tenors: Sequence[str] = ()) -> Approval:
    """Ask a second person to approve a go, a clear of `tenors` or a registration.

    The request keeps the step's totals as they are now, and replaces any that is still waiting. It
    is refused if the step is blocked or already done.
    """
    notice, today = steps.hold(code)
    [stage] = (stage for stage, reached_by in STEP_THAT_REACHES.items() if reached_by == step)
    if notice.has_reached(stage):
        raise Refusal(f"{notice} has already been through {step}.")
    if step == Step.CLEAR and not (tenors := close_outs.uncleared(notice, tenors)):
        raise Refusal("Those buckets are already cleared.")
    shown = totals(notice, today, step, tenors)
    steps.lapse_requests(notice, [step], "A later request replaced it.")
    approval = notice.approvals.create(
        step=step, tenors=list(tenors), totals=shown, requested_by=audit.actor_name()
    )
    audit.record("approval.requested", approval)
    return approval


@transaction.atomic
def decide(approval: Approval, agreed: bool, reason: str = "") -> Approval:
    """Approve or reject a request that is waiting, and return it. This does not run the step.

    Approval is refused from the person who asked, and if the totals have changed since.
    """
    notice, today = steps.hold(approval.notice.code)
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
    """Run an approved step and return its summary. Refuse if its totals have since changed."""
    approval = Approval.objects.get(pk=approval_id)
    code = approval.notice.code
    notice, today = steps.hold(code)
    approval.refresh_from_db()
    if approval.state == State.DONE:
        return f"{notice} has already been through {approval.step}."
    if approval.state != State.APPROVED:
        raise Refusal(f"This request is {approval.state}, not approved.")
    if approval.step == Step.CLEAR:
        windows.hold(close_outs.auctions_of(notice, approval.tenors))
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
