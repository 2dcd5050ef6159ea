"""Suspends, reinstates and closes members and accounts."""

from django.db import transaction

from backoffice import audit
from backoffice.discovery import answers_to
from backoffice.errors import Refusal
from clearing import signals
from clearing.models import Account, FeedItem, Member, Status, StatusChange
from clearing.operations import business_days
from clearing.readers.business_date import latest_day
from clearing.readers.statuses import Holder, accounts_of, find_holder, holdings

MOST_NAMED = 20
STATUS_AFTER = {"suspend": Status.SUSPENDED, "reinstate": Status.ACTIVE, "close": Status.CLOSED}


@transaction.atomic
def change_status(kind: str, code: str, step: str, reason: str) -> str:
    """Suspend, reinstate or close the "member" or "account" with this code. Return a summary.

    A repeat changes nothing. It is refused as `hold_for` refuses.
    """
    holder, new = hold_for(kind, code, step, reason), STATUS_AFTER[step]
    if holder.status == new:
        return f"{kind.capitalize()} {holder} is already {new}."
    day = latest_day()
    change = StatusChange.objects.create(
        member=holder if isinstance(holder, Member) else holder.member,
        account=holder if isinstance(holder, Account) else None,
        old=holder.status,
        new=new,
        reason=reason.strip(),
        business_date=day.date if day else None,
        recorded_by=audit.actor_name(),
    )
    holder.status = new
    holder.save(update_fields=["status"])
    _announce(change, holder)
    signals.status_changed.send(StatusChange, change=change)
    audit.record(f"{kind}.{change.outcome}", holder, old=change.old, new=new, reason=change.reason)
    summary = f"{kind.capitalize()} {holder} is {change.outcome}."
    if change.account and new == Status.ACTIVE and change.member.status != Status.ACTIVE:
        summary += f" It takes no new business while {change.member} is {change.member.status}."
    return summary


def hold_for(kind: str, code: str, step: str, reason: str) -> Holder:
    """Return the member or account, and hold off all bookings until the transaction ends.

    The step is refused without a reason, on an account of a closed member, and if it would suspend
    what is closed or close what is not empty.
    """
    if not reason.strip():
        raise Refusal("Give a reason.")
    business_days.lock_book()
    holder, new = find_holder(kind, code), STATUS_AFTER[step]
    if holder.status == new:
        return holder
    if isinstance(holder, Account) and holder.member.status == Status.CLOSED:
        raise Refusal(f"Member {holder.member} is closed. Reinstate the member first.")
    if (holder.status, new) == (Status.CLOSED, Status.SUSPENDED):
        raise Refusal(f"{kind.capitalize()} {holder} is closed, so it cannot be suspended.")
    if new == Status.CLOSED:
        _check_empty(kind, holder)
    return holder


def _check_empty(kind: str, holder: Holder) -> None:
    if latest_day() is None:
        return
    today = business_days.hold_day()  # Not during a close, which is about to post more.
    accounts = dict(accounts_of(holder).values_list("pk", "code"))
    elsewhere = answers_to(signals.holdings_wanted, Account, accounts=list(accounts), date=today)
    held = [*holdings(accounts, today), *elsewhere]
    if held:
        lines = sorted(f"{accounts[key]} {what}." for key, what in held)
        more = [f"And {len(lines) - MOST_NAMED:,} more."] if len(lines) > MOST_NAMED else []
        heading = f"{kind.capitalize()} {holder} is not empty, so it cannot be closed."
        raise Refusal("\n".join([heading, *lines[:MOST_NAMED], *more]))


def _announce(change: StatusChange, holder: Holder) -> None:
    """A member's change goes in the feed of each account that has no status of its own."""
    accounts = accounts_of(holder)
    if change.account is None:
        accounts = accounts.filter(status=Status.ACTIVE)
    if change.business_date:
        FeedItem.objects.bulk_create(
            FeedItem(
                member=change.member,
                account=account,
                type=change.outcome,
                business_date=change.business_date,
            )
            for account in accounts
        )
