"""Indices, calendars and holidays that staff add to the shipped ones, and party aliases."""

from dataclasses import fields

from django.db import models
from django.db.models.functions import Upper
from django.utils import timezone

import pricing
from backoffice.triggers import append_only
from clearing.models.members import Account

ALIAS_SEPARATOR = ";"


def split_list(text: str) -> tuple[str, ...]:
    return tuple(filter(None, (item.strip() for item in text.split(ALIAS_SEPARATOR))))


class Addition(models.Model):
    """Past values rest on these rows, so they never change."""

    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        abstract = True


class Calendar(Addition):
    code = models.CharField(max_length=10, unique=True)
    name = models.CharField(max_length=200)
    rules = models.CharField("QuantLib calendar", max_length=200, blank=True)
    annual = models.TextField("yearly holidays", blank=True)

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.code

    @property
    def centre(self) -> pricing.BusinessCentre:
        return pricing.BusinessCentre(self.code, self.name, self.rules, split_list(self.annual))


class Holiday(Addition):
    """A later row for the same calendar and date overrules an earlier one."""

    calendar = models.CharField(max_length=10)
    date = models.DateField()
    name = models.CharField(max_length=200, blank=True)
    business_day = models.BooleanField(default=False, help_text="The day is open after all.")
    known_from = models.DateField(
        null=True, help_text="Earlier business dates do not see it. Empty: all do."
    )

    class Meta:
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.calendar} on {self.date}"


class Index(Addition):
    name = models.CharField(max_length=60, unique=True)
    definition = models.JSONField(help_text="The other fields of `pricing.Index`.")
    joins_shipped = models.BooleanField(
        db_default=False,
        default=False,
        help_text="Its currency was in use, and so kept the shipped discount index and calendar.",
    )

    class Meta:
        verbose_name_plural = "indices"
        triggers = [append_only()]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def of(cls, index: pricing.Index) -> "Index":
        definition = {field.name: getattr(index, field.name) for field in fields(index)}
        definition["ceases_on"] = index.ceases_on and index.ceases_on.isoformat()
        return cls(name=definition.pop("name"), definition=definition)

    @property
    def index(self) -> pricing.Index:
        return pricing.Index(self.name, **self.definition)


class PartyAlias(models.Model):
    alias = models.CharField(
        max_length=200, help_text="A partyId or accountId, as it appears in FpML messages."
    )
    account = models.ForeignKey(Account, models.PROTECT, related_name="aliases")

    class Meta:
        ordering = ["alias"]
        verbose_name_plural = "party aliases"
        constraints = [
            models.UniqueConstraint(
                Upper("alias"),
                name="one_account_for_an_alias",
                violation_error_message="That alias already stands for an account.",
            )
        ]

    def __str__(self) -> str:
        return self.alias
