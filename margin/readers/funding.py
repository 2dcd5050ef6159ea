"""All that a member's credit depends on besides its book and the market."""

import time
from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from functools import cached_property

from backoffice.prepared import fetch_prepared
from clearing.models import Account
from clearing.policies import CHECKS, Checks
from clearing.readers.checks import STANDING_DATA_VERSION
from margin.readers.calls import overdue_pools
from margin.readers.cover import balances, exchange_on, pool_collateral
from margin.readers.debts import debts_of
from margin.readers.pools import pools_of
from margin.readers.requirements import client_pools, extra_margins
from margin.readers.set_aside import least_margins
from margin.readers.tolerances import tolerances_of
from margin.rules.cover import Amounts, Collateral
from margin.rules.credit import PoolCredit, added
from margin.rules.pools import Pool
from margin.rules.running_risk import PoolRisk
from margin.rules.standings import PoolKey

# What the version below cannot see is noticed within this time: a call's deadline that passes, a
# payment that the bank sends back, and extra margin that a higher app asks for.
KEPT_SECONDS = 2

_VERSION = f"""SELECT {STANDING_DATA_VERSION},
    (SELECT (count(*), max(id))::text FROM margin_tolerance),
    (SELECT max(id) FROM margin_bondmovement), (SELECT max(id) FROM margin_bondprice),
    (SELECT max(id) FROM margin_collateralrule), (SELECT max(id) FROM margin_marginrun)"""


def house_version() -> object:
    """Return a value that changes with any posting, deposit, tolerance, margin run or policy."""
    return fetch_prepared(_VERSION, [])[0]


class Funding:
    """One member's pools, with their collateral and debts, its tolerance and its overdue calls.

    Each is read when it is first asked for, and then kept.
    """

    def __init__(self, member_id: int, day: date) -> None:
        self.member_id, self.day = member_id, day
        self._credits: dict[int, tuple[PoolRisk, PoolCredit]] = {}

    @cached_property
    def accounts(self) -> list[int]:
        return list(Account.objects.filter(member=self.member_id).values_list("pk", flat=True))

    @cached_property
    def pools(self) -> list[Pool]:
        return pools_of(self.accounts)

    @cached_property
    def pool_of(self) -> dict[int, Pool]:
        """Each account's pool, by the account's key."""
        return {account: pool for pool in self.pools for account in pool.accounts}

    @cached_property
    def clients(self) -> set[int]:
        """The keys of the pools that are margined as clients'."""
        return client_pools(self.pools)

    @cached_property
    def is_enforced(self) -> bool:
        return CHECKS.value() is Checks.ENFORCE

    @cached_property
    def has_no_cover(self) -> bool:
        return not tolerances_of(self.member_id) and not balances(self.accounts)

    @cached_property
    def tolerance(self) -> Collateral:
        """The member's tolerance, which covers other currencies as cash would."""
        return Collateral(exchange=exchange_on(self.day)).plus(tolerances_of(self.member_id))

    @cached_property
    def overdue(self) -> list[str]:
        """The names of the pools that have an overdue call."""
        late = overdue_pools(self.day, self.pools)
        return [pool.name for pool in self.pools if pool.key in late]

    def credit(self, pool: Pool, risk: PoolRisk) -> PoolCredit:
        """Return the need and collateral of one of the pools, if it had this risk."""
        kept = self._credits.get(pool.key)
        if kept and kept[0] is risk:
            return kept[1]
        margin = dict(risk.margin)
        for currency, least in self._least[pool.key].items():
            margin[currency] = max(least, margin.get(currency, least))
        margin = added([margin, *self._extra[pool.key]])
        owed, collateral = self._debts[pool.key], self._collateral[pool.key]
        credit = PoolCredit(pool, margin, risk.loss, owed, collateral)
        self._credits[pool.key] = risk, credit
        return credit

    @cached_property
    def _collateral(self) -> dict[int, Collateral]:
        return pool_collateral(self.pools, self.day)

    @cached_property
    def _debts(self) -> dict[int, Amounts]:
        return _by_pool(debts_of(self.pools, self.day))

    @cached_property
    def _extra(self) -> dict[int, list[Amounts]]:
        by_pool: dict[int, list[Amounts]] = defaultdict(list)
        for key, currency, amount in extra_margins(self.pools, self.day):
            by_pool[key].append({currency: amount})
        return by_pool

    @cached_property
    def _least(self) -> dict[int, Amounts]:
        return _by_pool(least_margins(self.pools, self.day))


# By member: the version and the time at which its funding was first read.
_kept: dict[int, tuple[object, float, Funding]] = {}


def kept_funding(member_id: int, day: date, version: object, afresh: bool = False) -> Funding:
    """Return a member's funding. Each process keeps it briefly, while `version` is the same."""
    kept, now = _kept.get(member_id), time.monotonic()
    if afresh or not kept or kept[0] != version or now - kept[1] > KEPT_SECONDS:
        kept = _kept[member_id] = version, now, Funding(member_id, day)
    return kept[2]


def _by_pool(amounts: Mapping[PoolKey, Decimal]) -> dict[int, Amounts]:
    by_pool: dict[int, Amounts] = defaultdict(dict)
    for (key, currency), amount in amounts.items():
        by_pool[key] = {**by_pool[key], currency: amount}
    return by_pool
