"""The steps that wait for a second person in the admin: go, clear and register."""

from collections.abc import Sequence

from auctions.operations import windows
from backoffice.errors import Refusal
from backoffice.locks import lock
from backoffice.models import Approval
from backoffice.text_tables import Table
from compensation.operations import clear, go, register, steps
from compensation.readers import close_outs
from compensation.readers.stages import STEP_THAT_REACHES, Step
from compensation.readers.totals import totals


def hold_totals(code: str, step: str, tenors: Sequence[str]) -> list[Table]:
    """Return the totals of a go, a clear of `tenors` or a registration, as they are now.

    They stay so until the transaction ends. It is refused if the step is blocked or already done.
    """
    notice, today = steps.hold(code)
    [stage] = (stage for stage, reached_by in STEP_THAT_REACHES.items() if reached_by == step)
    if notice.has_reached(stage):
        raise Refusal(f"{notice} has already been through {step}.")
    if step == Step.CLEAR:
        if not (tenors and close_outs.uncleared(notice, tenors)):
            raise Refusal("Those buckets are already cleared.")
        windows.hold(close_outs.auctions_of(notice, tenors))
        lock("quotes")
    return totals(notice, today, step, tenors)


def take_step(code: str, step: str, tenors: Sequence[str], approval: Approval) -> str:
    """Run a go, clear or registration that has been approved, and return its summary."""
    if step == Step.GO:
        return go.run(code, checklist_confirmed=True, approval=approval)
    if step == Step.CLEAR:
        return clear.run(code, tenors, approval)
    return register.run(code, approval)
