"""Which members and accounts there are, and which of them a caller may see."""

from collections.abc import Collection
from typing import Any, NamedTuple

from django.db.models import QuerySet

from backoffice.bulk import fetch
from backoffice.errors import NotFound
from backoffice.prepared import fetch_prepared
from backoffice.scope import Scope
from clearing.models import Account, Member

# The subquery hides how many codes there are, so that one plan is kept for all.
_OWNERS = """SELECT code, id, (SELECT code FROM clearing_member WHERE id = member_id), member_id
    FROM clearing_account WHERE code = ANY((SELECT %s::text[])::text[])"""


class AccountOwner(NamedTuple):
    """An account's key, with the code and the key of its member."""

    account_id: int
    member: str
    member_id: int


def accounts_by_member() -> dict[str, set[str]]:
    """Return the codes of each member's client accounts, by the member's code."""
    return {
        member.code: {account.code for account in member.accounts.all() if account.is_client}
        for member in Member.objects.prefetch_related("accounts")
    }


def accounts_in(scope: Scope | None) -> list[int] | None:
    """Return the keys of the accounts that a caller may see, or None for staff, who see all.

    A scope that names an unknown member is NotFound.
    """
    if scope is None:
        return None
    if not Member.objects.filter(code=scope.member).exists():
        raise NotFound(f"There is no member {scope.member}.")
    return list(Account.objects.visible_to(scope).values_list("pk", flat=True))


def within(rows: QuerySet[Any], scope: Scope | None) -> QuerySet[Any]:
    """Narrow a query to the rows whose `account` the caller may see."""
    return rows.filter(account__in=accounts_in(scope)) if scope else rows


def account_codes() -> dict[int, str]:
    """Return every account's code by its key."""
    return dict(Account.objects.values_list("pk", "code"))


def account_ids_by_code(codes: Collection[str]) -> dict[str, int]:
    """Return the key of each of these accounts. An unknown code is left out."""
    return dict(fetch("SELECT code, id FROM clearing_account WHERE code = ANY(%s)", [list(codes)]))


def account_owners(codes: Collection[str]) -> dict[str, AccountOwner]:
    """Return the key and the member of each of these accounts. An unknown code is left out."""
    return {code: AccountOwner(*owner) for code, *owner in fetch_prepared(_OWNERS, [list(codes)])}


def find_accounts(codes: Collection[str], scope: Scope | None) -> dict[str, Account]:
    """Return these accounts by code. One that is unknown, or outside the scope, is NotFound."""
    found = (
        Account.objects.visible_to(scope).select_related("member").in_bulk(codes, field_name="code")
    )
    if missing := [code for code in codes if code not in found]:
        raise NotFound(f"There is no account {missing[0]}.")
    return found
