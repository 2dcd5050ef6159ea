"""Members' own corrections: a trade is cancelled or amended once both sides have asked alike."""

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound
from clearing.models import Account, Cancellation, CancellationRequest, FeedItem, Member, Trade
from clearing.operations import amendments, cancellations
from clearing.operations.checks import telling_only
from clearing.readers import business_date
from clearing.readers.cancellations import requests_seen_by
from clearing.rules.replacements import Replacement
from clearing.rules.tickets import Ticket


@transaction.atomic
def request_cancellation(
    trade_id: str, member_code: str, reason: str, replacement: Replacement | None = None
) -> tuple[CancellationRequest, bool]:
    """Record that a member wants one of its trades cancelled, or amended to a `replacement`.

    That is done at once if the other side has asked for the same on this business date, or is the
    same member. Otherwise the other side is told. Asking again changes nothing, and asking for
    something else withdraws the member's earlier request. Return the request, and if it is new.
    """
    trade = cancellations.hold_trade(trade_id, member_code)
    today, member = business_date.today(), Member.objects.get(code=member_code)
    ticket = amendments.ticket_for(trade, replacement) if replacement else None
    standing = trade.cancellation_requests.filter(business_date=today, withdrawn_at=None)
    agreed = [each for each in standing.order_by("pk") if _asked_for(trade, each) == ticket]
    if repeated := [each for each in agreed if each.member_id == member.pk]:
        return repeated[0], False
    cancellations.check_cancellable(trade, reason, name_contracts=False)
    standing.filter(member=member).update(withdrawn_at=timezone.now())
    request = CancellationRequest.objects.create(
        trade=trade,
        member=member,
        reason=reason.strip(),
        business_date=today,
        replacement=replacement.fields if replacement else None,
        reverse_sides=bool(replacement and replacement.reverse_sides),
    )
    action = f"trade.{'amendment' if ticket else 'cancellation'}-requested"
    audit.record(action, trade, member=member_code, reason=request.reason)
    agreed.append(request)
    sides = (trade.fixed_payer, trade.fixed_receiver)
    own = [side.code for side in sides if side.member_id == member.pk]
    awaited = [side for side in sides if side.member_id not in {r.member_id for r in agreed}]
    if ticket and awaited:
        amendments.rehearse(trade_id, ticket, reason, own)
    elif ticket:
        with telling_only([ticket], own):
            cancellations.amend_trade(trade_id, ticket, agreed[0].reason)
    elif not awaited:
        cancellations.cancel_trade(trade_id, agreed[0].reason)
    for account in awaited:
        _announce(request, account)
    return requests_seen_by(member_code).get(pk=request.pk), True


def _asked_for(trade: Trade, request: CancellationRequest) -> Ticket | None:
    if request.replacement is None:
        return None
    return amendments.ticket_for(trade, Replacement(request.replacement, request.reverse_sides))


def _announce(request: CancellationRequest, account: Account) -> None:
    kinds = FeedItem.Type
    FeedItem.objects.create(
        member_id=account.member_id,
        account=account,
        type=kinds.CANCEL_REQUESTED if request.replacement is None else kinds.AMEND_REQUESTED,
        business_date=request.business_date,
        cancellation_request=request,
    )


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
