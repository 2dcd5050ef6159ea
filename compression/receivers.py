import datetime
from typing import Any

from django.apps import apps
from django.db.models.signals import post_migrate
from django.dispatch import receiver

from clearing.models import Member
from clearing.signals import before_day_opens, member_defaulted
from compression.models import Cycle, Request
from compression.operations import billing, cycles, requests

post_migrate.connect(billing.install_tariff, sender=apps.get_app_config("compression"))


@receiver(before_day_opens)
def issue_invoices(date: datetime.date, **_: Any) -> None:
    billing.issue_invoices(date)


@receiver(member_defaulted)
def end_a_defaulters_compression(member: Member, **_: Any) -> None:
    """A cycle is booked whole or not at all, so it cannot go on without one of its members."""
    for request in Request.objects.in_force().filter(account__member=member):
        requests.withdraw(request)
    under_way = Cycle.objects.filter(state__in=Cycle.UNDER_WAY, participants__member=member)
    for cycle in under_way.select_for_update(of=["self"]):
        reason = "The house cancelled it, since a member can no longer take part."
        cycles.end(cycle, Cycle.State.CANCELLED, reason, [f"{member} is in default."])
