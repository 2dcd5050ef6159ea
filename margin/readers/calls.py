"""Which pools have not met their calls."""

from collections.abc import Sequence
from datetime import date

from clearing.models import Account
from margin.models import MarginCall, MarginRun
from margin.rules.pools import Pool


def overdue_pools(day: date, pools: Sequence[Pool] | None = None) -> set[int]:
    """Return the keys of those of these pools, or of all, that have an overdue call.

    `day` is the business date.
    """
    calls = MarginCall.objects.filter(state=MarginCall.State.OPEN, due_date__lt=day)
    calls = calls.exclude(requirement__run__kind=MarginRun.Kind.CYCLE)
    if pools is not None:
        calls = calls.filter(requirement__account__in=[pool.key for pool in pools])
    return set(calls.values_list("requirement__account", flat=True))


def overdue_members(day: date) -> set[int]:
    """Return the keys of the members that have an overdue call, on any of their accounts."""
    late = Account.objects.filter(pk__in=overdue_pools(day))
    return set(late.values_list("member", flat=True))
