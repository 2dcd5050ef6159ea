"""How the apps below settlement ask it to move money, or to stop."""

from datetime import date
from decimal import Decimal

from django.db import transaction

from backoffice import audit
from backoffice.discovery import answers_to
from backoffice.errors import Conflict
from clearing import signals
from clearing.models import PaymentRequest
from clearing.operations import business_days
from clearing.rules.money import minor_unit
from clearing.rules.payments import OpenPayment

State = PaymentRequest.State


@transaction.atomic
def request_payment(
    purpose: str,
    reference: str,
    member_id: int,
    side: str,
    currency: str,
    amount: Decimal,
    value_date: date,
    at_once: bool = False,
) -> PaymentRequest:
    """Ask for a payment order of its own. A positive amount is the member's to receive.

    The order goes at the close before its value date or, with `at_once`, when this transaction
    commits. The same request again changes nothing, and other terms under its purpose and reference
    are a Conflict. The signals `payment_confirmed` and `payment_failed` give the bank's answer.
    """
    if not amount or amount % minor_unit(currency):
        raise ValueError(f"{amount} {currency} cannot be paid")
    business_days.hold_day(while_closing=True)
    terms = {
        "member_id": member_id,
        "side": side,
        "currency": currency,
        "amount": amount,
        "value_date": value_date,
    }
    request, is_new = PaymentRequest.objects.get_or_create(
        purpose=PaymentRequest.Purpose(purpose),
        reference=reference,
        defaults={**terms, "at_once": at_once},
    )
    if is_new:
        audit.record("payment.requested", request, currency=currency, amount=amount)
        signals.payment_requested.send(PaymentRequest, request=request)
    elif any(getattr(request, name) != value for name, value in terms.items()):
        raise Conflict(f"{request} is already requested, on other terms.")
    return request


@transaction.atomic
def withdraw_request(request: PaymentRequest, reason: str) -> bool:
    """Give up what is unpaid of a request, and return whether it now stands withdrawn.

    It is too late, and nothing changes, while its order is with the bank and once it is paid.
    """
    business_days.held_date()  # No close is ordering it.
    request.refresh_from_db(from_queryset=PaymentRequest.objects.select_for_update(no_key=True))
    if request.state in (State.WITHDRAWN, State.CONFIRMED):
        return request.state == State.WITHDRAWN
    answers = signals.withdrawing_payment.send(PaymentRequest, request=request, reason=reason)
    if not all(is_stopped for _, is_stopped in answers):
        return False
    request.state = State.WITHDRAWN
    request.save(update_fields=["state"])
    audit.record("payment.withdrawn", request, reason=reason)
    return True


@transaction.atomic
def take_out_of_settlement(member_id: int, reason: str, side: str = "") -> list[OpenPayment]:
    """Stop settling what the ledger leaves a member to pay or receive, and return those payments.

    It is for a default, whose waterfall deals with that money. It takes cash of any value date that
    is in no order, orders that are waiting, rejected or returned, and collections that the bank has
    not answered. A payment to the member that has been sent stands, and so does a payment request.
    """
    return answers_to(
        signals.leaving_settlement, PaymentRequest, member_id=member_id, side=side, reason=reason
    )


def record_confirmation(request_id: int, amount: Decimal, key: str) -> None:
    """Note that the bank has paid an amount of a request, and tell the app that asked for it."""
    request = _record(request_id, amount, State.REQUESTED)
    signals.payment_confirmed.send(PaymentRequest, request=request, amount=amount, key=key)


def record_failure(request_id: int, undone: Decimal, key: str, reason: str) -> None:
    """Note that the bank has rejected or returned a request's order, and tell the app that asked.

    `undone` is what had been confirmed and has come back, with the request's sign.
    """
    request = _record(request_id, -undone, State.FAILED)
    signals.payment_failed.send(
        PaymentRequest, request=request, amount=undone, key=key, reason=reason
    )


def _record(request_id: int, change: Decimal, state_if_unpaid: str) -> PaymentRequest:
    request = PaymentRequest.objects.select_for_update(no_key=True).get(pk=request_id)
    request.paid += change
    if request.paid == request.amount:
        request.state = State.CONFIRMED
    elif request.state != State.WITHDRAWN:
        request.state = state_if_unpaid
    request.save(update_fields=["state", "paid"])
    return request
