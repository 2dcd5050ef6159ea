"""What blocks each step of a rate change.

Each `to_` function takes a notice and the business date. It returns a sentence for the operator
about each thing that blocks the step, so an empty list means that the step can run.
"""

from collections.abc import Collection, Sequence
from datetime import date

from auctions.readers import timetable
from backoffice.errors import Refusal
from clearing.policies import CHECKS, Checks
from clearing.readers.discounting import discounting_on
from clearing.rules.market_changes import first_lines
from compensation.models import Notice, Publication
from compensation.readers import close_outs, mids
from compensation.readers.allocations import position_in
from compensation.readers.flags import flags_read
from compensation.readers.results import required_run, staleness
from compensation.readers.stages import STEP_THAT_REACHES, UNDER_WAY, Stage, Step, stages_of
from compensation.rules.go_decision import with_published_ranges


def refuse_if(obstacles: Sequence[str]) -> None:
    """Raise a `Refusal` that lists the obstacles, one on each line, if there are any."""
    if obstacles:
        raise Refusal("\n".join(obstacles))


def to_allocate(notice: Notice, today: date) -> list[str]:
    """Say what blocks the allocation of pairs, which waits for the portfolio date."""
    due = notice.risk.portfolio_date
    return (
        _out_of_order(notice, Stage.ALLOCATED)
        or _too_early("portfolio date", due, today)
        or _flagged(notice, due)
    )


def to_go(notice: Notice, today: date) -> list[str]:
    """Say what blocks a go: a date that is past, a rival change, or an unsound allocation."""
    if out_of_order := _out_of_order(notice, Stage.GO):
        return out_of_order
    found = []
    if today > notice.valuation_date:
        found.append(f"The valuation date, {notice.valuation_date}, is past. Amend the notice.")
    index = discounting_on(notice.valuation_date).get(notice.currency)
    if index != notice.old_index:
        found.append(f"{notice.currency} is discounted on {index}, not {notice.old_index}.")
    under_way = Notice.objects.filter(currency=notice.currency, stage__in=UNDER_WAY)
    if other := under_way.exclude(pk=notice.pk).first():
        found.append(f"{other} is already changing the {notice.currency} discount index.")
    if notice.gives_swaps:
        found += allocation_faults(notice)
    return found


def to_fix_mids(notice: Notice, today: date) -> list[str]:
    """Say what blocks fixing the mids, which waits for the mid-setting auctions to close."""
    if out_of_order := _out_of_order(notice, Stage.MIDS_FIXED):
        return out_of_order
    return [
        *_too_early("valuation date", notice.valuation_date, today),
        *_needs_rerun(notice, Step.ALLOCATE),
        *timetable.obstacles(mids.mid_auctions(notice)),
        *_flagged(notice, notice.valuation_date),
    ]


def to_clear(notice: Notice, today: date, tenors: Collection[str] = ()) -> list[str]:
    """Say what blocks clearing the buckets of `tenors`, or all that are left if none is named."""
    if out_of_order := _out_of_order(notice, Stage.CLEARED):
        return out_of_order
    waiting = close_outs.uncleared(notice, tenors)
    return [
        *timetable.obstacles(close_outs.auctions_of(notice, waiting)),
        *_flagged(notice, notice.valuation_date),
    ]


def to_compensate(notice: Notice, today: date) -> list[str]:
    """Say what blocks setting the compensation, which waits for the valuation date."""
    due = notice.valuation_date
    return (
        _out_of_order(notice, Stage.COMPENSATED)
        or _too_early("valuation date", due, today)
        or _flagged(notice, due)
    )


def to_register(notice: Notice, today: date) -> list[str]:
    """Say what blocks registration, which needs the effective date and up-to-date amounts."""
    return _out_of_order(notice, Stage.REGISTERED) or [
        *_too_early("effective date", notice.effective_date, today),
        *_needs_rerun(notice, Step.COMPENSATE),
    ]


def to_fail_auctions(notice: Notice, today: date) -> list[str]:
    """Say what blocks declaring an auction failed, which needs a go and the valuation date."""
    due = notice.valuation_date
    return _out_of_order(notice, Stage.MIDS_FIXED) or _too_early("valuation date", due, today)


def allocation_faults(notice: Notice) -> list[str]:
    """Say why the allocation cannot go to auction: it is out of date, or a cap is out of range."""
    return [*_needs_rerun(notice, Step.ALLOCATE), *cap_breaches(notice)]


def cap_breaches(notice: Notice) -> list[str]:
    """Describe each gross client cap that is outside the range for its bucket's allocated net.

    Once ranges are public, those bind, whatever the notice has since been amended to say.
    """
    allocation = required_run(notice, Step.ALLOCATE)
    public = notice.publications.public().filter(kind=Publication.Kind.CAP_RANGES).order_by("pk")
    buckets = notice.risk.buckets
    if published := public.last():
        buckets = tuple(with_published_ranges(bucket, published.rows) for bucket in buckets)
    found = (each.cap_breach(position_in(allocation, each).net) for each in buckets)
    return [breach for breach in found if breach]


def _out_of_order(notice: Notice, stage: Notice.Stage) -> list[str]:
    """Name the earlier step that is still to be done before `stage` can be reached, if any."""
    if notice.stage == Stage.POSTPONED:
        return [f"{notice} is postponed. Amend it with new dates first."]
    stages = stages_of(notice)
    for earlier in stages[: stages.index(stage)]:
        if not notice.has_reached(earlier):
            step, first = STEP_THAT_REACHES[stage], STEP_THAT_REACHES[earlier]
            return [f"{notice} is not ready for {step}: the next step is {first}."]
    return []


def _too_early(name: str, due: date, today: date) -> list[str]:
    if today < due:
        return [f"The {name} is {due}, and the business date is only {today}."]
    return []


def _flagged(notice: Notice, day: date) -> list[str]:
    if CHECKS.value() is not Checks.ENFORCE or not (flags := flags_read(notice, day)):
        return []
    remedy = "Load the right value, withdraw a stray quote, or accept it under Market flags."
    return [*first_lines([f"Flagged: {flag}. {flag.reason}" for flag in flags], "flags"), remedy]


def _needs_rerun(notice: Notice, step: str) -> list[str]:
    if stale := staleness(notice.run_of(step)):
        return [f"{stale} Run {step} again."]
    return []
