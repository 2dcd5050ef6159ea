"""What each pool owes the house and has not yet irrevocably paid."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from margin.rules.pools import Pool
from margin.rules.standings import PoolKey


class Unpaid(NamedTuple):
    """An account's part in a payment that is not final, positive if it is the account's to receive.

    `payment` is the same for all the amounts that settle as one. `is_paid_out` says that it is a
    payment to the member that has gone to the bank, and so has taken effect.
    """

    account_id: int
    currency: str
    payment: Hashable
    amount: Decimal
    is_paid_out: bool = False


def debts(pools: Sequence[Pool], unpaid: Iterable[Unpaid]) -> dict[PoolKey, Decimal]:
    """Return what each pool owes in each currency, as a positive amount, if it owes anything.

    Amounts net only within one payment, because the house may pay one and never collect another.
    Every amount must belong to an account of these pools.
    """
    pool_of = {account: pool.key for pool in pools for account in pool.accounts}
    nets: dict[tuple[PoolKey, Hashable], Decimal] = defaultdict(Decimal)
    for account, currency, payment, amount, _ in unpaid:
        nets[(pool_of[account], currency), payment] += amount
    owed: dict[PoolKey, Decimal] = defaultdict(Decimal)
    for (key, _), net in nets.items():
        if net < 0:
            owed[key] -= net
    return dict(owed)
