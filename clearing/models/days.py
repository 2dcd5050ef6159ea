import pgtrigger
from django.db import models
from django.utils import timezone

from backoffice.triggers import never_deleted


class BusinessDay(models.Model):
    """Every business date that has been opened. The latest is the current one."""

    date = models.DateField(primary_key=True)
    opened_at = models.DateTimeField(default=timezone.now)
    opened_by = models.TextField()
    closing = models.BooleanField(default=False, help_text="The day's book takes no more trades.")

    class Meta:
        triggers = [
            pgtrigger.Trigger(
                name="only_forward",
                when=pgtrigger.Before,
                operation=pgtrigger.Insert,
                func="""
                    IF NEW.date <= (SELECT max(date) FROM clearing_businessday) THEN
                        RAISE EXCEPTION 'The business date only moves forward';
                    END IF;
                    RETURN NEW;
                """,
            ),
            pgtrigger.ReadOnly(name="fixed_date", exclude=["closing"]),
            never_deleted(),
        ]

    def __str__(self) -> str:
        return self.date.isoformat()
