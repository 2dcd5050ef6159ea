"""Adds users, and changes what they are."""

import secrets
from collections.abc import Collection
from typing import NamedTuple

from axes.utils import reset as forget_failed_sign_ins
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from django_otp.plugins.otp_totp.models import TOTPDevice

from backoffice import audit
from backoffice.access.callers import profile_of
from backoffice.access.grants import check_member, checked_scopes
from backoffice.access.own_keys import revoke_self_issued
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.locks import lock
from backoffice.models import KeyScope, Profile, Role


class Added(NamedTuple):
    user: User
    password: str  # Random, and shown once.


@transaction.atomic
def add_user(
    username: str,
    role: str = "",
    *,
    member: str = "",
    scopes: Collection[str] = (),
    accounts: Collection[str] = (),
    email: str = "",
) -> Added:
    """Add a user, and return it with its random password. A name in use is refused.

    Staff have a role. Anyone else has scopes, and acts for a member if one is named.
    Naming `accounts` makes a client's person, who can only read them.
    """
    lock("users")
    if User.objects.filter(username__iexact=username).exists():
        raise Conflict(f"There is already a user called {username}.")
    user = User(username=username, email=email)
    password = _new_password(user)
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages)) from error
    user.save()
    audit.record("user.added", user)
    grant(user, role, member=member, scopes=scopes, accounts=accounts)
    return Added(user, password)


def find_user(username: str) -> User:
    """Return the user of this name, or refuse if there is none."""
    if user := User.objects.filter(username=username).first():
        return user
    raise NotFound(f"There is no user called {username}.")


@transaction.atomic
def grant(
    user: User,
    role: str = "",
    *,
    member: str = "",
    scopes: Collection[str] = (),
    accounts: Collection[str] = (),
) -> None:
    """Replace the user's role, member, scopes and client accounts with these.

    A user with active keys cannot change member or accounts, or become staff, until they are
    revoked. A key that the user made for itself is revoked if it may do more than the user now may.
    """
    if role and role not in Role.values:
        raise Refusal(f"There is no role {role}. Choose from: {', '.join(Role.values)}.")
    if role and (member or scopes):
        raise Refusal("Staff have a role, and neither a member nor scopes.")
    if accounts and (not member or set(scopes) - {KeyScope.READ}):
        raise Refusal("A client's person belongs to the client's member, and can only read.")
    held, accounts = profile_of(user), sorted(set(accounts))
    moves = role or (member, accounts) != (held.member, held.accounts)
    if moves and any(key.state == "active" for key in user.api_keys.all()):
        raise Refusal(
            f"Revoke the keys of {user} before it changes member or accounts, or becomes staff."
        )
    if member:
        check_member(member, accounts)
    scopes = checked_scopes([KeyScope.READ] if accounts else scopes)
    granted: dict[str, object] = {"role": role, "member": member, "scopes": scopes}
    if accounts or held.accounts:
        granted["accounts"] = accounts
    revoke_self_issued(user, unless_within=scopes)
    old = {name: getattr(held, name) for name in granted}
    user.profile, _ = Profile.objects.update_or_create(granted, user=user)
    user.is_staff, user.is_superuser = bool(role), False
    user.save(update_fields=["is_staff", "is_superuser"])
    audit.record("user.granted", user, old=old, new=granted)


@transaction.atomic
def set_active(user: User, active: bool) -> None:
    """Enable or disable a user. A disabled user's sessions and keys stop working at once."""
    if user.is_active != active:
        user.is_active = active
        user.save(update_fields=["is_active"])
        audit.record("user.enabled" if active else "user.disabled", user)


@transaction.atomic
def reset_sign_in(user: User) -> str:
    """Give a new password, which ends the user's sessions, and drop its authenticator.

    The keys that it made for itself are revoked, since whoever knew the password could make them.
    """
    revoke_self_issued(user)
    password = _new_password(user)
    user.save(update_fields=["password"])
    TOTPDevice.objects.filter(user=user).delete()
    forget_failed_sign_ins(username=user.username)
    audit.record("user.reset", user)
    return password


@transaction.atomic
def unlock(user: User) -> None:
    """Forget the user's failed attempts to sign in, which ends a lockout."""
    forget_failed_sign_ins(username=user.username)
    audit.record("user.unlocked", user)


def _new_password(user: User) -> str:
    password = secrets.token_urlsafe(15)
    user.set_password(password)
    return password
