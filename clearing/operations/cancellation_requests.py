"""Members' own cancellations: a trade is cancelled once the members on both sides have asked."""

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound
from clearing.models import Cancellation, CancellationRequest, FeedItem, Member
from clearing.operations import cancellations
from clearing.readers import business_date
from clearing.readers.cancellations import requests_seen_by


@transaction.atomic
def request_cancellation(
    trade_id: str, member_code: str, reason: str
) -> tuple[CancellationRequest, bool]:
    """Record that a member wants one of its trades cancelled. Return the request, and if it is new.

    The trade is cancelled at once if the other side has asked on this business date, or is the
    same member. Otherwise the other side is told. Asking again changes nothing.
    """
    trade = cancellations.hold_trade(trade_id, member_code)
    today, member = business_date.today(), Member.objects.get(code=member_code)
    standing = trade.cancellation_requests.filter(business_date=today, withdrawn_at=None)
    if repeated := standing.filter(member=member).first():
        return repeated, False
    cancellations.check_cancellable(trade, reason, name_contracts=False)
    request = CancellationRequest.objects.create(
        trade=trade, member=member, reason=reason.strip(), business_date=today
    )
    audit.record("trade.cancellation-requested", trade, member=member_code, reason=request.reason)
    agreed = list(standing.order_by("pk"))
    sides = (trade.fixed_payer, trade.fixed_receiver)
    awaited = [side for side in sides if side.member_id not in {r.member_id for r in agreed}]
    if not awaited:
        cancellations.cancel_trade(trade_id, agreed[0].reason)
    for account in awaited:
        FeedItem.objects.create(
            member_id=account.member_id,
            account=account,
            type=FeedItem.Type.CANCEL_REQUESTED,
            business_date=today,
            cancellation_request=request,
        )
    return requests_seen_by(member_code).get(pk=request.pk), True


@transaction.atomic
def withdraw_request(request_id: int, member_code: str) -> CancellationRequest:
    """Take back a member's own request to cancel a trade, unless the trade has been cancelled."""
    own = CancellationRequest.objects.filter(pk=request_id, member__code=member_code)
    if (trade_id := own.values_list("trade__trade_id", flat=True).first()) is None:
        raise NotFound(f"You have made no cancellation request {request_id}.")
    trade = cancellations.hold_trade(trade_id)
    request = own.get()
    if request.withdrawn_at is None:
        if Cancellation.objects.filter(trade=trade).exists():
            raise Conflict(f"Trade {trade} has been cancelled. To restore it, send a new trade.")
        request.withdrawn_at = timezone.now()
        request.save(update_fields=["withdrawn_at"])
        audit.record("trade.cancellation-withdrawn", trade, member=member_code)
    return request
