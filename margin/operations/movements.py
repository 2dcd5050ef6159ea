"""Writes movements of collateral, without asking what any account needs."""

from collections.abc import Sequence

from django.db import transaction

from backoffice import audit
from clearing.models import Entry
from clearing.operations import business_days, ledger
from margin.models import BondMovement, CollateralMovement
from margin.rules.assets import Movement, is_bond

COLLATERAL_LOCK = "collateral"


def recorded(references: Sequence[str]) -> dict[str, Movement]:
    """Return the movements, of cash or bonds, that are stored under these references."""
    cash = CollateralMovement.objects.filter(reference__in=references)
    bonds = BondMovement.objects.filter(reference__in=references)
    rows = [
        *cash.values_list("reference", "account", "currency", "amount"),
        *bonds.values_list("reference", "account", "bond", "nominal"),
    ]
    return {row[0]: Movement(*row) for row in rows}


@transaction.atomic
def write_movements(
    movements: Sequence[Movement],
    kind: str,
    description: str,
    house_account: str = Entry.House.COLLATERAL,
) -> None:
    """Store new movements under one `MovementKind`, and post their cash in one journal."""
    today = business_days.hold_day(COLLATERAL_LOCK, while_closing=True)
    bonds = [
        BondMovement(
            reference=reference,
            account_id=account,
            bond_id=isin,
            nominal=nominal,
            kind=kind,
            business_date=today,
        )
        for reference, account, isin, nominal in movements
        if is_bond(isin)
    ]
    if bonds:
        BondMovement.objects.bulk_create(bonds, batch_size=5000)
        audit.record("collateral.moved", bonds[0], movements=len(bonds), kind=kind)
    if not (cash := [each for each in movements if not is_bond(each.asset)]):
        return
    entry_kind = str(Entry.Kind.COLLATERAL)
    journal = ledger.post(
        f"collateral:{cash[0].reference}",
        description,
        (ledger.Posting(m.account_id, entry_kind, m.asset, -m.amount, today) for m in cash),
        house_account,
    )
    rows = (
        CollateralMovement(
            reference=reference,
            account_id=account,
            currency=currency,
            amount=amount,
            kind=kind,
            journal=journal,
        )
        for reference, account, currency, amount in cash
    )
    CollateralMovement.objects.bulk_create(rows, batch_size=5000)
    audit.record("collateral.moved", journal, movements=len(cash), kind=kind)


def payment_reference(payment_id: int, number: int | str) -> str:
    """Return the reference of one of the movements that a payment request gives rise to."""
    return f"payment:{payment_id}:{number}"
