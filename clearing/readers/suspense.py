"""The contracts that wait in members' suspense accounts to be allocated."""

from datetime import date

from django.db.models import QuerySet

from clearing.models import Account, Contract


def unallocated_on(day: date) -> QuerySet[Contract]:
    """Return the contracts live in suspense accounts on the day, other than cash compensation."""
    suspense = Account.objects.filter(type=Account.Type.SUSPENSE).values_list("pk", flat=True)
    held = Contract.objects.live_on(day).filter(account__in=list(suspense))
    return held.exclude(origin=Contract.Origin.CASH)
