"""What every step shares: finding and locking the notice, recording a run, and going back."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from auctions.operations import conduct, messages
from backoffice import audit
from backoffice.errors import NotFound, Refusal
from clearing.models import Member
from clearing.operations import business_days
from clearing.readers import business_date
from compensation.models import Approval, Notice, Publication, Run
from compensation.readers.inputs import Inputs

Stage, Step = Notice.Stage, Run.Step

STEP_THAT_REACHES = {
    Stage.ALLOCATED: Step.ALLOCATE,
    Stage.GO: Step.GO,
    Stage.MIDS_FIXED: Step.FIX_MIDS,
    Stage.CLEARED: Step.CLEAR,
    Stage.COMPENSATED: Step.COMPENSATE,
    Stage.REGISTERED: Step.REGISTER,
}
CASH_ONLY_STAGES = (Stage.GO, Stage.COMPENSATED, Stage.REGISTERED)
UNDER_WAY = (Stage.GO, Stage.MIDS_FIXED, Stage.CLEARED, Stage.COMPENSATED)


def find(code: str | None) -> Notice:
    if not code:
        raise Refusal("Name the notice, with --notice CODE.")
    if notice := Notice.objects.filter(code=code).select_related("programme").first():
        return notice
    raise NotFound(f"There is no notice {code}.")


def required(notice: Notice, step: str) -> Run:
    if run := notice.run_of(step):
        return run
    raise Refusal(f"There are no figures yet: {notice} has not been through {step}.")


def lock_name(code: str) -> str:
    return f"notice:{code}"


def hold(code: str, shared: tuple[str, ...] = ()) -> tuple[Notice, date]:
    """The notice and the business date, both kept still until the transaction ends."""
    find(code)
    today = business_days.hold_day(lock_name(code), shared=shared, while_closing=True)
    return find(code), today


def stages(notice: Notice) -> list[Notice.Stage]:
    return list(STEP_THAT_REACHES if notice.gives_swaps else CASH_ONLY_STAGES)


def order_obstacle(notice: Notice, stage: Notice.Stage) -> str:
    """The earlier step that is still to be done before `stage` can be reached, or nothing."""
    if notice.stage == Stage.POSTPONED:
        return f"{notice} is postponed. Amend it with new dates first."
    for earlier in stages(notice)[: stages(notice).index(stage)]:
        if not notice.has_reached(earlier):
            step, first = STEP_THAT_REACHES[stage], STEP_THAT_REACHES[earlier]
            return f"{notice} is not ready for {step}: the next step is {first}."
    return ""


def date_obstacle(name: str, due: date, today: date) -> str:
    if today < due:
        return f"The {name} is {due}, and the business date is only {today}."
    return ""


def refuse_if(obstacles: Iterable[str]) -> None:
    if found := [obstacle for obstacle in obstacles if obstacle]:
        raise Refusal("\n".join(found))


def staleness(run: Run | None) -> str:
    """Why a run no longer reflects its date's book, market or elections, or nothing."""
    if run is None:
        return ""
    changes = Inputs.from_json(run.inputs).changes()
    if run.figures.get("elected") not in (None, elected(run.notice)):
        changes.append("elections have changed")
    return f"Since {run.step} ran, {' and '.join(changes)}." if changes else ""


def too_late(stale: str) -> str:
    return stale and f" {stale} Its figures were final by then, and stand."


def rerun_obstacle(notice: Notice, step: str) -> str:
    stale = staleness(notice.run_of(step))
    return stale and f"{stale} Run {step} again."


def elected(notice: Notice) -> list[str]:
    standing = notice.elections.filter(withdrawn_on=None)
    return sorted(standing.values_list("account__code", flat=True))


def record(
    notice: Notice,
    step: str,
    inputs: Inputs | None = None,
    approval: Approval | None = None,
    **figures: Any,
) -> Run:
    run = notice.runs.create(
        step=step,
        notice_version=notice.version,
        business_date=business_date.today(),
        inputs=inputs and inputs.to_json(),
        figures=figures,
        run_by=approval.requested_by if approval else audit.actor_name(),
        approved_by=approval.decided_by if approval else "",
    )
    audit.record(f"rate-change.{step}", notice, run=run.pk, approved_by=run.approved_by)
    lapse_requests(notice, [step], "The step was taken without it.")
    run.refresh_from_db(fields=["figures"])
    return run


def lapse_requests(notice: Notice, steps: Iterable[str], reason: str) -> None:
    waiting = notice.approvals.filter(state=Approval.State.PENDING, step__in=steps)
    waiting.update(state=Approval.State.LAPSED, reason=reason)


def move_to(notice: Notice, stage: str) -> None:
    notice.stage = stage
    notice.save()


def void_from(notice: Notice, step: str, keep_windows: bool = True) -> None:
    """Go back to before a step. Refused if that would undo auctions that have started."""
    steps: list[str] = [STEP_THAT_REACHES[stage] for stage in stages(notice)]
    voided = steps[steps.index(step) :] if step in steps else steps
    if Step.GO in voided and notice.programme:
        conduct.stand_down(notice.programme, keep_windows)
    notice.runs.filter(step__in=voided).update(superseded=True)
    lapse_requests(notice, voided, "The figures were voided.")
    kept = [s for s in stages(notice)[: len(steps) - len(voided)] if notice.has_reached(s)]
    move_to(notice, kept[-1] if kept else Stage.ISSUED)


def withdraw_embargoed(notice: Notice, *kinds: str) -> None:
    """Figures that have been overtaken must not go out at their set time."""
    waiting = notice.publications.embargoed().filter(kind__in=kinds or Publication.Kind.values)
    for publication in waiting:
        audit.record("publication.withdrawn", publication, notice=notice.code)
    waiting.update(withdrawn=True)


def tell_members(notice: Notice, subject: str, text: str) -> None:
    messages.tell(Member.objects.all(), notice.code, subject, text)
