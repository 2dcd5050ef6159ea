"""What the bank's answers do to collateral and calls. Nothing here refuses: the money has moved."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.db.models import Sum

from backoffice import audit
from clearing.models import FeedItem, PaymentRequest
from clearing.operations import business_days
from clearing.operations.payment_requests import withdraw_request
from margin.models import (
    CallPayment,
    CollateralMovement,
    CollateralRequest,
    MarginCall,
    MarginRun,
    MovementKind,
    Requirement,
)
from margin.operations.announcements import announce_calls, announce_request
from margin.operations.collection import review_calls
from margin.operations.demands import due_times
from margin.operations.movements import COLLATERAL_LOCK, payment_reference, write_movements
from margin.readers.calls import demands_of, last_movement, needs_found
from margin.readers.cover import pool_collateral
from margin.readers.pools import pools_of
from margin.rules.assets import Movement
from margin.rules.cover import Collateral, set_against
from margin.rules.pools import Pool


@transaction.atomic
def follow_payment(payment: PaymentRequest, failure: str = "") -> None:
    """Bring collateral into line with what the bank has paid of a call or of a withdrawal.

    `failure` is the bank's reason for a rejection or a return. Other payments are ignored.
    """
    if collecting := CallPayment.objects.filter(request=payment).first():
        _follow_call(payment, collecting.call)
    elif request := CollateralRequest.objects.filter(payment=payment).first():
        _follow_withdrawal(payment, request, failure)


def _follow_call(payment: PaymentRequest, call: MarginCall) -> None:
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    [pool] = pools_of([call.requirement.account_id])
    if movement := _still_to_move(payment, pool.key, -payment.paid):
        if movement.amount > 0:
            write_movements([movement], MovementKind.CALL, f"{call}: paid")
        else:
            write_movements([movement], MovementKind.RETURN, f"{call}: returned by the bank")
            _call_again(pool, today)
    review_calls([pool])


def _follow_withdrawal(payment: PaymentRequest, request: CollateralRequest, failure: str) -> None:
    """Cash that did not reach the member is collateral again, and goes only on a new request."""
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    if failure:
        withdraw_request(payment, "The cash is collateral again.")
    is_given_up = payment.state == PaymentRequest.State.WITHDRAWN
    gone = payment.paid if is_given_up else payment.amount
    if movement := _still_to_move(payment, request.account_id, -gone):
        write_movements([movement], MovementKind.REQUEST, f"{request}: the bank's answer")
        review_calls(pools_of([request.account_id]))
    if is_given_up or payment.state == PaymentRequest.State.CONFIRMED:
        request.state = request.State.FAILED if is_given_up else request.State.DONE
        request.reason = (failure or request.reason) if is_given_up else ""
        request.save()
        audit.record(f"collateral_request.{request.state}", request, reason=request.reason)
        announce_request(request, today)


def _still_to_move(payment: PaymentRequest, account: int, total: Decimal) -> Movement | None:
    """The movement, if any, that brings all those of the payment to this total."""
    prefix = payment_reference(payment.pk, "")
    earlier = CollateralMovement.objects.filter(reference__startswith=prefix)
    change = total - earlier.aggregate(moved=Sum("amount", default=0))["moved"]
    reference = payment_reference(payment.pk, earlier.count() + 1)
    return Movement(reference, account, payment.currency, change) if change else None


def _call_again(pool: Pool, today: date) -> None:
    """Reopen the latest run's calls that are no longer met, or make any that it did not need."""
    real = Requirement.objects.filter(account=pool.key).exclude(run__kind=MarginRun.Kind.CYCLE)
    if (latest := real.order_by("run").last()) is None:
        return
    found, held = real.filter(run=latest.run_id), pool_collateral([pool], today)[pool.key]
    calls = list(MarginCall.objects.filter(requirement__in=found).order_by("pk"))
    reopened = []
    for call, demand in zip(calls, demands_of(calls, [pool]), strict=True):
        if call.state == MarginCall.State.MET and (left := demand.outstanding(held)):
            call.state, call.outstanding, call.ended_at = MarginCall.State.OPEN, left, None
            call.times_reopened, call.is_announced_overdue = call.times_reopened + 1, False
            call.save()
            audit.record("margin.call-reopened", call, outstanding=left)
            reopened.append(call)
    announce_calls(reopened, FeedItem.Type.CALL_REOPENED, today)
    if not any(call.in_dollars for call in calls):
        _call_afresh(list(found.filter(call=None)), held, today)


def _call_afresh(uncalled: list[Requirement], held: Collateral, today: date) -> None:
    for due in uncalled:
        needs = needs_found([due.run_id], [due.account_id])[due.run_id, due.account_id]
        if short := set_against(needs, held).shortfall.get(due.currency):
            due_date, due_at = due_times(MarginRun.Kind.INTRADAY, due.currency, today)
            call = MarginCall.objects.create(
                requirement=due,
                amount=short,
                outstanding=short,
                due_date=due_date,
                due_at=due_at,
                last_movement=last_movement(),
            )
            audit.record("margin.called", call, calls=1)
            announce_calls([call], FeedItem.Type.MARGIN_CALLED, today)
