"""What was dealt, and each side's record of it."""

from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import F, Q

from backoffice.triggers import append_only
from clearing.models.fields import money_field
from venue.models.fields import Method, Side, price_field


class Execution(models.Model):
    reference = models.CharField(max_length=24, unique=True)
    method = models.CharField(max_length=12, choices=Method)
    symbol = models.CharField(max_length=24)
    pair = models.ForeignKey("venue.Pair", models.PROTECT, related_name="+", db_index=False)
    cleared = models.BooleanField()
    trade_date = models.DateField(db_index=True)
    fixing_date = models.DateField()
    value_date = models.DateField()
    price = price_field()
    base_amount = money_field("USD amount")
    terms_amount = money_field()
    buyer = models.ForeignKey("venue.Participant", models.PROTECT, related_name="+", db_index=False)
    seller = models.ForeignKey(
        "venue.Participant", models.PROTECT, related_name="+", db_index=False
    )
    taker_side = models.CharField(max_length=4, choices=Side)
    executed_at = models.DateTimeField()

    class Meta:
        triggers = [append_only()]
        constraints = [
            models.CheckConstraint(condition=~Q(buyer=F("seller")), name="venue_no_self_trade")
        ]

    def __str__(self) -> str:
        return self.reference


class Ticket(models.Model):
    """All that one side may know of an execution. An anonymous trade's has no counterparty."""

    execution = models.ForeignKey(Execution, models.PROTECT, related_name="tickets")
    participant = models.ForeignKey(
        "venue.Participant", models.PROTECT, related_name="+", db_index=False
    )
    trader = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False
    )
    side = models.CharField(max_length=4, choices=Side)
    order = models.ForeignKey("venue.Order", models.PROTECT, null=True, related_name="tickets")
    counterparty = models.ForeignKey(
        "venue.Participant", models.PROTECT, null=True, related_name="+", db_index=False
    )
    trade_ids = ArrayField(models.CharField(max_length=32), default=list)
    # For an uncleared trade, the parties' details and the rate source as they stood at the time.
    confirmation = models.JSONField(null=True)

    class Meta:
        indexes = [models.Index(fields=["participant", "id"], name="venue_own_tickets")]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.execution} for {self.participant_id}"
