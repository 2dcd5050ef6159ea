"""Asks a second person for a go, a clear or a registration."""

from collections.abc import Sequence

from backoffice.admin.formats import url_of
from backoffice.approvals import Proposal, four_eyes
from backoffice.models import Approval
from compensation.operations import approvals
from compensation.readers import close_outs
from compensation.readers.notices import find_notice
from compensation.readers.stages import Step, approval_kind

SUMMARIES: dict[str, str] = {
    Step.GO: "The rate change goes ahead. Once an auction opens there is no way back.",
    Step.CLEAR: "These results stand, and the winners are told at once.",
    Step.REGISTER: "The compensation is booked. Registration is final.",
}


def _propose(code: str, step: str, tenors: Sequence[str]) -> Proposal:
    totals = approvals.hold_totals(code, step, tenors)
    return Proposal(code, f"{code}: {step}", SUMMARIES[step], totals, url_of(find_notice(code)))


_WHEN_APPROVED = {
    step: four_eyes(approval_kind(step), _propose, takes_approval=True)(approvals.take_step)
    for step in SUMMARIES
}


def request(code: str, step: str, tenors: Sequence[str] = ()) -> Approval:
    """Ask for a step of the notice with this code. A clear with no `tenors` takes all the rest."""
    if step == Step.CLEAR:
        tenors = close_outs.uncleared(find_notice(code), tenors)
    return _WHEN_APPROVED[step].request(code=code, step=step, tenors=list(tenors))
