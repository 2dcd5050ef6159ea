"""The status of members and accounts, and what keeps one from being closed."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Count, Q, QuerySet

from backoffice.errors import NotFound
from clearing.models import Account, Contract, Member, Status, StatusChange
from clearing.readers.submissions import pending_submissions

Holder = Member | Account


def closed_accounts() -> dict[int, str]:
    """Return, by key, the code of each account that is closed, or whose member is."""
    closed = Account.objects.filter(Q(status=Status.CLOSED) | Q(member__status=Status.CLOSED))
    return dict(closed.values_list("pk", "code"))


def find_holder(kind: str, code: str) -> Holder:
    """Return the "member" or the "account" with this code, or raise NotFound."""
    model = Member if kind == "member" else Account
    if (holder := model.objects.filter(code=code).first()) is None:
        raise NotFound(f"There is no {kind} {code}.")
    return holder


def accounts_of(holder: Holder) -> QuerySet[Account]:
    """Return a member's accounts, or the one account."""
    if isinstance(holder, Member):
        return holder.accounts.all()
    return Account.objects.filter(pk=holder.pk)


def changes_of(holder: Holder) -> QuerySet[StatusChange]:
    """Return the changes of a member's or an account's own status, oldest first."""
    changes = StatusChange.objects.order_by("pk")
    if isinstance(holder, Member):
        return changes.filter(member=holder, account=None)
    return changes.filter(account=holder)


def holdings(accounts: Collection[int], today: date) -> Iterator[tuple[int, str]]:
    """Yield an account's key, and words to follow its code, for each thing that it has in the book.

    These are live contracts, and trades that wait to be accepted.
    """
    live = Contract.objects.live_on(today).filter(account__in=list(accounts))
    for account, count in live.values_list("account").annotate(Count("pk")).order_by():
        yield account, f"has {count:,} live contract{'' if count == 1 else 's'}"
    for waiting in pending_submissions():
        for side in (waiting.fixed_payer_id, waiting.fixed_receiver_id):
            if side is not None and side in accounts:
                yield side, f"is a side of trade {waiting}, which waits to be accepted"


def unexplained_statuses() -> Iterator[str]:
    """Yield a sentence for each member and account whose status is not that of its last change."""
    changes = StatusChange.objects.order_by("pk").values_list("member", "account", "new")
    last: dict[tuple[int, int | None], str] = {
        (member, account): new for member, account, new in changes
    }
    members = Member.objects.values_list("pk", "code", "status")
    holders = [
        *((member, None, code, status) for member, code, status in members),
        *Account.objects.values_list("member", "pk", "code", "status"),
    ]
    for member, account, code, status in holders:
        if status != (recorded := last.get((member, account), Status.ACTIVE)):
            yield f"{code} is {status}, but its history leaves it {recorded}"
