"""Which run answers a question about a notice, and how firm its figures are."""

from datetime import date

from compensation.models import Notice, Publication, Run
from compensation.operations import runs
from compensation.operations.runs import Stage, Step

WITH_ACCOUNTS = (Step.INDICATIVE, Step.REHEARSAL, Step.ALLOCATE, Step.COMPENSATE)
FINAL_FROM = {Step.ALLOCATE: Stage.MIDS_FIXED, Step.COMPENSATE: Stage.REGISTERED}


def latest(notice: Notice, step: str, day: date | None = None) -> Run | None:
    """The step's own run; before it has run, or for another date, an indicative one."""
    own = notice.run_of(step)
    indicative = notice.runs.filter(step=Step.INDICATIVE).order_by("inputs__day", "pk")
    if day is None:
        return own or indicative.last()
    if own and own.inputs["day"] == str(day):
        return own
    return indicative.filter(inputs__day=str(day)).last() or own


def required(notice: Notice, step: str, day: date | None = None) -> Run:
    return latest(notice, step, day) or runs.required(notice, step)


def status(run: Run) -> str:
    if run.step not in FINAL_FROM:
        return run.step
    if run.superseded:
        return "superseded"
    return "final" if run.notice.has_reached(FINAL_FROM[Step(run.step)]) else "provisional"


def results_are_public(notice: Notice) -> bool:
    return notice.publications.public().filter(kind=Publication.Kind.RESULTS).exists()
