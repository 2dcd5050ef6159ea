"""Divides a contract among accounts, so that its notional and each of its fees add up exactly."""

from collections.abc import Mapping
from decimal import Decimal

from backoffice.errors import Refusal
from clearing.rules.contracts import NewContract
from clearing.rules.money import minor_unit, share
from pricing import Product


def split_contract(
    whole: NewContract, product: Product, sizes: Mapping[int, Decimal]
) -> list[NewContract]:
    """Return a contract like `whole` for each account, with its part of the notional and fees.

    `sizes` gives each account's unsigned notional by the account's key, and must add up to the
    whole. A size that is not a positive amount of the product's currency is refused.
    """
    for size in sizes.values():
        if size <= 0 or size % minor_unit(product.currency):
            raise Refusal(f"{size:,f} is not a notional in {product.currency}.")
    if (total := sum(sizes.values())) != abs(whole.notional):
        raise ValueError(f"The parts add up to {total}, not {abs(whole.notional)}")
    unit = minor_unit(product.settlement_currency)
    shared_fees = [(day, share(amount, sizes, unit)) for day, amount in whole.fees]
    return [
        whole._replace(
            account_id=account,
            notional=size.copy_sign(whole.notional),
            fees=[(day, amounts[account]) for day, amounts in shared_fees if amounts[account]],
        )
        for account, size in sizes.items()
    ]
