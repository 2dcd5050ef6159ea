"""Keys and people. Members and accounts are named by code, which never changes."""

import pgtrigger
from django.conf import settings
from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models import Q
from django.utils import timezone


class KeyScope(models.TextChoices):
    READ = "read"
    TRADE = "trade"
    ELECT = "elect"
    BID = "bid"
    COMPRESS = "compress"
    COLLATERAL = "collateral"


class Role(models.TextChoices):
    """Each role may do all that the ones before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    APPROVER = "approver"
    ADMINISTRATOR = "administrator"


class ApiKey(models.Model):
    """Only the key's digest is kept. Its prefix names it, and is no secret."""

    prefix = models.CharField("key", max_length=20, unique=True)
    digest = models.CharField(max_length=64, unique=True)
    label = models.CharField(max_length=100, blank=True)
    member = models.CharField(max_length=40, blank=True)
    accounts = ArrayField(models.CharField(max_length=40), default=list, blank=True)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="api_keys"
    )
    scopes = ArrayField(models.CharField(max_length=20, choices=KeyScope))
    issued_by = models.TextField()
    issued_at = models.DateTimeField(default=timezone.now)
    expires_at = models.DateTimeField()
    revoked_at = models.DateTimeField(null=True, blank=True)
    replaces = models.ForeignKey(
        "self", models.PROTECT, null=True, blank=True, related_name="successors"
    )

    class Meta:
        verbose_name = "API key"
        constraints = [
            models.CheckConstraint(
                name="key_has_holder", condition=~Q(member="") | Q(user__isnull=False)
            ),
            models.CheckConstraint(
                name="client_key_only_reads",
                condition=Q(accounts=[]) | (Q(scopes=["read"]) & ~Q(member="")),
            ),
        ]
        triggers = [
            pgtrigger.ReadOnly(name="fixed_grant", exclude=["label", "revoked_at", "expires_at"]),
            pgtrigger.Protect(
                name="never_prolonged",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(new__expires_at__gt=pgtrigger.F("old__expires_at")),
            ),
            pgtrigger.Protect(
                name="stays_revoked",
                operation=pgtrigger.Update,
                condition=pgtrigger.Q(old__revoked_at__isnull=False, new__revoked_at__isnull=True),
            ),
        ]

    def __str__(self) -> str:
        return self.prefix

    @property
    def holder(self) -> str:
        username = self.user.get_username() if self.user else ""
        return " at ".join(filter(None, [username, self.member]))

    @property
    def state(self) -> str:
        if self.revoked_at:
            return "revoked"
        return "active" if timezone.now() < self.expires_at else "expired"


class Profile(models.Model):
    """What a user is: staff with a role, or an outside person with scopes and perhaps a member.

    Someone who has `accounts` is a client's person, who reads those accounts and nothing else.
    """

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, primary_key=True)
    role = models.CharField(max_length=20, choices=Role, blank=True)
    member = models.CharField(max_length=40, blank=True)
    accounts = ArrayField(models.CharField(max_length=40), default=list, db_default=[], blank=True)
    scopes = ArrayField(models.CharField(max_length=20, choices=KeyScope), default=list, blank=True)

    class Meta:
        constraints = [
            models.CheckConstraint(
                name="staff_act_for_no_member", condition=Q(role="") | Q(member="", scopes=[])
            ),
            models.CheckConstraint(
                name="clients_person_only_reads",
                condition=Q(accounts=[]) | (Q(scopes=["read"]) & ~Q(member="")),
            ),
        ]

    def __str__(self) -> str:
        return self.user.get_username()
