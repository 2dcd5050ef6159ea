"""The stages that a notice passes through, and the step that takes it to each."""

from compensation.models import Notice, Run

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
# The stages of a change that is going ahead and is not yet registered.
UNDER_WAY = (Stage.GO, Stage.MIDS_FIXED, Stage.CLEARED, Stage.COMPENSATED)
# The stage from which a step can no longer be run again, even if what it read has changed.
FINAL_FROM = {Step.ALLOCATE: Stage.MIDS_FIXED, Step.COMPENSATE: Stage.REGISTERED}


def stages_of(notice: Notice) -> list[Notice.Stage]:
    """Return the stages that a notice passes through once it is issued, in their order."""
    return list(STEP_THAT_REACHES if notice.gives_swaps else CASH_ONLY_STAGES)


def approval_kind(step: str) -> str:
    """Return the kind under which requests for approval of a step are stored."""
    return f"compensation.{step}"
