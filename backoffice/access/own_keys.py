"""The keys that people make for themselves, which never do more than their makers may."""

from collections.abc import Collection

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from backoffice.access.callers import profile_of
from backoffice.access.keys import Issued, issue_key, revoke_key
from backoffice.access.rotation import rotate_key
from backoffice.errors import Refusal
from backoffice.models import ApiKey, Profile

MOST_ACTIVE = 20


@transaction.atomic
def issue_own_key(user: User, scopes: Collection[str], days: int, label: str) -> Issued:
    """Issue a key that sees what the user sees, with some or all of the user's own scopes."""
    profile = Profile.objects.select_for_update().filter(user=user).first() or Profile()
    _check_within(scopes, profile)
    if sum(key.state == "active" for key in user.api_keys.all()) >= MOST_ACTIVE:
        raise Refusal(f"You already have {MOST_ACTIVE} active keys. Revoke one first.")
    return issue_key(scopes=scopes, user=user, days=days, label=label)


def rotate_own_key(user: User, key: ApiKey, overlap_hours: int) -> Issued:
    """Rotate one of the user's keys, unless the house gave it a scope that the user lacks."""
    _check_within(key.scopes, profile_of(user))
    return rotate_key(key.prefix, overlap_hours)


def revoke_self_issued(user: User, unless_within: Collection[str] = ()) -> None:
    """Revoke the keys that the user issued to itself, signed in or with another of its keys.

    A key that has no scope beyond `unless_within` is spared.
    """
    by_itself = Q(issued_by=user.username) | Q(issued_by__startswith=f"{user.username} (")
    for key in user.api_keys.filter(by_itself, revoked_at=None):
        if not set(key.scopes) <= set(unless_within):
            revoke_key(key.prefix)


def _check_within(scopes: Collection[str], profile: Profile) -> None:
    if beyond := sorted(set(scopes) - set(profile.scopes)):
        raise Refusal(f"You do not have the {beyond[0]} scope, so cannot make a key that has it.")
