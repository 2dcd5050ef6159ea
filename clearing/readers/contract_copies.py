"""Stored contracts as they would be booked again, for their successors to be made from."""

from collections import defaultdict
from collections.abc import Collection
from datetime import date
from decimal import Decimal

from clearing.models import Contract, Fee
from clearing.rules.contracts import TERM_COLUMNS, NewContract


def copies_of(contracts: Collection[Contract], origin: str) -> dict[int, NewContract]:
    """Return a copy of each contract, by the contract's key, with this origin.

    A copy keeps past fees, just as its schedule keeps past coupons.
    """
    fees: dict[int, list[tuple[date, Decimal]]] = defaultdict(list)
    for fee in Fee.objects.filter(contract__in=[each.pk for each in contracts]).order_by("pk"):
        fees[fee.contract_id].append((fee.payment_date, fee.amount))
    return {
        contract.pk: NewContract(
            **{name: getattr(contract, name) for name in TERM_COLUMNS},
            account_id=contract.account_id,
            origin=origin,
            trade_id=contract.trade_id,
            fees=fees[contract.pk],
        )
        for contract in contracts
    }
