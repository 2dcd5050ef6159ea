"""Sets each pool's initial margin, and its loss since the last close, beside its collateral."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.rules.holdings import Holding
from margin.rules.initial_margin import Margins
from margin.rules.pools import Pool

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


def pool_standings(
    pools: Sequence[Pool],
    margins: Mapping[str, Margins],
    collateral: Mapping[int, Mapping[str, Decimal]],
) -> list[Standing]:
    """Return a standing for each pool and currency that has initial margin or collateral.

    `margins` is by currency, with each pool numbered by its place in `pools`. `collateral` is by
    pool key and currency. Each part of initial margin is rounded by itself.
    """
    rounded = {
        currency: to_cents(np.column_stack([m.simulated, m.floor, m.basis]), currency).tolist()
        for currency, m in margins.items()
    }
    standings = []
    for place, pool in enumerate(pools):
        for currency in sorted({*margins, *collateral[pool.key]}):
            by_pool = rounded.get(currency, [])  # It stops at the last pool that has contracts.
            cents = by_pool[place] if place < len(by_pool) else (0, 0, 0)
            held = collateral[pool.key].get(currency, ZERO)
            if any(cents) or held:
                simulated, floor, basis = map(from_cents, cents)
                floored = margins[currency].short_of_history if floor else ()
                standings.append(
                    Standing(pool, currency, simulated, floor, basis, ZERO, held, floored)
                )
    return standings


def with_least_margins(
    standings: Iterable[Standing], pools: Sequence[Pool], least: Mapping[PoolKey, Decimal]
) -> list[Standing]:
    """Return the standings with initial margin raised, in its floor, to the `least` amounts."""
    by_key, pool_of = {each.key: each for each in standings}, {pool.key: pool for pool in pools}
    for (key, currency), amount in least.items():
        standing = by_key.get((key, currency)) or Standing(pool_of[key], currency)
        if (lacking := amount - standing.initial_margin) > 0:
            by_key[standing.key] = replace(standing, floor=standing.floor + lacking)
    return list(by_key.values())


def with_losses(
    standings: Iterable[Standing], pools: Sequence[Pool], gains: Iterable[tuple[Holding, Decimal]]
) -> list[Standing]:
    """Return the standings with each pool's net loss in each currency, if it has one.

    `gains` are amounts by account and currency, of either sign. Those of other pools' accounts are
    ignored. A net gain counts for nothing until a close has paid it.
    """
    pool_of = {account: pool for pool in pools for account in pool.accounts}
    net: dict[PoolKey, Decimal] = defaultdict(Decimal)
    for (account, currency), amount in gains:
        if account in pool_of:
            net[pool_of[account].key, currency] += amount
    by_key = {standing.key: standing for standing in standings}
    for (key, currency), gain in net.items():
        if gain < 0:
            standing = by_key.get((key, currency)) or Standing(pool_of[key], currency)
            by_key[standing.key] = replace(standing, loss=-gain)
    return list(by_key.values())
