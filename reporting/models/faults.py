"""The list of reported records that are at fault, which is emptied as they go again."""

from typing import Self

from django.db import models

from reporting.models.choices import REPOSITORIES
from reporting.rules.report_checks.findings import Batch, Cause, Finding, Listed


class Fault(models.Model):
    """The records of one date's report that break one rule, for one cause.

    With a `reason`, it is the repository that refused them, and they wait until staff release them.
    A repository's refusal of one contract's record is a `Rejection` instead.
    """

    repository = models.CharField(max_length=4, choices=REPOSITORIES)
    section = models.CharField(max_length=10)
    action = models.CharField("action type", max_length=4)
    date = models.DateField(help_text="The business date of the report that first held them.")
    rule = models.TextField()
    subject = models.TextField(blank=True)
    count = models.IntegerField("records")
    record_keys = models.JSONField(default=list)
    record_cents = models.JSONField(default=list)  # Only for valuations.
    reason = models.TextField(blank=True)
    is_released = models.BooleanField(default=False)

    class Meta:
        verbose_name = "report fault"

    def __str__(self) -> str:
        return f"{self.rule} in the {self.section} of {self.date}"

    @classmethod
    def of(cls, finding: Finding, reason: str = "") -> Self:
        """Return the unsaved row that lists a finding."""
        batch, cause, listed = finding
        cents = list(listed.values())
        return cls(
            **batch._asdict(),
            **cause._asdict(),
            count=len(listed),
            record_keys=list(listed),
            record_cents=cents if any(cents) else [],
            reason=reason,
        )

    @property
    def batch(self) -> Batch:
        return Batch(self.repository, self.section, self.action, str(self.date))

    @property
    def cause(self) -> Cause:
        return Cause(self.rule, self.subject)

    @property
    def listed(self) -> Listed:
        return dict(zip(self.record_keys, self.record_cents or [0] * self.count, strict=True))

    @property
    def is_held(self) -> bool:
        """Whether it waits for staff, and not for the checks to pass."""
        return bool(self.reason) and not self.is_released
