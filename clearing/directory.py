"""Tells the back office which members and accounts there are, for keys and people."""

from clearing.models import Member


def accounts_by_member() -> dict[str, set[str]]:
    """Each member's client accounts, by code."""
    return {
        member.code: {account.code for account in member.accounts.all() if account.is_client}
        for member in Member.objects.prefetch_related("accounts")
    }
