"""Sets each pool's initial margin, and its loss since the last close, beside its collateral."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.rules.exposure import Exposure
from margin.rules.holdings import Holding
from margin.rules.initial_margin import MarginModel
from margin.rules.pools import Pool
from pricing import Market

ZERO = Decimal("0.00")

PoolKey = tuple[int, str]  # A pool's key, and a currency.


class ExtraMargin(NamedTuple):
    """Margin that a higher app asks of a pool, on top of the model's."""

    pool_key: int
    currency: str
    amount: Decimal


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
    concentration: Decimal = ZERO
    extra: Decimal = ZERO
    offset: Decimal = ZERO  # What other currencies have already taken off `simulated` and `floor`.
    horizon_days: int | None = None
    exposure: Exposure = field(default_factory=Exposure, compare=False, repr=False)

    @property
    def key(self) -> PoolKey:
        return self.pool.key, self.currency

    @property
    def initial_margin(self) -> Decimal:
        return self.simulated + self.floor + self.basis + self.concentration + self.extra

    @property
    def excess(self) -> Decimal:
        """Negative if collateral falls short."""
        return self.collateral - self.initial_margin - self.loss

    @property
    def shortfall(self) -> Decimal:
        return max(ZERO, -self.excess)


def final_standings(
    model: MarginModel,
    market: Market,
    held: Sequence[tuple[Pool, Exposure]],
    clients: Collection[int],
    least: Mapping[PoolKey, Decimal],
    extra: Iterable[ExtraMargin],
) -> list[Standing]:
    """Return a standing, with no collateral yet, for each pool and currency that has margin.

    `clients` has the keys of the pools that take the longer horizon, and `least` is the margin that
    pools must keep before any `extra`. Each part of initial margin is rounded by itself.
    """
    pools = [pool for pool, _ in held]
    margins = model.of_exposures([e for _, e in held], market, [p.key in clients for p in pools])
    rounded = {
        currency: to_cents(np.column_stack([*vars(parts).values()]), currency).tolist()
        for currency, parts in margins.items()
    }
    names = {name for _, exposure in held for _, name in exposure.ladders}
    young = {name for name in names if model.is_short_of_history(market.conventions.index(name))}
    standings = []
    for place, (pool, exposure) in enumerate(held):
        for currency in exposure.currencies:
            if not any(cents := rounded[currency][place]):
                continue
            amounts = map(from_cents, cents)
            parts: dict[str, Any] = dict(zip(vars(margins[currency]), amounts, strict=True))
            own = exposure.only(currency)
            floored = tuple(name for _, name in own.ladders if parts["floor"] and name in young)
            horizon = model.parameters.horizon(pool.key in clients)
            parts |= {"short_of_history": floored, "horizon_days": horizon, "exposure": own}
            standings.append(Standing(pool, currency, **parts))
    return with_extra(with_least_margins(standings, pools, least), pools, extra)


def with_extra(
    standings: Iterable[Standing], pools: Sequence[Pool], extra: Iterable[ExtraMargin]
) -> list[Standing]:
    """Return the standings with this extra margin in place of any that they had."""
    by_key = {s.key: replace(s, extra=ZERO) if s.extra else s for s in standings}
    pool_of = {pool.key: pool for pool in pools}
    for key, currency, amount in extra:
        if key in pool_of and amount > 0:
            standing = by_key.get((key, currency)) or Standing(pool_of[key], currency)
            by_key[standing.key] = replace(standing, extra=standing.extra + amount)
    return list(by_key.values())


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
