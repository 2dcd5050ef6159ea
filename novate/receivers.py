from typing import Any

from django.dispatch import receiver

from clearing.signals import before_day_opens


@receiver(before_day_opens)
def pass_over_stopped_close(**_: Any) -> None:
    from novate.end_of_day.sequence import pass_over  # Its steps are too heavy for start-up.

    pass_over()
