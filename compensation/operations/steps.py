"""The writing that every step shares: locking the notice, recording a run, and going back."""

from collections.abc import Iterable
from datetime import date
from typing import Unpack

from auctions.operations import messages, programmes
from backoffice import approvals, audit
from backoffice.models import Approval
from clearing.models import Member
from clearing.operations import business_days
from clearing.readers import business_date
from compensation.models import Notice, Run, RunDetails
from compensation.readers.notices import find_notice
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import STEP_THAT_REACHES, Stage, Step, approval_kind, stages_of


def lock_name(code: str) -> str:
    """Return the name of the lock that guards the notice with this code."""
    return f"notice:{code}"


def hold(code: str, shared: tuple[str, ...] = ()) -> tuple[Notice, date]:
    """Return the notice with this code and the business date, locked until the transaction ends.

    `shared` names further locks to take in shared mode. An unknown code is refused.
    """
    find_notice(code)
    today = business_days.hold_day(lock_name(code), shared=shared, while_closing=True)
    return find_notice(code), today


def record(
    notice: Notice,
    step: str,
    snapshot: Snapshot | None = None,
    approval: Approval | None = None,
    **details: Unpack[RunDetails],
) -> Run:
    """Store and return the run of a step, with the snapshot that it read and its details.

    With an `approval`, the run is credited to the two people who asked and agreed. Any request for
    the same step that is still waiting lapses.
    """
    run = notice.runs.create(
        step=step,
        notice_version=notice.version,
        business_date=business_date.today(),
        inputs=snapshot and snapshot.to_json(),
        figures=details,
        run_by=approval.requested_by if approval else audit.actor_name(),
        approved_by=approval.decided_by if approval else "",
    )
    audit.record(f"rate-change.{step}", notice, run=run.pk, approved_by=run.approved_by)
    lapse_requests(notice, [step], "The step was taken without it.")
    run.refresh_from_db(fields=["figures"])
    return run


def lapse_requests(notice: Notice, steps: Iterable[str], reason: str) -> None:
    """Close a notice's waiting requests for approval of these steps, giving the reason."""
    for step in steps:
        approvals.lapse(approval_kind(step), notice.code, reason)


def move_to(notice: Notice, stage: str) -> None:
    """Save a notice at a new stage."""
    notice.stage = stage
    notice.save()


def void_from(notice: Notice, step: str, keep_windows: bool = True) -> None:
    """Take a notice back to before a step, superseding the runs of that step and all later ones.

    Voiding a go also stands the auctions down, and clears their windows unless `keep_windows` is
    set. That is refused if an auction has started.
    """
    stages = stages_of(notice)
    steps: list[str] = [STEP_THAT_REACHES[stage] for stage in stages]
    first = steps.index(step) if step in steps else 0
    voided = steps[first:]
    if Step.GO in voided and notice.programme:
        programmes.stand_down(notice.programme, keep_windows)
    notice.runs.filter(step__in=voided).update(superseded=True)
    lapse_requests(notice, voided, "The figures were voided.")
    kept = [stage for stage in stages[:first] if notice.has_reached(stage)]
    move_to(notice, kept[-1] if kept else Stage.ISSUED)


def tell_members(notice: Notice, subject: str, text: str) -> None:
    """Send every member a message about a notice."""
    messages.tell(Member.objects.all(), notice.code, subject, text)
