"""A member asks for collateral back, alone or in exchange for other collateral; staff decide."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.scope import Scope
from clearing.models import Account, PaymentRequest, Status
from clearing.operations import business_days
from clearing.operations.payment_requests import request_payment
from clearing.readers.conventions import load_conventions
from margin.models import CollateralRequest, MovementKind
from margin.operations.announcements import announce_request
from margin.operations.collateral import MovementsRefused, check_release, new_movements
from margin.operations.collection import review_calls
from margin.operations.movements import COLLATERAL_LOCK, payment_reference, write_movements
from margin.readers.movement_faults import malformed
from margin.readers.pools import pools_of
from margin.rules.assets import Movement, is_bond

State = CollateralRequest.State
LONGEST_RECEIPT = 100
LONGEST_REASON = 500


class Ask(NamedTuple):
    """What a member wants back and, for a substitution, what it gives in exchange."""

    reference: str
    account: str
    asset: str
    amount: Decimal
    new_asset: str = ""
    new_amount: Decimal | None = None


@transaction.atomic
def ask(asked: Ask, scope: Scope) -> tuple[CollateralRequest, bool]:
    """Record a request on one of the caller's accounts, and say whether it is new.

    It is refused if it could not be granted now, after the pool's pending withdrawals. It moves
    nothing. The same reference again gives the first request, or a Conflict if the terms differ.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    account = Account.objects.visible_to(scope).filter(code=asked.account).first()
    if account is None:
        raise NotFound(f"There is no account {asked.account}.")
    terms = asked._asdict() | {"account": account, "member": account.member}
    known = CollateralRequest.objects.filter(member=account.member, reference=asked.reference)
    if first := known.first():
        if not known.filter(**terms).exists():
            raise Conflict(f"The reference {asked.reference} is used for another request.")
        return first, False
    _check_terms(asked)
    _require_active(account)
    request = CollateralRequest(**terms, business_date=today, requested_by=audit.actor_name())
    legs = dict(enumerate(_legs(request, "")))
    if faults := list(malformed(legs, today)):
        raise MovementsRefused(faults)
    [pool] = pools_of([account.pk])
    pending = CollateralRequest.objects.filter(state=State.PENDING, account__in=pool.accounts)
    check_release(legs, today, [leg for other in pending for leg in _legs(other, "")])
    request.save()
    audit.record("collateral_request.made", request, **asked._asdict())
    return request, True


@transaction.atomic
def approve(request_id: int, receipt: str = "") -> CollateralRequest:
    """Grant a pending request, if it still leaves its pool covered. A repeat changes nothing.

    A substitution needs the `receipt`: the bank's or the custodian's reference for the new asset,
    which must have arrived. Cash leaves by a payment order of its own, at once.
    """
    today = business_days.hold_day(COLLATERAL_LOCK)
    request = _find(request_id)
    if request.state in (State.PAYING, State.DONE):
        return request
    _require_pending(request)
    _require_active(request.account)
    _check_receipt(request, receipt)
    legs = new_movements(_legs(request, receipt), today)
    check_release(legs, today)
    if not is_bond(request.asset):
        request.payment = _pay(request, today)
        legs[0] = legs[0]._replace(reference=payment_reference(request.payment.pk, 1))
    write_movements(list(legs.values()), MovementKind.REQUEST, f"{request} of collateral")
    review_calls(pools_of([request.account_id]))
    _decide(request, State.PAYING if request.payment else State.DONE)
    announce_request(request, today)
    return request


@transaction.atomic
def reject(request_id: int, reason: str) -> CollateralRequest:
    """Turn down a pending request, for a reason that its member sees. A repeat changes nothing."""
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    if (request := _find(request_id)).state == State.REJECTED:
        return request
    _require_pending(request)
    request.reason = " ".join(reason.split())
    if not 0 < len(request.reason) <= LONGEST_REASON:
        raise Refusal(f"Give the member a reason, of at most {LONGEST_REASON} characters.")
    _decide(request, State.REJECTED)
    announce_request(request, today)
    return request


@transaction.atomic
def cancel(request_id: int, member: str) -> CollateralRequest:
    """Take back a member's own request, while it is pending. A repeat changes nothing."""
    business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    if (request := _find(request_id, member__code=member)).state != State.CANCELLED:
        _require_pending(request)
        _decide(request, State.CANCELLED)
    return request


def describe(request: CollateralRequest) -> str:
    """Return a line for staff on where a request stands, and what is left to do."""
    what = f"{request.amount:,} {request.asset}"
    if request.state == State.PAYING:
        return f"{request} is approved. Its payment of {what} awaits the bank."
    if request.state == State.DONE and is_bond(request.asset):
        return f"{request} is done. Have the custodian deliver {what} to {request.member}."
    return f"{request} is {request.state}."


def _check_receipt(request: CollateralRequest, receipt: str) -> None:
    if request.new_asset and not receipt:
        raise Refusal(
            f"{request} needs a receipt: the bank's or the custodian's reference for what has "
            f"arrived. Give it once {request.new_amount:,} {request.new_asset} is there."
        )
    if receipt and not request.new_asset:
        raise Refusal(f"{request} brings nothing in, so approve it without a receipt.")
    if len(receipt) > LONGEST_RECEIPT:
        raise Refusal(f"A receipt may have at most {LONGEST_RECEIPT} characters.")


def _legs(request: CollateralRequest, receipt: str) -> list[Movement]:
    """What goes out, and then anything that comes in."""
    account = request.account_id
    legs = [Movement(f"request:{request.pk}", account, request.asset, -request.amount)]
    if request.new_amount:
        legs.append(Movement(receipt, account, request.new_asset, request.new_amount))
    return legs


def _check_terms(asked: Ask) -> None:
    if bool(asked.new_asset) != (asked.new_amount is not None):
        raise Refusal("A substitution needs both new_asset and new_amount.")
    if asked.amount <= 0 or (asked.new_amount is not None and asked.new_amount <= 0):
        raise Refusal("An amount must be above zero.")
    if asked.asset == asked.new_asset:
        raise Refusal(f"A substitution gives something other than {asked.asset} in exchange.")


def _require_active(account: Account) -> None:
    for holder in (account.member, account):
        if holder.status != Status.ACTIVE:
            raise Refusal(f"{holder} is {holder.status}, so its collateral stays with the house.")


def _require_pending(request: CollateralRequest) -> None:
    if request.state != State.PENDING:
        raise Conflict(f"{request} is {request.state}, and no longer pending.")


def _find(request_id: int, **conditions: str) -> CollateralRequest:
    if request := CollateralRequest.objects.filter(pk=request_id, **conditions).first():
        return request
    raise NotFound(f"There is no collateral request {request_id}.")


def _pay(request: CollateralRequest, today: date) -> PaymentRequest:
    return request_payment(
        PaymentRequest.Purpose.COLLATERAL_RETURN,
        f"request-{request.pk}",
        request.member_id,
        request.account.side,
        request.asset,
        request.amount,
        load_conventions(today).currency_calendar(request.asset).adjust(today),
        at_once=True,
    )


def _decide(request: CollateralRequest, state: str) -> None:
    request.state, request.decided_at = state, timezone.now()
    request.decided_by = audit.actor_name()
    request.save()
    audit.record(f"collateral_request.{state}", request, reason=request.reason)
