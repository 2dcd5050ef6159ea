"""Records a run's requirements, calls their shortfalls, and ends the calls that are met."""

from collections.abc import Sequence
from datetime import date

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.bulk import copy_rows, reserve_ids
from clearing.operations import business_days
from clearing.readers.conventions import load_conventions
from margin.models import MarginCall, MarginRun, Requirement
from margin.operations.movements import COLLATERAL_LOCK
from margin.readers.cover import covered
from margin.readers.requirements import collateral_of
from margin.rules.pools import Pool
from margin.rules.standings import Standing
from margin.rules.value_dates import value_date

STANDING_COLUMNS = (
    *("currency", "simulated", "floor", "basis", "initial_margin"),
    *("loss", "collateral", "shortfall"),
)


@transaction.atomic
def call_margin(kind: str, pools: Sequence[Pool], standings: Sequence[Standing]) -> MarginRun:
    """Record the pools' standings, and call each shortfall in place of their open calls.

    Collateral is read again here, so cash that arrived meanwhile is not called twice.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=kind == MarginRun.Kind.END_OF_DAY)
    standings = sorted(covered(standings, pools, today), key=lambda s: (s.pool.name, s.key))
    run = MarginRun.objects.create(
        date=today,
        kind=kind,
        parameters=settings.INITIAL_MARGIN,
        short_of_history=sorted({index for s in standings for index in s.short_of_history}),
        recorded_by=audit.actor_name(),
    )
    stored = list(zip(reserve_ids(Requirement, len(standings)), standings, strict=True))
    copy_rows(
        Requirement,
        ("id", "run_id", "account_id", "name", *STANDING_COLUMNS),
        (
            (pk, run.pk, s.pool.key, s.pool.name, *(getattr(s, name) for name in STANDING_COLUMNS))
            for pk, s in stored
        ),
    )
    earlier = _open_calls(pools)
    if kind == MarginRun.Kind.CYCLE:  # Its book is only proposed, so the real calls stand.
        earlier = earlier.filter(requirement__run__kind=kind)
    _end(earlier, MarginCall.State.SUPERSEDED)
    due = {c: _due_date(kind, c, today) for c in {s.currency for s in standings}}
    calls = [(pk, due[s.currency], str(MarginCall.State.OPEN)) for pk, s in stored if s.shortfall]
    copy_rows(MarginCall, ("requirement_id", "due_date", "state"), calls)
    audit.record("margin.called", run, calls=len(calls))
    return run


def end_met_calls(pools: Sequence[Pool]) -> None:
    """Mark each open call of these pools as met, if the pool holds all that its run required."""
    held = collateral_of(pools)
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
