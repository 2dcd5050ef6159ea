"""Tells the lower apps what has yet to settle, and makes or stops the payments that they name."""

import datetime
from collections.abc import Collection
from typing import Any

from django.dispatch import receiver

from clearing import signals
from clearing.models import PaymentRequest
from clearing.rules.payments import OpenPayment
from margin.rules.debts import Unpaid
from margin.signals import unpaid_cash_wanted
from reporting.operations import requested_payments, withdrawals
from reporting.readers.unpaid import unpaid_cash


@receiver(unpaid_cash_wanted)
def list_unpaid_cash(
    accounts: Collection[int], date: datetime.date, last_entry: int | None = None, **_: Any
) -> list[Unpaid]:
    return unpaid_cash(accounts, date, last_entry)


@receiver(signals.holdings_wanted)
def name_unpaid_cash(
    accounts: Collection[int], date: datetime.date, **_: Any
) -> list[tuple[int, str]]:
    named = []
    for each in unpaid_cash(accounts, date):
        way = "pay" if each.amount < 0 else "receive"
        named.append((each.account_id, f"has yet to {way} {abs(each.amount):,} {each.currency}"))
    return named


@receiver(signals.payment_requested)
def order_urgent_payment(request: PaymentRequest, **_: Any) -> None:
    if request.at_once:
        requested_payments.order_at_once(request)


@receiver(signals.withdrawing_payment)
def withdraw_orders(request: PaymentRequest, reason: str, **_: Any) -> bool:
    return withdrawals.withdraw_orders_of(request, reason)


@receiver(signals.leaving_settlement)
def take_out_orders(member_id: int, side: str, reason: str, **_: Any) -> list[OpenPayment]:
    return withdrawals.take_out(member_id, side, reason)
