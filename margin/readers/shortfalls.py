"""What all of a member's pools lack in collateral, kept up to date one changed pool at a time."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from backoffice.bulk import array_text
from backoffice.prepared import fetch_prepared
from margin.readers.funding import Funding
from margin.readers.running_risk import Reading, read_risks
from margin.rules.cover import Amounts
from margin.rules.credit import added
from margin.rules.running_risk import PoolRisk, RiskGauge

# A stamp is an account's key and then its token, or the key of one of its notes. All come as one
# text, because hundreds of rows would cost each trade more than its margin does.
_STAMPS = """
    SELECT string_agg(stamp, ' ') FROM (
        SELECT account_id::text || ':' || token::text FROM margin_runningrisk
        WHERE account_id = ANY((SELECT %(accounts)s::int8[])::int8[])
        UNION ALL
        SELECT account_id::text || ':' || id::text FROM margin_uncountedchange
        WHERE account_id = ANY((SELECT %(accounts)s::int8[])::int8[])
    ) AS stamps (stamp)"""


class _Tally(NamedTuple):
    """The pools' shortfalls, by their keys and in total, when their books had these stamps."""

    funding: Funding
    gauge: RiskGauge
    accounts: str
    stamps: frozenset[str]
    by_pool: Mapping[int, Amounts]
    total: Amounts
    to_read: frozenset[int]  # Pools that the next caller reads, whatever their stamps.


# By member. A tally is replaced and never altered, since threads share it.
_tallies: dict[int, _Tally] = {}


def member_shortfall(
    funding: Funding, gauge: RiskGauge, supposed: Mapping[int, PoolRisk]
) -> tuple[Amounts, dict[int, Reading]]:
    """Return what a member's pools would lack in all, if some of them had the `supposed` risks.

    The readings that it took of the other pools come second, and they include each one that is not
    stored. Both mappings are by pool key. It raises `PricingError` if a book cannot be valued.
    """
    kept = _tallies.get(funding.member_id)
    if not kept or kept.funding is not funding or kept.gauge is not gauge:
        every = frozenset(pool.key for pool in funding.pools)
        kept = _Tally(funding, gauge, array_text(funding.pool_of), frozenset(), {}, {}, every)
    [(text,)] = fetch_prepared(_STAMPS, {"accounts": kept.accounts})
    stamps = frozenset((text or "").split())
    changed = {funding.pool_of[int(each.partition(":")[0])].key for each in stamps ^ kept.stamps}
    others = [funding.pool_of[key] for key in sorted((changed | kept.to_read) - supposed.keys())]
    readings = read_risks(others, funding.clients, gauge) if others else {}

    risks = {key: reading.risk for key, reading in readings.items()} | dict(supposed)
    new = {key: funding.credit(funding.pool_of[key], r).cover.shortfall for key, r in risks.items()}
    total = added([kept.total, _negated(kept.by_pool.get(key, {}) for key in new), *new.values()])
    unstored = (key for key, reading in readings.items() if not reading.is_stored)
    _tallies[funding.member_id] = kept._replace(
        stamps=stamps,
        by_pool={**kept.by_pool, **new},
        total=total,
        to_read=frozenset([*supposed, *unstored]),
    )
    return total, readings


def _negated(parts: Iterable[Amounts]) -> Amounts:
    return {currency: -total for currency, total in added(parts).items()}
