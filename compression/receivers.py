import datetime
from typing import Any

from django.apps import apps
from django.db.models.signals import post_migrate
from django.dispatch import receiver

from clearing.signals import before_day_opens
from compression.operations import billing

post_migrate.connect(billing.install_tariff, sender=apps.get_app_config("compression"))


@receiver(before_day_opens)
def issue_invoices(date: datetime.date, **_: Any) -> None:
    billing.issue_invoices(date)
