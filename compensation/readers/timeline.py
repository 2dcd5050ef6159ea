"""Where a notice stands: what is done, what comes next, and what blocks it."""

from dataclasses import dataclass, field
from datetime import date

from django.db.models import QuerySet

from backoffice.models import Job
from clearing.readers.business_date import latest_day
from compensation.models import Approval, Notice, Run
from compensation.operations import allocate, clear, compensate, go, mids, register, runs
from compensation.operations.runs import Step
from compensation.readers.results import FINAL_FROM

STEPS = {
    Step.ALLOCATE: ("Allocate pairs", "portfolio_date", allocate),
    Step.GO: ("Go or no-go", "valuation_date", go),
    Step.FIX_MIDS: ("Fix the mids", "valuation_date", mids),
    Step.CLEAR: ("Clear the auctions", "valuation_date", clear),
    Step.COMPENSATE: ("Set the compensation", "valuation_date", compensate),
    Step.REGISTER: ("Register", "effective_date", register),
}
FOUR_EYES = (Step.GO, Step.CLEAR, Step.REGISTER)


@dataclass
class Item:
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


def timeline(notice: Notice) -> list[Item]:
    """At most one item is next: the first that is not done, or whose inputs have changed."""
    today = day.date if (day := latest_day()) else None
    items: list[Item] = []
    for stage in runs.stages(notice):
        step = runs.STEP_THAT_REACHES[stage]
        title, due, _ = STEPS[step]
        item = Item(step.value, title, getattr(notice, due))
        if notice.has_reached(stage):
            _mark_done(item, notice, step)
        elif not any(earlier.is_next for earlier in items):
            _mark_next(item, notice, step, today)
        items.append(item)
    return items


def _mark_done(item: Item, notice: Notice, step: Run.Step) -> None:
    item.state, item.run = "done", notice.run_of(step)
    if step in FINAL_FROM and (stale := runs.staleness(item.run)):
        if notice.has_reached(FINAL_FROM[step]):
            item.notes = [runs.too_late(stale).strip()]
        else:
            item.state, item.notes = "stale", [f"{stale} Run it again."]


def _mark_next(item: Item, notice: Notice, step: Run.Step, today: date | None) -> None:
    if today is None:
        item.state, item.notes = "blocked", ["No business date is open."]
        return
    module = STEPS[step][2]
    item.notes = [obstacle for obstacle in module.obstacles(notice, today) if obstacle]
    some_can_clear = step == Step.CLEAR and clearable(notice, today)
    item.approval = notice.approvals.filter(step=step, state=Approval.State.PENDING).first()
    if item.approval:
        item.state = "approval"
    else:
        item.state = "blocked" if item.notes and not some_can_clear else "ready"


def clearable(notice: Notice, today: date) -> list[str]:
    """The buckets whose auctions are over."""
    waiting = clear.uncleared(notice)
    return [tenor for tenor in waiting if not any(clear.obstacles(notice, today, [tenor]))]


def jobs_of(notice: Notice) -> QuerySet[Job]:
    own = Job.objects.filter(kind__startswith="compensation.", arguments__code=notice.code)
    return own.filter(member="").order_by("-requested_at")


def as_text(notice: Notice) -> str:
    lines = [f"{notice}, version {notice.version}: {notice.get_stage_display().lower()}"]
    for item in timeline(notice):
        lines.append(f"{item.due}  {item.step:<11} {item.state}")
        lines += [f"{'':12}{note}" for note in item.notes]
    return "\n".join(lines)
