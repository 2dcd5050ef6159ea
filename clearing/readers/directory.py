"""Which members and accounts there are, and which of them a caller may see."""

from typing import Any

from django.db.models import QuerySet

from backoffice.errors import NotFound
from backoffice.scope import Scope
from clearing.models import Account, Member


def accounts_by_member() -> dict[str, set[str]]:
    """Each member's client accounts, by code."""
    return {
        member.code: {account.code for account in member.accounts.all() if account.is_client}
        for member in Member.objects.prefetch_related("accounts")
    }


def accounts_in(scope: Scope | None) -> list[int] | None:
    """The keys of the accounts that a caller may see; None for staff, who see all."""
    if scope is None:
        return None
    if not Member.objects.filter(code=scope.member).exists():
        raise NotFound(f"There is no member {scope.member}.")
    return list(Account.objects.visible_to(scope).values_list("pk", flat=True))


def within(rows: QuerySet[Any], scope: Scope | None) -> QuerySet[Any]:
    """Those whose `account` the caller may see."""
    return rows.filter(account__in=accounts_in(scope)) if scope else rows


def account_codes() -> dict[int, str]:
    return dict(Account.objects.values_list("pk", "code"))
