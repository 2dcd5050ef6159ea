import pgtrigger
from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils import timezone

from backoffice.scope import Scope
from backoffice.triggers import append_only, never_deleted
from clearing.identifiers import validate_bic, validate_code, validate_lei


class Status(models.TextChoices):
    """Only an active member or account takes new business. A closed one holds nothing."""

    ACTIVE = "active"
    SUSPENDED = "suspended"
    CLOSED = "closed"


def status_field() -> "models.CharField[str, str]":
    return models.CharField(
        max_length=10, choices=Status, default=Status.ACTIVE, db_default=Status.ACTIVE
    )


class Member(models.Model):
    class Service(models.TextChoices):
        SCM = "scm", "SCM"
        FCM = "fcm", "FCM"

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    name = models.CharField(max_length=200)
    lei = models.CharField("LEI", max_length=20, validators=[validate_lei])
    group = models.CharField("affiliate group", max_length=40)
    service = models.CharField(max_length=3, choices=Service)
    bic = models.CharField("BIC", max_length=11, blank=True, validators=[validate_bic])
    email = models.EmailField(blank=True, help_text="Where notices and receipts go.")
    status = status_field()

    class Meta:
        ordering = ["code"]
        triggers = [pgtrigger.ReadOnly(name="fixed_identity", fields=["code", "service"])]

    def __str__(self) -> str:
        return self.code

    def clean(self) -> None:
        """Two members that were stored with one LEI may keep it, but no other may take it."""
        holders = Member.objects.filter(lei=self.lei)
        if (first := holders.first()) and not holders.filter(pk=self.pk).exists():
            cause = f"member {first} already has this LEI; an affiliate needs its own"
            raise ValidationError({"lei": cause})


class AccountQuerySet(models.QuerySet["Account"]):
    def visible_to(self, scope: Scope | None) -> "AccountQuerySet":
        if scope is None:
            return self
        own = self.filter(member__code=scope.member)
        return own if scope.accounts is None else own.filter(code__in=scope.accounts)

    def matching(self, code: str) -> list[int]:
        """The keys of the account with this code, or of this member's accounts, for searches."""
        found = self.filter(Q(code__iexact=code.strip()) | Q(member__code__iexact=code.strip()))
        return list(found.values_list("pk", flat=True))


class Account(models.Model):
    class Type(models.TextChoices):
        PROPRIETARY = "proprietary"
        INDIVIDUAL = "individual", "Individual segregated"
        OMNIBUS_NET = "omnibus-net", "Net omnibus"
        OMNIBUS_GROSS = "omnibus-gross", "Gross omnibus"
        FCM_CLIENT = "fcm-client", "FCM client"
        SUSPENSE = "suspense"

    OMNIBUS_TYPES = (Type.OMNIBUS_NET, Type.OMNIBUS_GROSS)
    CLIENT_TYPES = (Type.INDIVIDUAL, *OMNIBUS_TYPES, Type.FCM_CLIENT)

    code = models.CharField(max_length=40, unique=True, validators=[validate_code])
    member = models.ForeignKey(Member, models.PROTECT, related_name="accounts")
    type = models.CharField(max_length=20, choices=Type)
    omnibus = models.CharField(
        max_length=40,
        blank=True,
        validators=[validate_code],
        help_text="The omnibus account that holds this position account.",
    )
    client_name = models.CharField(max_length=200, blank=True)
    client_lei = models.CharField(
        "client LEI", max_length=20, blank=True, validators=[validate_lei]
    )
    status = status_field()

    objects = AccountQuerySet.as_manager()

    class Meta:
        ordering = ["code"]
        constraints = [
            models.CheckConstraint(
                name="omnibus_named_for_positions",
                condition=(Q(type__startswith="omnibus") & ~Q(omnibus=""))
                | (~Q(type__startswith="omnibus") & Q(omnibus="")),
                violation_error_message="Name an omnibus for its position accounts, and no others.",
            ),
            models.UniqueConstraint(
                name="one_suspense_account",
                fields=["member"],
                condition=Q(type="suspense"),
                violation_error_message="The member already has a suspense account.",
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(
                name="fixed_identity", fields=["id", "code", "member", "type", "omnibus"]
            ),
            never_deleted(),
        ]

    def __str__(self) -> str:
        return self.code

    @property
    def is_client(self) -> bool:
        return self.type in self.CLIENT_TYPES

    @property
    def side(self) -> str:
        """House and client money never net. Suspense holds trades that are bound for clients."""
        return "house" if self.type == self.Type.PROPRIETARY else "client"

    def clean(self) -> None:
        if not self.member_id:
            return
        if self._state.adding and self.member.status == Status.CLOSED:
            raise ValidationError({"member": f"{self.member} is closed; reinstate it first"})
        if self.is_client and (self.type == self.Type.FCM_CLIENT) != (self.member.service == "fcm"):
            raise ValidationError(
                {"type": f"an {self.member.service} member cannot hold {self.type} accounts"}
            )
        others = Account.objects.filter(omnibus=self.omnibus).exclude(
            member=self.member, type=self.type
        )
        if self.omnibus and others.exists():
            raise ValidationError({"omnibus": f"{self.omnibus} has another member or another type"})


class StatusChange(models.Model):
    """The suspension, reinstatement or closing of an account or, with none, of a whole member."""

    member = models.ForeignKey(Member, models.PROTECT, related_name="+")
    account = models.ForeignKey(Account, models.PROTECT, null=True, related_name="+")
    old = models.CharField(max_length=10, choices=Status)
    new = models.CharField(max_length=10, choices=Status)
    reason = models.TextField()
    business_date = models.DateField(null=True, help_text="Empty before the first.")
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.account or self.member} {self.outcome}"

    @property
    def outcome(self) -> str:
        """What happened, as members are told it: suspended, reinstated or closed."""
        return "reinstated" if self.new == Status.ACTIVE else self.new
