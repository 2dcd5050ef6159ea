"""A cycle's life up to its proposal, and the house's right to call it off."""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal

import numpy as np
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.locks import lock
from clearing.models import Account, Member
from clearing.readers import business_date
from compression.models import Cycle, Participant, Provider
from compression.readers.cycles import find_participant, proprietary_book
from compression.readers.drafts import ineligible
from compression.rules.cycle_risk import VALUE
from pricing import Tenor

BUCKETS = ("2Y", "5Y", "10Y", "30Y")
MOST_BUCKETS = 20
MOST_CAUSES = 20


@transaction.atomic
def open_cycle(
    code: str,
    kind: str,
    currency: str,
    members: Collection[str],
    provider: Provider | None = None,
    compression_time: datetime | None = None,
    buckets: Sequence[str] = BUCKETS,
) -> Cycle:
    """Open a cycle in one currency among the members with these codes.

    With no compression time, nothing is booked until staff set one or compress the cycle
    themselves. Refuses a code that is taken, a provider that is not approved, a time that has
    passed, fewer than two members, and a member with no proprietary account.
    """
    lock("compression-cycles")
    if Cycle.objects.filter(code=code).exists():
        raise Conflict(f"The code {code} is taken by another cycle.")
    if provider and not provider.approved:
        raise Refusal(f"{provider} is not an approved provider.")
    tenors = [str(tenor) for tenor in sorted(set(map(Tenor.parse, buckets)))]
    if not 0 < len(tenors) <= MOST_BUCKETS:
        raise Refusal(f"A cycle has from 1 to {MOST_BUCKETS} buckets.")
    _check_time(compression_time)
    cycle = Cycle(
        code=code,
        kind=kind,
        currency=currency.upper(),
        provider=provider,
        buckets=tenors,
        compression_time=compression_time,
        opened_by=audit.actor_name(),
    )
    try:
        cycle.full_clean()
    except ValidationError as error:
        causes = (
            f"{f}: {why[0]}".removeprefix("__all__: ") for f, why in error.message_dict.items()
        )
        raise Refusal("\n".join(causes)) from None
    cycle.save()
    Participant.objects.bulk_create(Participant(cycle=cycle, member=m) for m in _members(members))
    audit.record("cycle.opened", cycle, members=sorted(members))
    return cycle


def _members(codes: Collection[str]) -> list[Member]:
    able = Member.objects.filter(code__in=codes, accounts__type=Account.Type.PROPRIETARY).distinct()
    if unable := set(codes) - {member.code for member in able}:
        raise NotFound(f"There is no member {min(unable)} with a proprietary account.")
    if len(able) < 2:
        raise Refusal("A cycle needs two or more members.")
    return list(able)


def _check_time(moment: datetime | None) -> None:
    if moment and moment <= timezone.now():
        raise Refusal("The compression time has already passed.")


def locked(cycle: Cycle, *states: str) -> Cycle:
    """Reload the cycle and lock it until the transaction ends.

    Raises Conflict unless it is in one of these states.
    """
    cycle = Cycle.objects.select_for_update().get(pk=cycle.pk)
    if cycle.state not in states:
        raise Conflict(f"{cycle} is {cycle.state}, so that cannot be done.")
    return cycle


def before_its_time(cycle: Cycle, *states: str) -> Cycle:
    """Reload and lock the cycle, provided that it can still be changed.

    Raises Conflict unless it is in one of these states and its compression time has yet to come.
    """
    cycle = locked(cycle, *states)
    if cycle.compression_time and cycle.compression_time <= timezone.now():
        raise Conflict(f"The compression time of {cycle} has passed.")
    return cycle


def end(cycle: Cycle, state: str, reason: str = "", causes: Sequence[str] = ()) -> Cycle:
    """Put a locked cycle in its final state.

    Every party sees `reason`, so it must name none of them. Only staff see `causes`.
    """
    cycle.state, cycle.reason, cycle.detail = state, reason, listed(causes)
    cycle.ended_at = timezone.now()
    cycle.save()
    audit.record(f"cycle.{state}", cycle, reason=reason)
    return cycle


def listed(causes: Sequence[str]) -> str:
    """Join causes into one message, a line each, with a count in place of those past the limit."""
    shown = list(causes[:MOST_CAUSES])
    if len(causes) > MOST_CAUSES:
        shown.append(f"and {len(causes) - MOST_CAUSES:,} more")
    return "\n".join(shown)


@transaction.atomic
def schedule(cycle: Cycle, compression_time: datetime) -> Cycle:
    """Set or move the compression time of a cycle that is under way.

    Refuses a time that has passed, and any change once the old time has come.
    """
    cycle = before_its_time(cycle, *Cycle.UNDER_WAY)
    _check_time(compression_time)
    cycle.compression_time = compression_time
    cycle.save()
    audit.record("cycle.scheduled", cycle, compression_time=compression_time)
    return cycle


@transaction.atomic
def cancel(cycle: Cycle, reason: str = "") -> Cycle:
    """Call off a cycle on behalf of the house. Raises Conflict once it has ended or is due."""
    cycle = before_its_time(cycle, *Cycle.UNDER_WAY)
    return end(cycle, Cycle.State.CANCELLED, f"The house cancelled it. {reason}".strip())


@transaction.atomic
def nominate(cycle: Cycle, member: str, contracts: Collection[int] | None = None) -> Participant:
    """Offer these contracts of a member's to an open cycle, in place of any offered before.

    With none named, all its eligible proprietary contracts are offered. Refuses a named contract
    that is not eligible, and any nomination to a cycle in which members propose.
    """
    cycle = before_its_time(cycle, Cycle.State.OPEN)
    participant = find_participant(cycle, member)
    if cycle.kind == Cycle.Kind.MEMBER:
        raise Refusal(f"{cycle} takes each member's side of the proposal, not nominations.")
    book = proprietary_book([member])
    if contracts is not None:
        if unknown := set(contracts) - set(book.id.tolist()):
            raise NotFound(f"{member} has no live proprietary contract {min(unknown)}.")
        book = book.take(np.isin(book.id, list(contracts)))
    unfit = ineligible(book, cycle, business_date.today())
    if unfit and contracts is not None:
        raise Refusal(listed([f"Contract {book.id[p]}: {why}" for p, why in unfit.items()]))
    participant.nominated = np.delete(book.id, list(unfit)).tolist()
    participant.save()
    audit.record("cycle.nominated", participant, contracts=len(participant.nominated))
    return participant


@transaction.atomic
def set_tolerances(cycle: Cycle, member: str, tolerances: Mapping[str, Decimal]) -> Participant:
    """Set how far a member lets its value, and its delta in each bucket, move either way.

    They replace any set before. Refuses a negative tolerance, an unknown measure, and tolerances
    for a cycle that does not use the house's optimiser.
    """
    cycle = before_its_time(cycle, Cycle.State.OPEN)
    participant = find_participant(cycle, member)
    if tolerances and cycle.kind != Cycle.Kind.HOUSE:
        raise Refusal(f"Only the house's optimiser takes tolerances, and {cycle} does not use it.")
    names = [VALUE, *cycle.buckets]
    for name, tolerance in tolerances.items():
        if name not in names:
            raise Refusal(f"The measures of {cycle} are {', '.join(names)}, not {name}.")
        if tolerance < 0:
            raise Refusal(f"The tolerance for {name} is below zero.")
    participant.tolerances = {name: f"{limit:.2f}" for name, limit in tolerances.items()}
    participant.save()
    audit.record("cycle.tolerances-set", participant, tolerances=participant.tolerances)
    return participant
