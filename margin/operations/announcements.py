"""Tells members, in their feeds, what has become of their calls and requests."""

from collections.abc import Iterable
from datetime import date

from django.db import transaction

from backoffice import audit
from clearing.models import FeedItem
from clearing.operations import business_days
from clearing.policies import CHECKS, Checks
from margin.models import CollateralRequest, MarginCall
from margin.operations.movements import COLLATERAL_LOCK


def announce_calls(calls: Iterable[MarginCall], what: str, today: date) -> None:
    """Add an item of the type `what` for each call. A house that only warns adds none."""
    if CHECKS.value() is not Checks.ENFORCE:
        return
    FeedItem.objects.bulk_create(
        FeedItem(
            member_id=call.requirement.account.member_id,
            account_id=call.requirement.account_id,
            type=what,
            business_date=today,
            subject_id=call.pk,
        )
        for call in calls
    )


def announce_request(request: CollateralRequest, today: date) -> None:
    """Add an item that says that the house has moved a request to a new state."""
    FeedItem.objects.create(
        member_id=request.member_id,
        account_id=request.account_id,
        type=FeedItem.Type.COLLATERAL_REQUEST,
        business_date=today,
        subject_id=request.pk,
    )


@transaction.atomic
def announce_overdue() -> int:
    """Record, once each, the calls that have become overdue, and return how many there were."""
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    late = MarginCall.objects.overdue_on(today).filter(is_announced_overdue=False)
    calls = list(late.select_related("requirement__account").order_by("pk"))
    if calls:
        keys = [call.pk for call in calls]
        MarginCall.objects.filter(pk__in=keys).update(is_announced_overdue=True)
        announce_calls(calls, FeedItem.Type.CALL_OVERDUE, today)
        audit.record("margin.overdue", today, calls=keys)
    return len(calls)
