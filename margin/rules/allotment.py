"""Gives each pool's standings the cover that the pool's own collateral provides."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from margin.rules.cover import Collateral, set_against
from margin.rules.pools import Pool
from margin.rules.standings import Standing


def with_cover(
    standings: Iterable[Standing], pools: Sequence[Pool], collateral: Mapping[int, Collateral]
) -> list[Standing]:
    """Return the pools' standings, with `collateral` set to the cover allotted to each currency.

    A need here is initial margin and the loss since the last close. A currency in which a pool
    only holds collateral gains a standing. The collateral is given by pool key.
    """
    by_pool: dict[int, dict[str, Standing]] = {pool.key: {} for pool in pools}
    for standing in standings:
        by_pool[standing.pool.key][standing.currency] = standing
    covered = []
    for pool in pools:
        own = by_pool[pool.key]
        needs = {currency: each.initial_margin + each.loss for currency, each in own.items()}
        for currency, held in sorted(set_against(needs, collateral[pool.key]).allotted.items()):
            standing = own.get(currency) or Standing(pool, currency)
            covered.append(replace(standing, collateral=held))
    return covered
