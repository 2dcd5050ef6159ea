"""Joins the stress tests to margin, and keeps contributions in step with the bank."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.dispatch import receiver

from clearing import signals
from clearing.models import PaymentRequest
from defaults.operations.contributions import record_payment
from defaults.operations.stress_tests import run_stress_tests
from defaults.readers.fund_payments import Purpose
from defaults.readers.stress_results import extra_margins_in_force
from defaults.rules.waterfall import FUND_CURRENCY
from margin.rules.pools import Pool
from margin.rules.standings import ExtraMargin, Standing
from margin.signals import extra_margin_wanted, margins_found
from pricing import Market

CONTRIBUTIONS = (Purpose.FUND_CONTRIBUTION, Purpose.FUND_RETURN)


@receiver(margins_found)
def stress(standings: Sequence[Standing], market: Market, **_: Any) -> None:
    run_stress_tests(standings, market)


@receiver(extra_margin_wanted)
def list_extra_margins(pools: Sequence[Pool], **_: Any) -> list[ExtraMargin]:
    in_force = extra_margins_in_force({pool.key for pool in pools})
    return [ExtraMargin(key, FUND_CURRENCY, amount) for key, amount in in_force]


@receiver(signals.payment_confirmed)
def note_payment(request: PaymentRequest, amount: Decimal, key: str, **_: Any) -> None:
    if request.purpose in CONTRIBUTIONS:
        record_payment(request, -amount, key)


@receiver(signals.payment_failed)
def undo_payment(request: PaymentRequest, amount: Decimal, key: str, **_: Any) -> None:
    if request.purpose in CONTRIBUTIONS and amount:
        record_payment(request, amount, key)
