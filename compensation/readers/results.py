"""Which run answers a question about a notice, and how firm its results are."""

from datetime import date

from backoffice.errors import Refusal
from compensation.models import Notice, Publication, Run
from compensation.readers.elections import elected_codes
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import FINAL_FROM, Stage, Step

WITH_ACCOUNTS = (Step.INDICATIVE, Step.REHEARSAL, Step.ALLOCATE, Step.COMPENSATE)


def run_or_indicative(notice: Notice, step: str, day: date | None = None) -> Run | None:
    """Return a step's run or, if it has not run, the indicative run of the latest date, if any.

    Given a `day` that is not the step's own, it prefers an indicative run as of that day.
    """
    own = notice.run_of(step)
    indicative = notice.runs.filter(step=Step.INDICATIVE).order_by("inputs__day", "pk")
    if day is None:
        return own or indicative.last()
    if own and own.as_of == str(day):
        return own
    return indicative.filter(inputs__day=str(day)).last() or own


def required_run_or_indicative(notice: Notice, step: str, day: date | None = None) -> Run:
    """Return what `run_or_indicative` finds, and refuse if that is nothing."""
    return run_or_indicative(notice, step, day) or required_run(notice, step)


def status(run: Run) -> str:
    """Say how firm a run is: "provisional", "final" or "superseded".

    Only an allocation or a compensation is one of those. Any other run gives the name of its step,
    such as "indicative".
    """
    if run.step not in FINAL_FROM:
        return run.step
    if run.superseded:
        return "superseded"
    return "final" if run.notice.has_reached(FINAL_FROM[Step(run.step)]) else "provisional"


def results_are_public(notice: Notice) -> bool:
    """Say whether a notice's auction results have been published."""
    return notice.publications.public().filter(kind=Publication.Kind.RESULTS).exists()


def statements_are_out(notice: Notice) -> bool:
    """Say whether members may have their statements, which show the auctions' results."""
    return not notice.gives_swaps or notice.stage == Stage.REGISTERED or results_are_public(notice)


def require_statements(notice: Notice) -> None:
    """Refuse if members may not yet have their statements."""
    if not statements_are_out(notice):
        raise Refusal("Statements follow the publication of the auction results.")


def required_run(notice: Notice, step: str) -> Run:
    """Return the run of a step that stands for a notice, and refuse if there is none."""
    if run := notice.run_of(step):
        return run
    raise Refusal(f"There are no figures yet: {notice} has not been through {step}.")


def staleness(run: Run | None) -> str:
    """Say what has changed in the book, the market or the elections since a run read them.

    The answer is an empty string if nothing has, or if there is no run.
    """
    if run is None:
        return ""
    changes = Snapshot.of_run(run).changes()
    if run.details.get("elected") not in (None, elected_codes(run.notice)):
        changes.append("elections have changed")
    return f"Since {run.step} ran, {' and '.join(changes)}." if changes else ""


def final_anyway(stale: str) -> str:
    """Add to a sentence from `staleness` that the run can no longer be replaced."""
    return f"{stale} Its figures were final by then, and stand."
