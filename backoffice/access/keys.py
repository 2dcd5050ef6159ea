"""Issues, recognises and revokes API keys."""

import hashlib
import secrets
from collections.abc import Collection
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.access.callers import Caller, profile_of
from backoffice.access.grants import check_member, checked_scopes
from backoffice.errors import NotFound, Refusal
from backoffice.models import ApiKey, KeyScope
from backoffice.prepared import fetch_prepared
from backoffice.scope import Scope

DEFAULT_DAYS = 365
MOST_DAYS = 730
# Every request runs this, and the ORM would take longer to write it than the database to answer.
RECOGNISE = """
    SELECT key.id, prefix, member, accounts, scopes, user_id, username
    FROM backoffice_apikey key LEFT JOIN auth_user holder ON holder.id = user_id
    WHERE digest = %s AND revoked_at IS NULL AND expires_at > %s AND is_active IS NOT false
"""


class Issued(NamedTuple):
    key: ApiKey
    secret: str  # Shown once: nothing can recover it.


@transaction.atomic
def issue_key(
    member: str = "",
    scopes: Collection[str] = (KeyScope.READ,),
    *,
    accounts: Collection[str] = (),
    user: Any = None,
    days: int = DEFAULT_DAYS,
    label: str = "",
    replaces: ApiKey | None = None,
) -> Issued:
    """Issue a key to a member, a user, or a user at a member, and return it with its secret.

    Naming `accounts` makes it a client's key, which can only read them. Staff and disabled users
    are refused, as are unknown members, accounts and scopes.
    """
    scopes = checked_scopes(scopes)
    member = member or profile_of(user).member
    accounts = accounts or profile_of(user).accounts
    _check_holder(member, accounts, user)
    if not scopes:
        raise Refusal("A key needs at least one scope.")
    if accounts and scopes != [KeyScope.READ]:
        raise Refusal("A client's key can only read.")
    if not 1 <= days <= MOST_DAYS:
        raise Refusal(f"A key lasts from 1 to {MOST_DAYS} days.")
    if len(label) > 100 or not label.isprintable():
        raise Refusal("A label is at most 100 printable characters.")
    prefix = f"nv_{secrets.token_hex(6)}"
    secret = f"{prefix}_{secrets.token_hex(32)}"
    key = ApiKey.objects.create(
        prefix=prefix,
        digest=_digest(secret),
        label=label,
        member=member,
        accounts=sorted(set(accounts)),
        user=user,
        scopes=scopes,
        replaces=replaces,
        issued_by=audit.actor_name(),
        expires_at=timezone.now() + timedelta(days=days),
    )
    audit.record("key.issued", key, holder=key.holder, scopes=scopes, accounts=key.accounts)
    return Issued(key, secret)


@transaction.atomic
def revoke_key(name: str) -> ApiKey:
    """Stop a key from the next request on, and return it. `name` is its prefix or its secret."""
    prefix = "_".join(name.split("_")[:2])
    key = ApiKey.objects.select_for_update().filter(prefix=prefix).first()
    if key is None:
        raise NotFound(f"There is no key {prefix}.")
    if not key.revoked_at:
        key.revoked_at = timezone.now()
        key.save(update_fields=["revoked_at"])
        audit.record("key.revoked", key, holder=key.holder)
    return key


def recognise(secret: str) -> Caller | None:
    """Return the caller who holds this secret, or None unless it is of a key in force."""
    for pk, prefix, member, accounts, scopes, user_id, username in fetch_prepared(
        RECOGNISE, [_digest(secret), timezone.now()]
    ):
        return Caller(
            id=f"key:{pk}",
            name=f"{username or member} ({prefix})",
            scope=Scope(member, frozenset(accounts) or None),
            scopes=frozenset(scopes),
            user_id=user_id,
        )
    return None


def _check_holder(member: str, accounts: Collection[str], user: Any) -> None:
    if member:
        check_member(member, accounts)
    elif user is None or accounts:
        raise Refusal("Name the member whose key it is, or else a user who belongs to none.")
    if user and (user.is_staff or not user.is_active):
        raise Refusal(f"{user} is {'staff' if user.is_staff else 'disabled'}, so can hold no key.")
    if (own := profile_of(user).member) and own != member:
        raise Refusal(f"{user} belongs to {own}, not to {member}.")
    if (readable := profile_of(user).accounts) and not set(accounts) <= set(readable):
        raise Refusal(f"{user} is a client's person, and reads only {', '.join(readable)}.")


def _digest(secret: str) -> str:
    """A key is 256 random bits, so a fast hash is as safe as a slow one."""
    return hashlib.sha256(secret.encode()).hexdigest()
