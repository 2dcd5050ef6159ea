"""From acceptance to the compression time: margin, the last checks, and the one event."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np
from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict
from backoffice.failures import refusals
from clearing import signals
from clearing.models import Event
from clearing.operations import booking, business_days
from compression.models import Cycle
from compression.operations.cycles import end, locked
from compression.readers import drafts
from compression.readers.cycles import due_cycles, member_codes
from compression.rules.drafts import Draft
from compression.rules.replacements import new_contracts
from margin.models import MarginRun
from margin.operations.calls import COLLATERAL_LOCK, call_margin
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.standings import Standing

ROUNDING = Decimal(1)  # A rise in an old shortfall of no more than this is rounding.
STALE = "A contract in it has ended, or is no longer eligible."


@dataclass(frozen=True)
class _Trial:
    """A proposal as booked. Its caller keeps it or rolls it back."""

    event_id: int
    standings: list[Standing]
    short: list[Standing]  # Those whose shortfall the proposal creates or deepens.


def accepted_by_all(cycle: Cycle) -> Cycle:
    """Mark a locked cycle as accepted, and call the margin that it would leave uncovered.

    The margin is due by the compression time. The cycle fails instead if one of its contracts has
    ended or is no longer eligible.
    """
    today, draft = business_days.hold_day(COLLATERAL_LOCK), drafts.load_draft(cycle)
    if causes := drafts.ineligible_lines(draft, cycle, today):
        return end(cycle, Cycle.State.FAILED, STALE, causes)
    with transaction.atomic():
        trial = _book_on_trial(cycle, draft, today)
        transaction.set_rollback(True)
    if pools := list(dict.fromkeys(standing.pool for standing in trial.short)):
        call_margin(MarginRun.Kind.CYCLE, pools, [s for s in trial.standings if s.pool in pools])
    members = member_codes()
    called: dict[str, Decimal] = defaultdict(Decimal)
    for standing in trial.short:
        called[members[standing.pool.key]] += standing.shortfall
    for member, amount in called.items():
        cycle.participants.filter(member__code=member).update(margin_called=amount)
    cycle.state = Cycle.State.ACCEPTED
    cycle.save()
    audit.record("cycle.accepted", cycle)
    return cycle


@transaction.atomic
def effect(cycle: Cycle) -> Cycle:
    """Book a cycle's whole proposal as one event, or end the cycle with none of it booked.

    It is rejected if it is due but not accepted, its provider has lost approval or a member is
    short of margin, and it fails if the proposal no longer passes the checks. A completed cycle is
    given back as it is. Raises Conflict if it has otherwise ended, or is neither accepted nor due.
    """
    cycle = locked(cycle, *Cycle.UNDER_WAY, Cycle.State.COMPLETED)
    if cycle.state == Cycle.State.COMPLETED:
        return cycle
    if cycle.state != Cycle.State.ACCEPTED:
        if not due_cycles(timezone.now()).filter(pk=cycle.pk).exists():
            raise Conflict(f"{cycle} is {cycle.state}: not every member has accepted a proposal.")
        return end(cycle, Cycle.State.REJECTED, "It was not accepted by the compression time.")
    if cycle.provider and not cycle.provider.approved:
        return end(cycle, Cycle.State.REJECTED, "Its provider is no longer approved.")
    today, draft = business_days.hold_day(COLLATERAL_LOCK), drafts.load_draft(cycle)
    if causes := drafts.objections(draft, cycle, today):
        return end(cycle, Cycle.State.FAILED, STALE, causes)
    try:
        with transaction.atomic():
            _check_risk_may_move(draft, today)
            trial = _book_on_trial(cycle, draft, today)
            transaction.set_rollback(bool(trial.short))
    except refusals() as refusal:
        return end(cycle, Cycle.State.FAILED, "The house could not book it.", [str(refusal)])
    if trial.short:
        causes = [f"{s.pool.name} is short by {s.shortfall:,} {s.currency}." for s in trial.short]
        return end(cycle, Cycle.State.REJECTED, "A member did not provide its margin.", causes)
    cycle.event_id = trial.event_id
    return end(cycle, Cycle.State.COMPLETED)


def _check_risk_may_move(draft: Draft, today: date) -> None:
    """A cycle moves risk between accounts, which a rate change may have frozen."""
    currencies = {product.discount_currency for product in draft.change.products}
    signals.before_risk_moves.send(
        Cycle, date=today, operation="multilateral", currencies=currencies
    )


def _book_on_trial(cycle: Cycle, draft: Draft, today: date) -> _Trial:
    """Book the proposal, and find whose margin it leaves short. The caller may roll it back.

    Margin is measured on the book itself, so value that an account gives up counts as a loss.
    """
    pools = pools_of(np.unique(draft.accounts).tolist())
    before = current_standings(today, pools)
    tolerated = {s.key: s.shortfall + ROUNDING for s in before if s.shortfall}
    ends, opens = draft.ended.id.tolist(), new_contracts(draft.registered)
    [booked] = booking.book([booking.Change(Event.Kind.MULTILATERAL, ends, opens, str(cycle))])
    after = current_standings(today, pools)
    short = [s for s in after if s.shortfall > tolerated.get(s.key, 0)]
    return _Trial(booked.event_id, after, short)
