"""Divides a contract among accounts, so that its notional and each of its fees add up exactly."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.models import Contract, Fee
from clearing.rules.contracts import Fees, NewContract
from clearing.rules.money import minor_unit, share


def successors(
    contract: Contract, fees: Fees, sizes: Mapping[int, Decimal], origin: str
) -> list[NewContract]:
    """One contract for each account's unsigned size. The sizes add up to the contract's."""
    currency = contract.terms.currency
    for size in sizes.values():
        if size <= 0 or size % minor_unit(currency):
            raise Refusal(f"{size:,f} is not a notional in {currency}.")
    if (total := sum(sizes.values())) != abs(contract.notional):
        raise ValueError(f"{total} is not the notional of {contract}")
    unit = minor_unit(contract.terms.settlement_currency)
    shared = [(day, share(amount, sizes, unit)) for day, amount in fees]
    return [
        NewContract(
            account_id=account,
            terms_id=contract.terms_id,
            effective_date=contract.effective_date,
            maturity_date=contract.maturity_date,
            notional=size.copy_sign(contract.notional),
            fixed_rate=contract.fixed_rate,
            origin=origin,
            trade_id=contract.trade_id,
            fees=[(day, amounts[account]) for day, amounts in shared if amounts[account]],
        )
        for account, size in sizes.items()
    ]


def fees_of(contracts: Iterable[Contract]) -> Mapping[int, Fees]:
    """By contract. Successors keep past fees, just as their schedules keep past coupons."""
    fees: dict[int, list[tuple[date, Decimal]]] = defaultdict(list)
    for fee in Fee.objects.filter(contract__in=[c.pk for c in contracts]).order_by("pk"):
        fees[fee.contract_id].append((fee.payment_date, fee.amount))
    return fees
