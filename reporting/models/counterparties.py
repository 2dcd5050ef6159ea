"""Standing data about the firms that reports name."""

from django.core.exceptions import ValidationError
from django.db import models

from clearing.identifiers import validate_lei
from reporting.rules.trade_reports.counterparties import (
    FINANCIAL_SECTORS,
    Nature,
    Profile,
    problems_of,
    sector_codes,
)

_SECTORS = ", ".join(f"{code} ({name})" for code, name in FINANCIAL_SECTORS.items())


class Counterparty(models.Model):
    """What regulators ask about a member or a client. One row serves all of an LEI's accounts."""

    class Kind(models.TextChoices):
        FINANCIAL = Nature.FINANCIAL.value, "Financial"
        NON_FINANCIAL = Nature.NON_FINANCIAL.value, "Non-financial"
        CCP = Nature.CCP.value, "Central counterparty"
        OTHER = Nature.OTHER.value, "Other"

    lei = models.CharField("LEI", max_length=20, unique=True, validators=[validate_lei])
    nature = models.CharField(max_length=20, choices=Kind)
    sectors = models.CharField(
        max_length=60,
        blank=True,
        help_text=f"For a financial firm, one or more of {_SECTORS}. For a non-financial one, its "
        "NACE sections, A to U, the main one first.",
    )
    above_threshold = models.BooleanField(
        "above a clearing threshold",
        null=True,
        blank=True,
        help_text="Only for a financial or a non-financial firm.",
    )
    reporting_obligation = models.BooleanField(
        "must report under EMIR", help_text="It is established in the EU, and reports its own side."
    )
    federal = models.BooleanField("US federal entity", default=False)
    swap_repository = models.CharField(
        max_length=20,
        blank=True,
        validators=[validate_lei],
        help_text="The LEI of the US repository that holds the swaps whose UTIs it issues.",
    )

    class Meta:
        verbose_name_plural = "counterparties"

    def __str__(self) -> str:
        return self.lei

    @property
    def profile(self) -> Profile:
        sectors = sector_codes(self.sectors)
        return Profile(
            self.nature, sectors, self.above_threshold, self.reporting_obligation, self.federal
        )

    def clean(self) -> None:
        self.sectors = " ".join(sector_codes(self.sectors))
        if self.nature in self.Kind and (problems := dict(problems_of(self.profile))):
            raise ValidationError(problems)
