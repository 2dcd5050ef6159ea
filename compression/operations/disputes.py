"""A member disputes a result; staff answer in words or with new events, never with edits."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.locks import lock
from clearing.models import Contract, Event, Termination
from clearing.operations import booking, business_days
from clearing.operations.booking import Change
from clearing.readers.book import load_contracts
from clearing.rules.contracts import NewContract
from compression.models import Dispute, Result, Reversal
from compression.operations import billing
from compression.rules.replacements import new_contracts


@transaction.atomic
def dispute(result: Result, reason: str, events: Collection[int] = ()) -> Dispute:
    """Open a dispute about these events of the result or, with none named, all not yet undone.

    Refuses an empty reason, a second open dispute about the result, and an event that is not the
    result's or has already been undone.
    """
    lock(f"compression-result:{result.pk}")
    if not reason.strip():
        raise Refusal("Say what is wrong with the result.")
    if other := result.disputes.filter(state=Dispute.State.OPEN).first():
        raise Conflict(f"{other} about this result is still open.")
    if unknown := set(events) - set(result.events):
        raise NotFound(f"The result has no event {min(unknown)}.")
    undone = set(Reversal.objects.filter(dispute__result=result).values_list("pk", flat=True))
    if again := undone & set(events):
        raise Conflict(f"Event {min(again)} has already been undone.")
    raised = result.disputes.create(
        events=sorted(set(events or result.events) - undone),
        reason=reason.strip(),
        raised_by=audit.actor_name(),
    )
    audit.record("compression.disputed", result, dispute=raised.pk)
    return raised


@transaction.atomic
def uphold(raised: Dispute, answer: str) -> Dispute:
    """Undo the disputed events: end their replacements, restore copies, and refund their fee.

    Refuses an empty answer, a dispute already answered, and one whose replacements have ended.
    """
    today = business_days.hold_day()
    raised = _answer(raised, Dispute.State.UPHELD, answer)
    if raised.events:
        _undo(raised, today)
    return raised


@transaction.atomic
def dismiss(raised: Dispute, answer: str) -> Dispute:
    """Answer a dispute and let its result stand. Refuses an empty answer, or a second one."""
    return _answer(raised, Dispute.State.DISMISSED, answer)


def _answer(raised: Dispute, state: str, answer: str) -> Dispute:
    raised = Dispute.objects.select_for_update().get(pk=raised.pk)
    if raised.state != Dispute.State.OPEN:
        raise Conflict(f"{raised} has already been {raised.state}.")
    if not answer.strip():
        raise Refusal("Give the member an answer.")
    raised.state, raised.answer = state, answer.strip()
    raised.answered_at, raised.answered_by = timezone.now(), audit.actor_name()
    raised.save()
    audit.record(f"compression.dispute-{state}", raised)
    return raised


def _undo(raised: Dispute, today: date) -> None:
    replacements = Contract.objects.filter(opened_by__in=raised.events)
    if later := Termination.objects.filter(contract__in=replacements).first():
        raise Conflict(
            f"Replacement contract {later.contract_id} has since ended ({later.event}), "
            "so its compression cannot be undone."
        )
    ends: dict[int, list[int]] = defaultdict(list)
    for contract, event in replacements.values_list("pk", "opened_by"):
        ends[event].append(contract)
    ended_by = dict(Termination.objects.filter(event__in=raised.events).values_list("pk", "event"))
    originals = load_contracts(ended_by)
    copies: dict[int, list[NewContract]] = defaultdict(list)
    for contract, copy in zip(originals.id.tolist(), new_contracts(originals), strict=True):
        copies[ended_by[contract]].append(copy)

    events = list(Event.objects.filter(pk__in=raised.events).order_by("pk"))
    booked = booking.book(
        [
            Change(
                Event.Kind.RESTORATION,
                ends[event.pk],
                copies[event.pk],
                f"{raised}: undoes event {event.pk}",
                -event.coupon_rounding,
            )
            for event in events
        ]
    )
    Reversal.objects.bulk_create(
        Reversal(undone=event, event_id=new.event_id, dispute=raised)
        for event, new in zip(events, booked, strict=True)
    )
    blended = sum(len(copies[event.pk]) for event in events if event.kind == Event.Kind.BLENDING)
    billing.refund(raised.result, blended, str(raised.pk), today)
