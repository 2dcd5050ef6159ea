"""Keeps contributions in step with the bank."""

from decimal import Decimal
from typing import Any

from django.dispatch import receiver

from clearing import signals
from clearing.models import PaymentRequest
from defaults.operations.contributions import record_payment
from defaults.readers.fund_payments import Purpose

CONTRIBUTIONS = (Purpose.FUND_CONTRIBUTION, Purpose.FUND_RETURN)


@receiver(signals.payment_confirmed)
def note_payment(request: PaymentRequest, amount: Decimal, key: str, **_: Any) -> None:
    if request.purpose in CONTRIBUTIONS:
        record_payment(request, -amount, key)


@receiver(signals.payment_failed)
def undo_payment(request: PaymentRequest, amount: Decimal, key: str, **_: Any) -> None:
    if request.purpose in CONTRIBUTIONS and amount:
        record_payment(request, amount, key)
