"""Platforms whose trades both sides have affirmed, and which may therefore bind both."""

from django.contrib.auth.models import User
from django.db import transaction

from backoffice import audit
from backoffice.access import people
from backoffice.access.callers import profile_of
from backoffice.errors import NotFound, Refusal
from clearing.models import TradeSource


def is_approved(user_id: int | None) -> bool:
    """Return whether the user is a trade source that has not been suspended."""
    return TradeSource.objects.filter(user=user_id, approved=True).exists()


@transaction.atomic
def approve(name: str) -> TradeSource:
    """Approve the user of this name as a trade source, and add the user if there is none.

    Staff and members' users are refused.
    """
    user = User.objects.filter(username=name).first() or people.add_user(name).user
    if user.is_staff or profile_of(user).member:
        raise Refusal(f"{name} is staff or belongs to a member, so cannot be a trade source.")
    source, _ = TradeSource.objects.update_or_create({"approved": True}, user=user)
    audit.record("trade-source.approved", name)
    return source


@transaction.atomic
def suspend(name: str) -> None:
    """Stop taking trades from the source of this name. An unknown name is NotFound."""
    if not TradeSource.objects.filter(user__username=name).update(approved=False):
        raise NotFound(f"There is no trade source called {name}.")
    audit.record("trade-source.suspended", name)
