"""Sets each pool's initial margin beside its collateral."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from django.db.models import Sum
from numpy.typing import NDArray

from clearing.rules.money import from_cents, to_cents
from margin.models import CollateralMovement
from margin.readers.market import load_model
from margin.readers.pools import Pool, pool_numbers, pools_of
from pricing import Market, Portfolio, project

ZERO = Decimal("0.00")

PoolKey = tuple[int, str]  # A pool's key, and a currency.


@dataclass(frozen=True)
class Standing:
    """A pool's margin and cover in one currency."""

    pool: Pool
    currency: str
    simulated: Decimal = ZERO
    floor: Decimal = ZERO
    basis: Decimal = ZERO
    loss: Decimal = ZERO  # Since the last close, and not yet paid as variation margin.
    collateral: Decimal = ZERO
    short_of_history: tuple[str, ...] = ()

    @property
    def key(self) -> PoolKey:
        return self.pool.key, self.currency

    @property
    def initial_margin(self) -> Decimal:
        return self.simulated + self.floor + self.basis

    @property
    def excess(self) -> Decimal:
        """Negative if collateral falls short."""
        return self.collateral - self.initial_margin - self.loss

    @property
    def shortfall(self) -> Decimal:
        return max(ZERO, -self.excess)


def assess(
    portfolio: Portfolio,
    accounts: NDArray[np.int64],
    market: Market,
    pools: Sequence[Pool] | None = None,
) -> list[Standing]:
    """The standings if the pools held just this portfolio, given each contract's account key.

    The pools are by default those of the accounts. Nothing is written.
    """
    pools = pools_of(np.unique(accounts).tolist()) if pools is None else pools
    margins = load_model(market.date).margins(
        project(portfolio, market), pool_numbers(pools, accounts)
    )
    held = collateral_of(pools)
    rounded = {
        currency: to_cents(np.column_stack([m.simulated, m.floor, m.basis]), currency).tolist()
        for currency, m in margins.items()
    }
    standings = []
    for place, pool in enumerate(pools):
        for currency in sorted({*margins, *held[pool.key]}):
            # Ladders stop at the last pool that has contracts.
            [cents] = rounded.get(currency, [])[place : place + 1] or [(0, 0, 0)]
            collateral = held[pool.key].get(currency, ZERO)
            if any(cents) or collateral:
                simulated, floor, basis = map(from_cents, cents)
                young = margins[currency].short_of_history if floor else ()
                standings.append(
                    Standing(pool, currency, simulated, floor, basis, ZERO, collateral, young)
                )
    return standings


def collateral_of(pools: Sequence[Pool]) -> dict[int, dict[str, Decimal]]:
    """The cash held now, by pool key and currency. Every pool has an entry."""
    keys = {account: pool.key for pool in pools for account in pool.accounts}
    movements = CollateralMovement.objects.filter(account__in=keys)
    held: dict[int, dict[str, Decimal]] = {pool.key: defaultdict(Decimal) for pool in pools}
    for account, currency, total in movements.values_list("account", "currency").annotate(
        Sum("amount")
    ):
        held[keys[account]][currency] += total
    return held
