"""What a default holds, forbids and allows in the rest of the house."""

import datetime
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from django.dispatch import receiver

from backoffice.errors import Refusal
from clearing import signals
from clearing.models import Journal, Status, StatusChange
from clearing.rules.checks import Candidates
from clearing.rules.payments import OpenPayment
from defaults.models import CarriedValue, Default
from defaults.operations import closing, hedging
from margin.signals import before_collateral_leaves, carried_values_wanted


@receiver(signals.payments_leaving)
def hold_payments(payments: Sequence[OpenPayment], **_: Any) -> dict[str, str]:
    """Nothing moves either way, so that what each account owes can be read from the ledger."""
    held = set(Default.objects.filter(stage__in=Default.UNDER_WAY).values_list("member", flat=True))
    why = "Its member is in default, so it waits until the default is closed or rescinded."
    return {payment.reference: why for payment in payments if payment.member_id in held}


@receiver(before_collateral_leaves)
def keep_collateral(accounts: Collection[int], **_: Any) -> None:
    under_way = Default.objects.filter(stage__in=Default.UNDER_WAY)
    if default := under_way.filter(member__accounts__in=list(accounts)).first():
        raise Refusal(f"{default.member} is in default, so its collateral stays with the house.")


@receiver(signals.status_changed)
def follow_reinstatement(change: StatusChange, **_: Any) -> None:
    """A closed default ends with its member's reinstatement. One under way forbids it."""
    if change.account_id or change.new == Status.SUSPENDED:
        return
    in_force = Default.objects.filter(member=change.member_id, in_force=True)
    if in_force.filter(stage__in=Default.UNDER_WAY).exists():
        raise Refusal(f"{change.member} is in default. Close or rescind the default first.")
    if change.new == Status.ACTIVE and (default := in_force.first()):
        closing.release(default)


@receiver(signals.house_trading)
def admit_hedges(candidates: Candidates, **_: Any) -> list[str]:
    return hedging.admit_hedges(candidates)


@receiver(signals.journal_posted)
def pass_on_amounts(journal: Journal, **_: Any) -> None:
    closing.pass_on(journal)


@receiver(carried_values_wanted)
def list_carried_values(close: datetime.date | None, **_: Any) -> list[tuple[int, str, Decimal]]:
    carried = CarriedValue.objects.filter(since=close)
    return list(carried.values_list("account", "currency", "amount"))
