"""A member's default, and the clients that port away from it."""

from django.db import models
from django.db.models import Q
from django.utils import timezone

from auctions.models import Programme
from backoffice.triggers import append_only, never_deleted
from clearing.models import Account, Member
from clearing.models.fields import money_field


class Default(models.Model):
    """One member's default, from its declaration until its loss is covered."""

    class Stage(models.TextChoices):
        PORTING = "porting"
        AUCTION = "auction"
        CLOSED = "closed"
        RESCINDED = "rescinded"

    UNDER_WAY = (Stage.PORTING, Stage.AUCTION)

    reference = models.CharField(max_length=30, unique=True)
    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    programme = models.OneToOneField(Programme, models.PROTECT, related_name="+")
    stage = models.CharField(max_length=10, choices=Stage, default=Stage.PORTING)
    in_force = models.BooleanField(
        default=True, help_text="Until it is rescinded, or its member is reinstated."
    )
    reason = models.TextField()
    declared_on = models.DateField()
    declared_at = models.DateTimeField(default=timezone.now)
    declared_by = models.TextField()
    approved_by = models.TextField(blank=True)
    was_active = models.BooleanField(help_text="Whether it was the declaration that suspended it.")
    last_entry = models.BigIntegerField(help_text="The ledger's latest entry at the declaration.")
    last_event = models.BigIntegerField(help_text="The book's latest event at the declaration.")
    porting_until = models.DateField(help_text="The last business date on which a client ports.")
    ended_on = models.DateField(null=True)
    ended_by = models.TextField(blank=True)
    rescinded_because = models.TextField(blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="one_default_at_a_time", fields=["member"], condition=Q(in_force=True)
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Default of {self.member}"

    @property
    def is_under_way(self) -> bool:
        return self.stage in self.UNDER_WAY


class Port(models.Model):
    """A request that a member take over a client account, or a whole net omnibus."""

    class State(models.TextChoices):
        ASKED = "asked"
        DECLINED = "declined"
        LAPSED = "lapsed"
        PORTED = "ported"

    default = models.ForeignKey(Default, models.PROTECT, related_name="ports")
    name = models.CharField("account", max_length=40)
    receiver = models.ForeignKey(Member, models.PROTECT, related_name="+")
    state = models.CharField(max_length=10, choices=State, default=State.ASKED)
    asked_by = models.TextField()
    decided_on = models.DateField(null=True)
    decided_by = models.TextField(blank=True, help_text="Who gave or recorded the answer.")

    class Meta:
        constraints = [
            models.UniqueConstraint(
                name="ports_once", fields=["default", "name"], condition=Q(state="ported")
            )
        ]
        triggers = [never_deleted()]

    def __str__(self) -> str:
        return f"Porting of {self.name} to {self.receiver}"


class PortedAccount(models.Model):
    """An account at the defaulter, and the one at the receiving member that succeeds it."""

    port = models.ForeignKey(Port, models.PROTECT, related_name="accounts")
    source = models.ForeignKey(Account, models.PROTECT, related_name="+")
    target = models.OneToOneField(Account, models.PROTECT, related_name="+")

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.source} is now {self.target}"


class CarriedValue(models.Model):
    """Value that went with contracts into an account or, if negative, out of it.

    The next close adds it to the value from which it reckons the account's variation margin.
    """

    default = models.ForeignKey(Default, models.PROTECT, related_name="carried")
    since = models.DateField("last close", null=True, db_index=True)
    account = models.ForeignKey(Account, models.PROTECT, related_name="+")
    currency = models.CharField(max_length=3)
    amount = money_field()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.amount:,} {self.currency} carried into {self.account}"


class AccountResult(models.Model):
    """What one of a defaulter's accounts, or a net omnibus, came to at the close, in dollars."""

    default = models.ForeignKey(Default, models.PROTECT, related_name="results")
    account = models.ForeignKey(
        Account, models.PROTECT, related_name="+", help_text="For a net omnibus, its oldest."
    )
    name = models.CharField("account", max_length=40)
    is_client = models.BooleanField()
    lines = models.JSONField(help_text="The loss and the collateral by currency, with its rate.")
    loss = money_field()
    collateral = money_field()
    surplus = money_field()

    class Meta:
        constraints = [
            models.UniqueConstraint(name="one_account_result", fields=["default", "account"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"Result of {self.name}"
