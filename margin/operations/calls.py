"""Records a run's requirements, calls their shortfalls, and ends the calls that are met."""

from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.bulk import copy_rows
from clearing.operations import business_days
from clearing.readers.conventions import load_conventions
from margin.models import MarginCall, MarginRun, Requirement
from margin.operations.movements import COLLATERAL_LOCK
from margin.operations.requirements import record_run
from margin.readers.cover import covered, pool_assets
from margin.rules.pools import Pool
from margin.rules.standings import Standing
from margin.rules.value_dates import value_date


@transaction.atomic
def call_margin(kind: str, pools: Sequence[Pool], standings: Sequence[Standing]) -> MarginRun:
    """Record the pools' standings, and call each shortfall in place of their open calls.

    Collateral is read again here, so cash that arrived meanwhile is not called twice.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=kind == MarginRun.Kind.END_OF_DAY)
    standings = sorted(covered(standings, pools, today), key=lambda s: (s.pool.name, s.key))
    run = record_run(kind, today, standings)
    earlier = _open_calls(pools)
    if kind == MarginRun.Kind.CYCLE:  # Its book is only proposed, so the real calls stand.
        earlier = earlier.filter(requirement__run__kind=kind)
    _end(earlier, MarginCall.State.SUPERSEDED)
    due = {c: _due_date(kind, c, today) for c in {s.currency for s in standings}}
    short = run.requirements.filter(shortfall__gt=0).order_by("pk").values_list("pk", "currency")
    calls = [(pk, due[currency], str(MarginCall.State.OPEN)) for pk, currency in short]
    copy_rows(MarginCall, ("requirement_id", "due_date", "state"), calls)
    audit.record("margin.called", run, calls=len(calls))
    return run


def end_met_calls(pools: Sequence[Pool]) -> None:
    """Mark each open call of these pools as met, if the pool holds all that its run required."""
    held = pool_assets(pools)
    requirements = Requirement.objects.filter(call__in=_open_calls(pools))
    met = [r for r in requirements if held[r.account_id][r.currency] >= r.initial_margin + r.loss]
    _end(MarginCall.objects.filter(requirement__in=met), MarginCall.State.MET)


def drop_calls(accounts: Sequence[int]) -> None:
    """End the open calls that are stored under these accounts, whose business has gone."""
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN)
    _end(calls.filter(requirement__account__in=accounts), MarginCall.State.SUPERSEDED)


def describe(run: MarginRun) -> str:
    """Return a line for staff on a run's calls, naming the indices that lacked history."""
    count = MarginCall.objects.filter(requirement__run=run).count()
    text = f"Made {count:,} margin call{'' if count == 1 else 's'}."
    if floored := run.short_of_history:
        names = ", ".join(floored[:6]) + (
            f" and {len(floored) - 6} more" if len(floored) > 6 else ""
        )
        text += f" Too little history for {names}: initial margin uses the floor of shocks."
    return text


def _due_date(kind: str, currency: str, today: date) -> date:
    conventions = load_conventions(today)
    if kind == MarginRun.Kind.END_OF_DAY:
        return value_date(conventions, currency, today)
    return conventions.currency_calendar(currency).adjust(today)


def _open_calls(pools: Sequence[Pool]) -> QuerySet[MarginCall]:
    return MarginCall.objects.filter(
        state=MarginCall.State.OPEN, requirement__account__in=[pool.key for pool in pools]
    )


def _end(calls: QuerySet[MarginCall], state: str) -> None:
    calls.update(state=state, ended_at=timezone.now())
