"""Declares a member in default, and takes back a declaration that was made in error."""

from datetime import date

from django.db import transaction
from django.db.models import Max

from auctions.models import Programme
from auctions.operations import bidding, lots
from backoffice import approvals, audit
from backoffice.access.keys import revoke_key
from backoffice.errors import Refusal
from backoffice.models import ApiKey, Approval
from clearing import signals
from clearing.models import Cancellation, CancellationRequest, Entry, Event, Member, Status
from clearing.operations import business_days, cancellation_requests, submissions
from clearing.operations.statuses import change_status
from clearing.readers.house_calendar import next_business_date
from clearing.readers.statuses import find_holder
from defaults.models import Default, Port
from defaults.operations import steps
from defaults.readers import obstacles
from defaults.readers.defaulters import defaulters, find_default
from defaults.readers.timeline import approval_kind

PORTING_DAYS = 2
LONGEST_REASON = 500


def hold_for_declaring(code: str, reason: str, until: date | None) -> tuple[Member, date, date]:
    """Return the member, the business date and the porting deadline, and hold off all bookings.

    It refuses a missing reason, a closed member and a deadline that has passed.
    """
    _check_reason(reason)
    business_days.lock_book()
    today = business_days.hold_day(while_closing=True)
    member = Member.objects.get(pk=find_holder("member", code).pk)
    if member.status == Status.CLOSED:
        raise Refusal(f"{member} is closed and holds nothing, so it cannot default.")
    if until is None:
        until = today
        for _ in range(PORTING_DAYS):
            until = next_business_date(until)
    check_deadline(until, today)
    return member, today, until


def check_deadline(until: date, today: date) -> None:
    """Refuse a last day for porting that has passed, or is too far off to be meant."""
    if not 0 <= (until - today).days <= 90:
        raise Refusal(f"Porting must end from {today} to 90 days later, not on {until}.")


@transaction.atomic
def declare(
    code: str, reason: str, porting_until: date | None = None, approval: Approval | None = None
) -> str:
    """Declare the member with this code in default, tell every member, and return a summary.

    The member is suspended, its pending business ends, and its payments are held. Its clients may
    port until the end of `porting_until`, by default two business days on. A repeat does nothing.
    """
    member, today, until = hold_for_declaring(code, reason, porting_until)
    if code in defaulters():
        return f"{member} is already in default."
    reference = f"Default {Default.objects.count() + 1} of {code}"[:30]
    default = Default.objects.create(
        reference=reference,
        member=member,
        programme=Programme.objects.create(code=reference),
        reason=reason.strip(),
        declared_on=today,
        declared_by=audit.actor_name(),
        approved_by=approval.decided_by if approval else "",
        was_active=member.status == Status.ACTIVE,
        last_entry=Entry.objects.aggregate(last=Max("pk", default=0))["last"],
        last_event=Event.objects.aggregate(last=Max("pk", default=0))["last"],
        porting_until=until,
    )
    change_status("member", code, "suspend", "Declared in default.")
    _end_pending_business(member, today)
    steps.record(default, "declare", reason=default.reason, porting_until=until)
    text = (
        f"{member.name} ({member}) was declared in default on {today}. Its clients may port until "
        f"the end of {until}, unless the auction starts sooner. What is left will be sold by "
        "sealed bid. Your own contracts and payments go on as usual."
    )
    steps.tell(default, f"{member} is in default", text)
    return f"{member} is in default. Its clients may port until the end of {until}."


def _end_pending_business(member: Member, today: date) -> None:
    """Its clients keep their own keys, which can only read."""
    for key in ApiKey.objects.filter(member=member.code, revoked_at=None, accounts=[]):
        revoke_key(key.prefix)
    submissions.lapse(member)
    own = CancellationRequest.objects.filter(member=member, business_date=today, withdrawn_at=None)
    for request in own.exclude(trade__in=Cancellation.objects.values("trade")):
        cancellation_requests.withdraw_request(request.pk, member.code)
    bidding.void_bids(member, f"{member} is in default.")
    asked = Port.objects.filter(receiver=member, state=Port.State.ASKED)
    asked.update(state=Port.State.LAPSED, decided_on=today)
    signals.member_defaulted.send(Member, member=member)


def hold_for_rescinding(code: str, reason: str) -> tuple[Default, date]:
    """Return the default and the business date, and hold off all bookings, or refuse."""
    _check_reason(reason)
    default, today = steps.hold(code, while_closing=True)
    obstacles.refuse_if(obstacles.to_rescind(default))
    return default, today


@transaction.atomic
def rescind(code: str, reason: str) -> str:
    """Take back a declaration, reinstate the member and release its payments. Return a summary.

    Ports and hedges stand. It is refused once a lot has been sold. A repeat does nothing.
    """
    if steps.hold(code, while_closing=True)[0].stage == Default.Stage.RESCINDED:
        return f"The default of {code} is already rescinded."
    default, today = hold_for_rescinding(code, reason)
    default.stage, default.in_force = Default.Stage.RESCINDED, False
    default.ended_on, default.ended_by = today, audit.actor_name()
    default.rescinded_because = reason.strip()
    default.save()
    steps.end_porting(default, today)
    lots.call_off(default.programme, "The default was rescinded.")
    if default.was_active:
        change_status("member", code, "reinstate", "Its default was rescinded.")
    for step in ("award", "allocate", "close"):
        approvals.lapse(approval_kind(step), code, "The default was rescinded.")
    steps.record(default, "rescind", reason=default.rescinded_because)
    text = f"The declaration of {default.declared_on} is rescinded. No lot will be sold."
    steps.tell(default, f"{code} is not in default", text)
    state = "active again" if default.was_active else "still suspended, as it was before"
    return (
        f"The default is rescinded, and {code} is {state}. Its held payments go at the next "
        "close. Issue it new API keys."
    )


@transaction.atomic
def announce(code: str, text: str) -> str:
    """Send every member a message from staff about the default of the member with this code."""
    default = find_default(code)
    steps.tell(default, f"About the default of {code}", text)
    audit.record("default.announce", default)
    return "The members have been told."


def _check_reason(reason: str) -> None:
    if not reason.strip():
        raise Refusal("Give a reason (--reason, on the command line).")
    if len(reason) > LONGEST_REASON or not "".join(reason.split()).isprintable():
        raise Refusal(f"A reason has at most {LONGEST_REASON} printable characters.")
