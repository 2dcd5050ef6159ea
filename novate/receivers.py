from typing import Any

from django.dispatch import receiver

from backoffice.policies import before_policy_changes
from clearing.policies import HOUSE_LEI
from clearing.signals import before_day_opens


@receiver(before_day_opens)
def pass_over_stopped_close(**_: Any) -> None:
    """Abandon a stopped close when the business date moves past it. A running one refuses."""
    from novate.end_of_day.sequence import pass_over  # Its steps are too heavy for start-up.

    pass_over()


@receiver(before_policy_changes, sender=HOUSE_LEI)
def keep_reported_lei(value: str, **_: Any) -> None:
    """Refuse a new LEI for the house once contracts have been reported under another."""
    from reporting.readers.house import require_reported_lei  # Too heavy for start-up.

    require_reported_lei(value, "The house's LEI")
