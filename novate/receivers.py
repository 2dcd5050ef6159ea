from typing import Any

from django.db.models.signals import post_save
from django.dispatch import receiver

from backoffice.policies import before_policy_changes
from clearing.models import ValuationRun
from clearing.operations.discounting import record_valuation
from clearing.policies import HOUSE_LEI
from clearing.signals import before_day_opens


@receiver(before_day_opens)
def pass_over_stopped_close(**_: Any) -> None:
    from novate.end_of_day.sequence import pass_over  # Its steps are too heavy for start-up.

    pass_over()


@receiver(post_save, sender=ValuationRun)
def record_first_discounting(instance: ValuationRun, **_: Any) -> None:
    """Only a valuation that succeeds settles which index a currency starts on."""
    if instance.finished_at and not instance.pruned:
        record_valuation(instance)


@receiver(before_policy_changes, sender=HOUSE_LEI)
def keep_reported_lei(value: str, **_: Any) -> None:
    from reporting.readers.house import require_reported_lei  # Too heavy for start-up.

    require_reported_lei(value, "The house's LEI")
