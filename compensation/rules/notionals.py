"""From an account's risk in a bucket to the notional of its compensating pair."""

import heapq
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal

from clearing.rules.money import round_to
from clearing.rules.units import CENT


@dataclass(frozen=True)
class Notional:
    """A pair's notional before rounding, after it, and what was added to keep the house flat."""

    raw: Decimal
    rounded: Decimal
    balancing: Decimal

    @property
    def final(self) -> Decimal:
        return self.rounded + self.balancing


def raw_notional(delta: float, annuity: float) -> Decimal:
    """Return the unrounded notional of the pair that offsets `delta`.

    `delta` is the change in value when the new index rises a basis point, and `annuity` is that of
    the bucket's swap on a notional of one.
    """
    return round_to(delta / (annuity * 0.0001), CENT)


def round_only(raw: Mapping[str, Decimal], unit: Decimal) -> dict[str, Notional]:
    """Round each account's notional in one bucket to its unit, without balancing the house."""
    return {a: Notional(size, round_to(size, unit), Decimal(0)) for a, size in raw.items()}


def round_and_balance(
    raw: Mapping[str, Decimal], unit: Decimal, proprietary: Collection[str]
) -> dict[str, Notional]:
    """Round each account's notional in one bucket to its unit, and then make the house flat.

    Units move one at a time, each in the proprietary account that it leaves nearest its unrounded
    notional. Client accounts move only if no proprietary account has a pair.
    """
    rounded = {account: round_to(notional, unit) for account, notional in raw.items()}
    final = dict(rounded)
    excess = int(sum(rounded.values(), Decimal(0)) / unit)
    adjustment = -unit if excess > 0 else unit
    holders = [account for account, notional in rounded.items() if notional]
    movers = [account for account in holders if account in proprietary] or holders

    def after_moving(account: str) -> tuple[Decimal, str]:
        return abs(final[account] + adjustment - raw[account]), account

    queue = sorted(map(after_moving, movers))
    for _ in range(abs(excess)):
        _, account = queue[0]
        final[account] += adjustment
        heapq.heapreplace(queue, after_moving(account))
    return {a: Notional(raw[a], rounded[a], final[a] - rounded[a]) for a in raw}


def cash_only_accounts(
    elected: Collection[str], omnibus: Mapping[str, str], buckets: Iterable[Mapping[str, Notional]]
) -> set[str]:
    """Return the accounts that an election covers and that are not de minimis in every bucket.

    `omnibus` names the net omnibus account of each position account inside one.
    """
    elected_omnibuses = {omnibus[account] for account in elected if account in omnibus}
    return {
        account
        for bucket in buckets
        for account, notional in bucket.items()
        if notional.rounded and (account in elected or omnibus.get(account) in elected_omnibuses)
    }
