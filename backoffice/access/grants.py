"""Checks on what a key or a person is about to be given."""

from collections.abc import Collection, Mapping

from django.conf import settings
from django.utils.module_loading import import_string

from backoffice.errors import NotFound, Refusal
from backoffice.models import KeyScope
from backoffice.suggestions import did_you_mean


def directory() -> Mapping[str, Collection[str]]:
    """Return the codes of each member's client accounts, by the member's code."""
    return import_string(settings.MEMBER_DIRECTORY)()


def checked_scopes(scopes: Collection[str]) -> list[str]:
    """Return the scopes in their usual order, or refuse one that does not exist."""
    if unknown := sorted(set(scopes) - set(KeyScope.values)):
        raise Refusal(f"There is no scope {unknown[0]}. Choose from: {', '.join(KeyScope.values)}.")
    return [scope for scope in KeyScope.values if scope in scopes]


def check_member(member: str, accounts: Collection[str] = ()) -> None:
    """Refuse a member that does not exist, or an account that is not one of its clients'."""
    clients = directory().get(member)
    if clients is None:
        raise NotFound(f"There is no member {member}.{did_you_mean(member, directory())}")
    if strangers := sorted(set(accounts) - set(clients)):
        raise NotFound(
            f"{member} has no client account {strangers[0]}.{did_you_mean(strangers[0], clients)}"
        )
