"""Collects calls by payment orders, and keeps both in step with the collateral that is held.

A payment outlives its call. While its order is with the bank, it counts towards whichever call is
open, and only the rest is ordered. So no shortfall is ever collected twice.
"""

from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from clearing.models import FeedItem, PaymentRequest
from clearing.operations import business_days
from clearing.operations.payment_requests import request_payment, withdraw_request
from clearing.policies import CHECKS, Checks
from clearing.readers.conventions import load_conventions
from margin.models import CallPayment, MarginCall
from margin.operations.announcements import announce_calls
from margin.operations.movements import COLLATERAL_LOCK
from margin.readers.calls import demands_of, expected_cash, open_calls, unsettled_payments
from margin.readers.cover import pool_collateral
from margin.rules.pools import Pool

State = MarginCall.State


@transaction.atomic
def review_calls(pools: Sequence[Pool]) -> None:
    """Bring the pools' open calls up to date with their collateral, and end those that are met.

    It then withdraws the payments that are no longer wanted, and orders any that are lacking.
    """
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    calls, changed = list(open_calls([pool.key for pool in pools])), []
    held = pool_collateral(pools, today) if calls else {}
    for call, demand in zip(calls, demands_of(calls, pools), strict=True):
        if (left := demand.outstanding(held[call.requirement.account_id])) != call.outstanding:
            call.outstanding = left
            if not left:
                call.state, call.ended_at = State.MET, timezone.now()
            changed.append(call)
    MarginCall.objects.bulk_update(changed, ["outstanding", "state", "ended_at"], batch_size=500)
    if met := [call for call in changed if not call.outstanding]:
        announce_calls(met, FeedItem.Type.CALL_MET, today)
        audit.record("margin.calls-met", today, calls=[call.pk for call in met])
    collect(pools, today, at_once=True)


def collect(pools: Sequence[Pool], today: date, at_once: bool) -> None:
    """Where checks are enforced, order whatever the pools' open calls lack.

    First it withdraws each payment whose call has ended, unless its order is with the bank.
    """
    keys = [pool.key for pool in pools]
    _withdraw_unwanted(keys)
    if CHECKS.value() is not Checks.ENFORCE or not (calls := list(open_calls(keys))):
        return
    held, expected = pool_collateral(pools, today), expected_cash(keys)
    conventions = load_conventions(today)
    for call, demand in zip(calls, demands_of(calls, pools), strict=True):
        key, currency = call.requirement.account_id, demand.currency
        if lacking := demand.outstanding(held[key], expected[key]):
            due = conventions.currency_calendar(currency).adjust(max(call.due_date, today))
            _order(call, lacking, due, at_once)
            expected[key][currency] += lacking


def drop_calls(accounts: Collection[int]) -> None:
    """End the open calls that are stored under these accounts, whose business has gone."""
    open_calls(accounts).update(state=State.SUPERSEDED, ended_at=timezone.now())
    _withdraw_unwanted(accounts)


def _withdraw_unwanted(keys: Collection[int]) -> None:
    for payment in unsettled_payments(keys).exclude(call__state=State.OPEN):
        withdraw_request(payment.request, f"{payment.call} is {payment.call.state}.")


def _order(call: MarginCall, amount: Decimal, due: date, at_once: bool) -> None:
    account, earlier = call.requirement.account, call.payments.count()
    request = request_payment(
        PaymentRequest.Purpose.MARGIN_CALL,
        f"{call.pk}-{earlier + 1}" if earlier else str(call.pk),
        account.member_id,
        account.side,
        call.requirement.currency,
        -amount,
        due,
        at_once,
    )
    CallPayment.objects.create(call=call, request=request)
