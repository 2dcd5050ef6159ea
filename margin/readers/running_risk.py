"""Pools' running risk: as it is stored if that still holds, and otherwise from their books.

Each booking either gives a pool's stored figures a new token, or leaves a note that they do not
count it. So a token and its notes name one state of the pool's book, and a process can keep what
it has measured even though the request that measured it was refused, or was a dry run.
"""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple
from uuid import UUID

from backoffice.bulk import array_text
from backoffice.prepared import fetch_prepared
from clearing.readers.unflagged_quotes import quotes_before_flags
from margin.readers.closes import last_close
from margin.readers.intraday import book_and_gains
from margin.readers.market import CutOffs, load_model
from margin.rules.credit import added
from margin.rules.exposure import exposures
from margin.rules.pools import Pool, accounts_of, pool_numbers
from margin.rules.running_risk import PoolRisk, Position, RiskGauge
from margin.rules.stand_in_fixings import with_stand_ins
from pricing import Market, project

_STATES = """
    SELECT account_id, token, market_version = %(version)s, NULL FROM margin_runningrisk
    WHERE account_id = ANY((SELECT %(accounts)s::int8[])::int8[])
    UNION ALL
    SELECT account_id, NULL, NULL, array_agg(id ORDER BY id) FROM margin_uncountedchange
    WHERE account_id = ANY((SELECT %(accounts)s::int8[])::int8[]) GROUP BY account_id"""
_FIGURES = """SELECT account_id, figures FROM margin_runningrisk
    WHERE account_id = ANY((SELECT %s::int8[])::int8[]) AND market_version = %s"""


class State(NamedTuple):
    """Names one state of a pool's book and of the market."""

    version: str
    token: UUID | None
    uncounted: tuple[int, ...] = ()


class Reading(NamedTuple):
    """A pool's risk in one state, and whether that is what the database holds."""

    state: State
    risk: PoolRisk
    is_stored: bool


# By pool key: what this process last read, and what it last wrote, which may not have committed.
_read: dict[int, Reading] = {}
_written: dict[int, Reading] = {}


@lru_cache(maxsize=1)
def gauge_on(market: Market, market_version: str, _house_version: object) -> RiskGauge:
    """Return the gauge for the market of the day's checks. It is kept until a version changes.

    Flagged quotes that the market passes over are left out of the model's scenarios too.
    """
    earlier = quotes_before_flags(market.date)
    cut_offs = tuple(sorted((index, last) for index, (last, _) in earlier.items()))
    model = load_model(market.date, cut_offs)
    inputs = market_version, last_close(), model.parameters, sorted(model.usd_rates.items())
    return _gauge(market, hashlib.sha256(repr(inputs).encode()).hexdigest(), cut_offs)


@lru_cache(maxsize=1)
def _gauge(market: Market, version: str, cut_offs: CutOffs) -> RiskGauge:
    return RiskGauge(with_stand_ins(market), load_model(market.date, cut_offs), version)


def read_risks(
    pools: Sequence[Pool], clients: Collection[int], gauge: RiskGauge
) -> dict[int, Reading]:
    """Return each pool's risk as it stands, by its key. `clients` has the keys of clients' pools.

    It raises `PricingError` if a book has to be valued, and cannot be.
    """
    states, stored = states_of(pools, gauge.version)
    readings = {
        key: kept
        for key, state in states.items()
        for kept in (_read.get(key), _written.get(key))
        if kept and kept.state == state
    }
    if wanted := stored - readings.keys():
        for key, figures in fetch_prepared(_FIGURES, [array_text(wanted), gauge.version]):
            readings[key] = Reading(states[key], PoolRisk.from_bytes(figures), True)
    if unknown := [pool for pool in pools if pool.key not in readings]:
        for key, risk in measure(unknown, clients, gauge).items():
            readings[key] = Reading(states[key], risk, False)
    _read.update(readings)
    return readings


def remember(key: int, reading: Reading) -> None:
    """Keep what has just been stored for a pool, so that this process need not read it back."""
    _written[key] = reading


def states_of(pools: Sequence[Pool], version: str) -> tuple[dict[int, State], set[int]]:
    """Return each pool's state by its key, and the keys of those whose stored figures hold."""
    tokens, current = {}, set()
    notes: dict[int, list[int]] = defaultdict(list)
    key_of = {account: pool.key for pool in pools for account in pool.accounts}
    rows = fetch_prepared(_STATES, {"version": version, "accounts": array_text(key_of)})
    for account, token, is_current, uncounted in rows:
        if uncounted:
            notes[key_of[account]] += uncounted
        else:
            tokens[account] = token
            current |= {account} if is_current else set()
    states = {
        pool.key: State(version, tokens.get(pool.key), tuple(sorted(notes.get(pool.key, ()))))
        for pool in pools
    }
    return states, current - notes.keys()


def measure(
    pools: Sequence[Pool], clients: Collection[int], gauge: RiskGauge
) -> dict[int, PoolRisk]:
    """Value the pools' books, in one pass, and return each one's risk by its key."""
    book, gains = book_and_gains(gauge.market, accounts_of(pools))
    projection = project(book.portfolio, gauge.market)
    found = exposures(projection, pool_numbers(pools, book.account), len(pools))
    by_account = defaultdict(list)
    for (account, currency), gain in gains.items():
        by_account[account].append({currency: gain})
    held = {
        pool.key: Position(exposure, added(g for a in pool.accounts for g in by_account[a]))
        for pool, exposure in zip(pools, found, strict=True)
    }
    return gauge.risks(held, clients)
