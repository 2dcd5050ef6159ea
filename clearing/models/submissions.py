"""Trades that wait for their other side, and the sources that need not wait."""

from typing import Any

import pgtrigger
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.triggers import never_deleted
from clearing.models.contracts import TradeTerms
from clearing.models.members import Account, Member


def _side() -> Any:
    return models.ForeignKey(Account, models.PROTECT, null=True, related_name="+", db_index=False)


def _changed(side: str) -> pgtrigger.Q:
    named = pgtrigger.Q(**{f"old__{side}__isnull": False})
    return named & pgtrigger.Q(**{f"old__{side}__df": pgtrigger.F(f"new__{side}")})


class TradeSource(models.Model):
    """A platform on which both sides have affirmed a trade before it is sent to the house."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    approved = models.BooleanField(default=True, help_text="Its trades register at once.")

    def __str__(self) -> str:
        return self.user.get_username()


class Submission(TradeTerms):
    """A trade that one member sent, and that binds another only once it accepts.

    If the sender named only the other member, that side has no account until it is accepted.
    """

    class State(models.TextChoices):
        PENDING = "pending"
        ACCEPTED = "accepted"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"
        LAPSED = "lapsed"
        SUPERSEDED = "superseded"  # Its trade id was registered by another route.

    fixed_payer = _side()
    fixed_receiver = _side()
    left_open = models.BooleanField(
        default=False, db_default=False, help_text="Its sender named only the other member."
    )
    sender = models.ForeignKey(Member, models.PROTECT, related_name="+")
    recipient = models.ForeignKey(Member, models.PROTECT, related_name="+")
    off_market = models.BooleanField(
        default=False, help_text="Its sender says that it is meant to be far from par."
    )
    business_date = models.DateField()
    submitted_at = models.DateTimeField(default=timezone.now)
    submitted_by = models.TextField()
    state = models.CharField(max_length=20, choices=State, default=State.PENDING)
    reason = models.CharField(max_length=500, blank=True)
    decided_at = models.DateTimeField(null=True)
    decided_by = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_pending_submission", fields=["trade_id"], condition=Q(state="pending")
            )
        ]
        triggers = [
            never_deleted(),
            pgtrigger.ReadOnly(
                name="fixed_terms",
                exclude=[
                    *("state", "reason", "decided_at", "decided_by"),
                    *("fixed_payer", "fixed_receiver"),
                ],
            ),
            pgtrigger.Protect(
                name="fixed_sides",
                operation=pgtrigger.Update,
                condition=_changed("fixed_payer") | _changed("fixed_receiver"),
            ),
            pgtrigger.Protect(
                name="decided_once",
                operation=pgtrigger.Update,
                condition=~pgtrigger.Q(old__state="pending"),
            ),
        ]

    def __str__(self) -> str:
        return self.trade_id

    @property
    def needs_account(self) -> bool:
        """Whether the recipient has yet to name its account."""
        return None in (self.fixed_payer_id, self.fixed_receiver_id)

    def name_of(self, side: str) -> str:
        """Return the account on a side, such as "fixed_payer", or its member while it is open."""
        return (getattr(self, side) or self.recipient).code

    def member_on(self, side: str) -> int:
        """Return the key of the member on a side, such as "fixed_payer"."""
        return account.member_id if (account := getattr(self, side)) else self.recipient_id
