"""Where a notice stands: what is done, what comes next, and what blocks it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date

from django.db.models import Q, QuerySet

from backoffice import approvals
from backoffice.models import Approval, Job
from clearing.readers.business_date import latest_day
from compensation.models import Notice, Run
from compensation.readers import close_outs, obstacles
from compensation.readers.results import final_anyway, staleness
from compensation.readers.stages import (
    FINAL_FROM,
    STEP_THAT_REACHES,
    Step,
    approval_kind,
    stages_of,
)

# Each step's title, the field of the notice that says when it is due, and what blocks it.
STEPS: dict[Run.Step, tuple[str, str, Callable[[Notice, date], list[str]]]] = {
    Step.ALLOCATE: ("Allocate pairs", "portfolio_date", obstacles.to_allocate),
    Step.GO: ("Go or no-go", "valuation_date", obstacles.to_go),
    Step.FIX_MIDS: ("Fix the mids", "valuation_date", obstacles.to_fix_mids),
    Step.CLEAR: ("Clear the auctions", "valuation_date", obstacles.to_clear),
    Step.COMPENSATE: ("Set the compensation", "valuation_date", obstacles.to_compensate),
    Step.REGISTER: ("Register", "effective_date", obstacles.to_register),
}
FOUR_EYES = (Step.GO, Step.CLEAR, Step.REGISTER)


@dataclass
class TimelineStep:
    """One step of a notice, with its state and any notes on why it is blocked or out of date."""

    step: str
    title: str
    due: date
    state: str = "later"  # Or done, stale, ready, blocked, or approval.
    run: Run | None = None
    approval: Approval | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def is_next(self) -> bool:
        return self.state not in ("done", "later")

    @property
    def needs_approval(self) -> bool:
        return self.step in FOUR_EYES


def timeline(notice: Notice) -> list[TimelineStep]:
    """Return a notice's steps in order, each with its state.

    The next step is the first that is not done, or whose book, market or elections have changed.
    """
    today = day.date if (day := latest_day()) else None
    items: list[TimelineStep] = []
    for stage in stages_of(notice):
        step = STEP_THAT_REACHES[stage]
        title, due, _ = STEPS[step]
        item = TimelineStep(step.value, title, getattr(notice, due))
        if notice.has_reached(stage):
            _mark_done(item, notice, step)
        elif not any(earlier.is_next for earlier in items):
            _mark_next(item, notice, step, today)
        items.append(item)
    return items


def _mark_done(item: TimelineStep, notice: Notice, step: Run.Step) -> None:
    item.state, item.run = "done", notice.run_of(step)
    if step in FINAL_FROM and (stale := staleness(item.run)):
        if notice.has_reached(FINAL_FROM[step]):
            item.notes = [final_anyway(stale)]
        else:
            item.state, item.notes = "stale", [f"{stale} Run it again."]


def _mark_next(item: TimelineStep, notice: Notice, step: Run.Step, today: date | None) -> None:
    if today is None:
        item.state, item.notes = "blocked", ["No business date is open."]
        return
    _, _, find_obstacles = STEPS[step]
    item.notes = find_obstacles(notice, today)
    some_can_clear = step == Step.CLEAR and clearable(notice, today)
    item.approval = approvals.waiting(approval_kind(step), notice.code).first()
    if item.approval:
        item.state = "approval"
    else:
        item.state = "blocked" if item.notes and not some_can_clear else "ready"


def clearable(notice: Notice, today: date) -> list[str]:
    """Return the tenors that have no result yet and whose auctions are over."""
    waiting = close_outs.uncleared(notice)
    return [tenor for tenor in waiting if not obstacles.to_clear(notice, today, [tenor])]


def jobs_of(notice: Notice) -> QuerySet[Job]:
    """Return the jobs that staff have asked for on a notice, newest first."""
    asked = Approval.objects.filter(kind__in=map(approval_kind, FOUR_EYES), subject=notice.code)
    own = Q(kind__startswith="compensation.", arguments__code=notice.code, member="")
    return Job.objects.filter(own | Q(pk__in=asked.values("job"))).order_by("-requested_at")


def as_text(notice: Notice) -> str:
    """Return a notice's stage and timeline as lines for the command line."""
    lines = [f"{notice}, version {notice.version}: {notice.get_stage_display().lower()}"]
    for item in timeline(notice):
        lines.append(f"{item.due}  {item.step:<11} {item.state}")
        lines += [f"{'':12}{note}" for note in item.notes]
    return "\n".join(lines)
