"""Reads what members hold in the default fund, and what is required of them."""

from datetime import date
from decimal import Decimal

from django.db.models import Sum

from defaults.models import FundMovement, FundSizing


def contributions_held(day: date | None = None) -> dict[str, Decimal]:
    """Return the US dollars that each member holds in the fund, now or at the end of `day`.

    The keys are members' codes. A member that has never contributed is absent.
    """
    movements = FundMovement.objects.all()
    if day:
        movements = movements.filter(journal__business_date__lte=day)
    return dict(movements.values_list("member__code").annotate(Sum("amount")))


def sizing_on(day: date | None = None) -> FundSizing | None:
    """Return the sizing in force now or at the end of `day`, or None before the first."""
    return FundSizing.objects.filter(date__lte=day or date.max).order_by("pk").last()


def contributions_required(day: date | None = None) -> dict[str, Decimal]:
    """Return each member's share of the fund, by its code, now or at the end of `day`."""
    sizing = sizing_on(day)
    return dict(sizing.shares.values_list("member__code", "required")) if sizing else {}
