"""From acceptance to the compression time: margin, the last checks, and the one event."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict
from backoffice.failures import refusals
from clearing import signals
from clearing.models import Event
from clearing.operations import booking, business_days
from compression.models import Cycle
from compression.operations import drafts
from compression.operations.cycles import end, locked
from compression.operations.drafts import Draft
from compression.readers.outcomes import new_contracts
from margin.models import MarginRun
from margin.operations.calls import COLLATERAL_LOCK, call_margin
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.readers.requirements import Standing

ROUNDING = Decimal(1)  # A rise in an old shortfall of no more than this is rounding.
STALE = "A contract in it has ended, or is no longer eligible."


@dataclass(frozen=True)
class _Trial:
    """A proposal as booked. Its caller keeps it or rolls it back."""

    event_id: int
    standings: list[Standing]
    short: list[Standing]  # Those whose shortfall the proposal creates or deepens.


def accepted_by_all(cycle: Cycle) -> Cycle:
    """Call the margin that the proposal would leave uncovered, due by the compression time."""
    today, draft = business_days.hold_day(COLLATERAL_LOCK), drafts.load_draft(cycle)
    if causes := drafts.ineligible_lines(draft, cycle, today):
        return end(cycle, Cycle.State.FAILED, STALE, causes)
    with transaction.atomic():
        trial = _try(cycle, draft, today)
        transaction.set_rollback(True)
    if pools := list(dict.fromkeys(standing.pool for standing in trial.short)):
        call_margin(MarginRun.Kind.CYCLE, pools, [s for s in trial.standings if s.pool in pools])
    members = drafts.member_codes()
    called: dict[str, Decimal] = defaultdict(Decimal)
    for standing in trial.short:
        called[members[standing.pool.key]] += standing.shortfall
    for member, amount in called.items():
        cycle.participants.filter(member__code=member).update(margin_called=amount)
    cycle.state = Cycle.State.ACCEPTED
    cycle.save()
    audit.record("cycle.accepted", cycle)
    return cycle


def due() -> QuerySet[Cycle]:
    return Cycle.objects.filter(state__in=Cycle.UNDER_WAY, compression_time__lte=timezone.now())


@transaction.atomic
def effect(cycle: Cycle) -> Cycle:
    """The compression time has come: book the whole proposal, or end the cycle with none of it."""
    cycle = locked(cycle, *Cycle.UNDER_WAY, Cycle.State.COMPLETED)
    if cycle.state == Cycle.State.COMPLETED:
        return cycle
    if cycle.state != Cycle.State.ACCEPTED:
        if not due().filter(pk=cycle.pk).exists():
            raise Conflict(f"{cycle} is {cycle.state}: not every member has accepted a proposal.")
        return end(cycle, Cycle.State.REJECTED, "It was not accepted by the compression time.")
    if cycle.provider and not cycle.provider.approved:
        return end(cycle, Cycle.State.REJECTED, "Its provider is no longer approved.")
    today, draft = business_days.hold_day(COLLATERAL_LOCK), drafts.load_draft(cycle)
    if causes := drafts.objections(draft, cycle, today):
        return end(cycle, Cycle.State.FAILED, STALE, causes)
    try:
        with transaction.atomic():
            _ask_leave(draft, today)
            trial = _try(cycle, draft, today)
            transaction.set_rollback(bool(trial.short))
    except refusals() as refusal:
        return end(cycle, Cycle.State.FAILED, "The house could not book it.", [str(refusal)])
    if trial.short:
        causes = [f"{s.pool.name} is short by {s.shortfall:,} {s.currency}." for s in trial.short]
        return end(cycle, Cycle.State.REJECTED, "A member did not provide its margin.", causes)
    cycle.event_id = trial.event_id
    return end(cycle, Cycle.State.COMPLETED)


def _ask_leave(draft: Draft, today: date) -> None:
    """A cycle moves risk between accounts, which a rate change may have frozen."""
    currencies = {product.discount_currency for product in draft.change.products}
    signals.before_risk_moves.send(
        Cycle, date=today, operation="multilateral", currencies=currencies
    )


def _try(cycle: Cycle, draft: Draft, today: date) -> _Trial:
    """Margin is measured on the book itself, so value that an account gives up counts as a loss."""
    pools = pools_of(np.unique(draft.accounts).tolist())
    borne = {s.key: s.shortfall + ROUNDING for s in current_standings(today, pools) if s.shortfall}
    ends, opens = draft.ended.id.tolist(), new_contracts(draft.registered)
    [booked] = booking.book([booking.Change(Event.Kind.MULTILATERAL, ends, opens, str(cycle))])
    after = current_standings(today, pools)
    short = [s for s in after if s.shortfall > borne.get(s.key, 0)]
    return _Trial(booked.event_id, after, short)
