from django.db import models
from django.utils import timezone

from backoffice.triggers import append_only


class PolicyValue(models.Model):
    """A value that a policy was given. A change is a new version, and earlier ones are kept."""

    name = models.CharField(max_length=60)
    version = models.PositiveIntegerField()
    value = models.TextField(blank=True)
    effective_date = models.DateField(
        null=True, help_text="The business date on which it was set. Empty: before the first."
    )
    recorded_at = models.DateTimeField(default=timezone.now)
    recorded_by = models.TextField()

    class Meta:
        verbose_name = "policy"
        verbose_name_plural = "policies"
        constraints = [
            models.UniqueConstraint(name="one_policy_version", fields=["name", "version"])
        ]
        triggers = [append_only()]

    def __str__(self) -> str:
        return f"{self.name}, version {self.version}"
