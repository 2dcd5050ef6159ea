"""Addresses to which members' feeds are sent, and the log of what was sent."""

from base64 import b64encode

import pgtrigger
from django.db import models
from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import salted_hmac

from backoffice.models import Approval
from clearing.models.members import Member
from clearing.rules.webhook_addresses import LONGEST_URL
from clearing.rules.webhook_messages import SECRET_PREFIX


class Webhook(models.Model):
    """An address to which a member's feed is sent, once staff have approved it."""

    class State(models.TextChoices):
        PENDING = "pending"
        ACTIVE = "active"
        PAUSED = "paused"
        REMOVED = "removed"

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    url = models.CharField("URL", max_length=LONGEST_URL)
    salt = models.CharField(max_length=64)
    approval = models.OneToOneField(Approval, models.PROTECT, null=True, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.PENDING)
    reason = models.TextField(blank=True, help_text="Why it was paused or removed.")
    cursor = models.BigIntegerField("delivered up to item")
    sending_to = models.BigIntegerField(
        null=True, help_text="The last item of the message under way, which a retry repeats."
    )
    failures = models.PositiveIntegerField("failures in a row", default=0)
    next_attempt_at = models.DateTimeField("not before", default=timezone.now)
    created_at = models.DateTimeField(default=timezone.now)
    created_by = models.TextField()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="webhook_was_put_up",
                condition=Q(approval__isnull=False) | Q(state="pending"),
            )
        ]
        triggers = [pgtrigger.ReadOnly(name="fixed_address", fields=["member", "url", "salt"])]

    def __str__(self) -> str:
        return f"Webhook {self.pk} of {self.member}"

    @property
    def secret(self) -> str:
        """The signing secret. It needs the installation's secret key, so no backup holds it."""
        key = salted_hmac("webhook", self.salt, algorithm="sha256").digest()
        return SECRET_PREFIX + b64encode(key).decode()

    @property
    def standing(self) -> str:
        """The state, or "rejected" if the request for approval came to nothing."""
        return "rejected" if self._refused_by() else self.state

    @property
    def why(self) -> str:
        """The reason why it is rejected, paused or removed."""
        return (self._refused_by() or self).reason

    def _refused_by(self) -> Approval | None:
        asked = self.approval if self.state == self.State.PENDING else None
        return asked if asked and asked.state in REFUSED else None


REFUSED = (Approval.State.REJECTED, Approval.State.LAPSED)


class WebhookDelivery(models.Model):
    """One attempt to send some items of a feed."""

    webhook = models.ForeignKey(Webhook, models.PROTECT, related_name="deliveries")
    first_sequence = models.BigIntegerField("first item")
    last_sequence = models.BigIntegerField("last item")
    attempt = models.PositiveIntegerField()
    sent_at = models.DateTimeField(db_index=True)
    milliseconds = models.PositiveIntegerField()
    status = models.PositiveSmallIntegerField("HTTP status", null=True)
    error = models.TextField(blank=True, help_text="Empty if it was delivered.")

    class Meta:
        verbose_name_plural = "webhook deliveries"

    def __str__(self) -> str:
        return f"Items {self.first_sequence:,} to {self.last_sequence:,}"

    @property
    def delivered(self) -> bool:
        return not self.error

    @property
    def message_id(self) -> str:
        """The same for each attempt at one message."""
        return f"msg_{self.webhook_id}_{self.first_sequence}_{self.last_sequence}"
