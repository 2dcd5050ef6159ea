"""How each default's loss was borne."""

from django.db import models
from django.db.models import F, Q
from django.utils import timezone

from backoffice.triggers import append_only
from clearing.models import Journal, Member
from clearing.models.fields import money_field
from defaults.rules.waterfall import Layer, Tranche


class Waterfall(models.Model):
    """One default's loss, in US dollars, taken through the layers."""

    reference = models.CharField(max_length=80, unique=True, help_text="The default's.")
    defaulter = models.ForeignKey(Member, models.PROTECT, related_name="+")
    declared_on = models.DateField()
    date = models.DateField()
    loss = money_field(help_text="Before collateral.")
    journal = models.ForeignKey(Journal, models.PROTECT, related_name="+")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Waterfall of {self.defaulter}'s default"


class WaterfallCharge(models.Model):
    """What one party had in one layer, and what was used. Keys rise in the waterfall's order."""

    waterfall = models.ForeignKey(Waterfall, models.PROTECT, related_name="charges")
    layer = models.CharField(max_length=30, choices=[(each.value,) * 2 for each in Layer])
    tranche = models.CharField(
        max_length=10, choices=[(each.value,) * 2 for each in Tranche], blank=True
    )
    member = models.ForeignKey(Member, models.PROTECT, null=True, related_name="+")
    account = models.CharField(max_length=40, blank=True, help_text="For collateral.")
    available = money_field()
    used = money_field()

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="charge_within_layer",
                condition=Q(used__gte=0) & (Q(used__lte=F("available")) | Q(layer="uncovered")),
            )
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.used:,} USD of {self.layer}"
