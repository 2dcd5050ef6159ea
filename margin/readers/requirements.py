"""Fetches the model and the collateral with which a portfolio's margin is assessed."""

from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from django.db.models import Sum
from numpy.typing import NDArray

from margin.models import CollateralMovement
from margin.readers.market import load_model
from margin.readers.pools import pools_of
from margin.readers.set_aside import least_margins
from margin.rules.pools import Pool, pool_numbers
from margin.rules.standings import Standing, pool_standings, with_least_margins
from pricing import Market, Portfolio, project


def assess(
    portfolio: Portfolio,
    accounts: NDArray[np.int64],
    market: Market,
    pools: Sequence[Pool] | None = None,
) -> list[Standing]:
    """Return the pools' initial margin and collateral, if they held just this portfolio.

    `accounts` has each contract's account key. The pools are by default those of the accounts.
    A pool that has contracts set aside keeps at least the margin that it had before.
    """
    pools = pools_of(np.unique(accounts).tolist()) if pools is None else pools
    margins = load_model(market.date).margins(
        project(portfolio, market), pool_numbers(pools, accounts)
    )
    standings = pool_standings(pools, margins, collateral_of(pools))
    return with_least_margins(standings, pools, least_margins(pools, market.date))


def collateral_of(pools: Sequence[Pool]) -> dict[int, dict[str, Decimal]]:
    """Return the cash held now, by pool key and currency. Every pool has an entry."""
    keys = {account: pool.key for pool in pools for account in pool.accounts}
    movements = CollateralMovement.objects.filter(account__in=keys)
    held: dict[int, dict[str, Decimal]] = {pool.key: defaultdict(Decimal) for pool in pools}
    totals = movements.values_list("account", "currency").annotate(Sum("amount"))
    for account, currency, total in totals:
        held[keys[account]][currency] += total
    return held
