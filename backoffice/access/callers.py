"""Who is on the other end of a request, whether by key or signed in."""

from dataclasses import dataclass
from enum import Flag, auto
from typing import Any

from backoffice.models import Profile
from backoffice.scope import Scope


class Callers(Flag):
    MEMBERS = auto()
    CLIENTS = auto()  # Keys and people that are limited to some of a member's accounts.
    OUTSIDERS = auto()  # Users who belong to no member: trade sources, providers, venue traders.
    ALL = MEMBERS | CLIENTS | OUTSIDERS


@dataclass(frozen=True)
class Caller:
    """Whoever makes a request: `scope` is whose data it sees, and `scopes` what it may do.

    An outsider's `scope` names no member, so it sees nothing of the book.
    """

    id: str
    name: str
    scope: Scope
    scopes: frozenset[str]
    user_id: int | None = None

    @property
    def member(self) -> str:
        return self.scope.member

    @property
    def kind(self) -> Callers:
        if not self.member:
            return Callers.OUTSIDERS
        return Callers.CLIENTS if self.scope.is_client else Callers.MEMBERS

    @property
    def job_owner(self) -> str:
        """A member's keys share their jobs. A client's or an outsider's are its own."""
        if self.kind is Callers.OUTSIDERS:
            return f"user:{self.user_id}"
        return self.id if self.scope.is_client else self.member


def profile_of(user: Any) -> Profile:
    """Return the user's profile, or an empty one for a user who has been granted nothing."""
    return getattr(user, "profile", None) or Profile()


def signed_in_caller(user: Any) -> Caller:
    """Return the caller that a signed-in user is, with the member and scopes of its profile."""
    profile = profile_of(user)
    return Caller(
        id=f"user:{user.pk}",
        name=user.get_username(),
        scope=Scope(profile.member, frozenset(profile.accounts) or None),
        scopes=frozenset(profile.scopes),
        user_id=user.pk,
    )
