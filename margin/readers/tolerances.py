"""Reads the tolerances in force."""

from decimal import Decimal

from margin.models import Tolerance


def tolerances_of(member_id: int) -> dict[str, Decimal]:
    """Return a member's tolerance in each currency in which it has one."""
    found = Tolerance.objects.in_force().filter(member=member_id, amount__gt=0)
    return dict(found.order_by("currency").values_list("currency", "amount"))
