"""Records a run's requirements, and calls their shortfalls."""

from collections.abc import Sequence

from django.db import transaction

from backoffice import audit
from clearing.operations import business_days
from margin.models import MarginCall, MarginRun, Requirement
from margin.operations.demands import calls_in_dollars, make_calls, with_dollar_rows
from margin.operations.movements import COLLATERAL_LOCK
from margin.operations.requirements import record_run
from margin.readers.cover import covered
from margin.readers.exposures import model_of_run
from margin.rules.gaps import describe_gaps, longest_gaps
from margin.rules.pools import Pool
from margin.rules.standings import Standing


@transaction.atomic
def call_margin(kind: str, pools: Sequence[Pool], standings: Sequence[Standing]) -> MarginRun:
    """Record the pools' standings, and call each shortfall in place of their open calls.

    Collateral is read again here, so cash that arrived meanwhile is not called twice.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=kind == MarginRun.Kind.END_OF_DAY)
    standings = covered(standings, pools, today)
    if calls_in_dollars(kind):
        standings = with_dollar_rows(standings)
    run = record_run(kind, today, sorted(standings, key=lambda s: (s.pool.name, s.key)))
    audit.record("margin.called", run, calls=make_calls(run, pools))
    return run


def describe(run: MarginRun) -> str:
    """Return a line for staff on a run's calls, and on any history that was short or had gaps."""
    count = MarginCall.objects.filter(requirement__run=run).count()
    text = f"Made {count:,} margin call{'' if count == 1 else 's'}."
    if floored := run.short_of_history:
        names = ", ".join(floored[:6]) + (
            f" and {len(floored) - 6} more" if len(floored) > 6 else ""
        )
        text += f" Too little history for {names}: initial margin uses the floor of shocks."
    held = Requirement.objects.filter(run=run, initial_margin__gt=0, exposure__isnull=False)
    if currencies := set(held.values_list("currency", flat=True).distinct()):
        gaps = longest_gaps(model_of_run(run).scenarios.history, currencies)
        text = f"{text} {describe_gaps(gaps)}".rstrip()
    return text
