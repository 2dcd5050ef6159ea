"""Assesses pools' initial margin, and sets their collateral beside it."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clearing.models import Account
from clearing.readers.book import load_book
from clearing.readers.set_aside import without_set_aside
from margin.readers.cover import covered
from margin.readers.market import load_model
from margin.readers.pools import pools_of
from margin.readers.set_aside import least_margins
from margin.rules.exposure import Exposure, exposures
from margin.rules.pools import Pool, accounts_of, pool_numbers
from margin.rules.standings import ExtraMargin, Standing, final_standings
from margin.signals import extra_margin_wanted
from pricing import Market, Portfolio, project


def assess(
    portfolio: Portfolio,
    accounts: NDArray[np.int64],
    market: Market,
    pools: Sequence[Pool] | None = None,
) -> list[Standing]:
    """Return the pools' initial margin and collateral, if they held just this portfolio.

    `accounts` has each contract's account key. The pools are by default those of the accounts.
    """
    pools = pools_of(np.unique(accounts).tolist()) if pools is None else pools
    held = exposures(project(portfolio, market), pool_numbers(pools, accounts), len(pools))
    return standings_of(pools, held, market)


def standings_of(pools: Sequence[Pool], held: Sequence[Exposure], market: Market) -> list[Standing]:
    """Return the pools' initial margin and collateral, if they had these exposures, in that order.

    A pool that has contracts set aside keeps at least the margin that it had before.
    """
    day = market.date
    standings = final_standings(
        load_model(day),
        market,
        list(zip(pools, held, strict=True)),
        clients=client_pools(pools),
        least=least_margins(pools, day),
        extra=extra_margins(pools, day),
    )
    return covered(standings, pools, day)


def current_exposures(pools: Sequence[Pool], market: Market) -> list[Exposure]:
    """Return the exposure of each pool's live contracts, less any that are set aside."""
    book = without_set_aside(load_book(market.date, accounts_of(pools)), market.date)
    return exposures(project(book.portfolio, market), pool_numbers(pools, book.account), len(pools))


def client_pools(pools: Sequence[Pool]) -> set[int]:
    """Return the keys of those pools that are clients', and so have the longer horizon."""
    clients = Account.objects.filter(pk__in=[p.key for p in pools], type__in=Account.CLIENT_TYPES)
    return set(clients.values_list("pk", flat=True))


def extra_margins(pools: Sequence[Pool], day: date) -> list[ExtraMargin]:
    """Return the margin that higher apps ask of these pools on top of the model's."""
    answers: Sequence[tuple[object, Any]] = extra_margin_wanted.send(None, pools=pools, date=day)
    return [extra for _, answer in answers for extra in answer or ()]
