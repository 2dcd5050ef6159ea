"""Stress losses over margin: by account, by member and by group, and the extra margin they ask."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from clearing.rules.money import round_money, share, to_cents
from clearing.rules.units import from_cents
from defaults.rules.waterfall import FUND_CURRENCY, ZERO
from margin.rules.pools import Pool
from margin.rules.tenors import Floats

Cents = NDArray[np.int64]  # With a place for each scenario.
LARGEST = 1e13  # An absurd scenario's loss is cut to this, so that it cannot stop a close.


@dataclass(frozen=True, eq=False)
class StressedPool:
    """An account, or a net omnibus, with its initial margin and its loss in each scenario.

    Both are by currency. They are in dollars wherever a rate is known: see `in_dollars`.
    """

    pool: Pool
    member: str
    group: str
    is_client: bool
    margins: Mapping[str, Decimal]
    losses: Mapping[str, Cents]

    @property
    def margin(self) -> Decimal:
        """Its initial margin in dollars."""
        return self.margins.get(FUND_CURRENCY, ZERO)

    @cached_property
    def over_margin(self) -> dict[str, Cents]:
        """By currency, what it loses above its initial margin. A gain counts as nothing."""
        return {
            currency: np.maximum(0, losses - int(self.margins.get(currency, ZERO) * 100))
            for currency, losses in self.losses.items()
        }


@dataclass(frozen=True)
class CoverTwo:
    """The groups that lose most over margin in one scenario, two at most, and what each loses."""

    scenario: str
    groups: tuple[str, ...] = ()
    losses: tuple[Decimal, ...] = ()

    @property
    def total(self) -> Decimal:
        return sum(self.losses, ZERO)


def in_dollars(
    margins: Mapping[str, Decimal], losses: Mapping[str, Floats], rates: Mapping[str, Decimal]
) -> tuple[dict[str, Decimal], dict[str, Cents]]:
    """Return an account's margins and losses, with all that has a rate added up in dollars.

    `rates` gives dollars for one unit. A currency that has no rate stands by itself.
    """
    rates = {**rates, FUND_CURRENCY: Decimal(1)}
    held: dict[str, Decimal] = defaultdict(Decimal)
    lost: dict[str, Floats] = {}
    for currency, amount in margins.items():
        held[FUND_CURRENCY if currency in rates else currency] += amount * rates.get(currency, 1)
    for currency, amounts in losses.items():
        target = FUND_CURRENCY if currency in rates else currency
        lost[target] = lost.get(target, 0) + amounts * float(rates.get(currency, 1))
    return (
        {currency: round_money(amount, currency) for currency, amount in held.items()},
        {ccy: to_cents(np.clip(each, -LARGEST, LARGEST), ccy) for ccy, each in lost.items()},
    )


def by_member(pools: Iterable[StressedPool]) -> dict[tuple[str, str], Cents]:
    """Return the stress losses over margin by member and currency."""
    totals: dict[tuple[str, str], Cents] = {}
    for pool in pools:
        for currency, cents in pool.over_margin.items():
            totals[pool.member, currency] = totals.get((pool.member, currency), 0) + cents
    return totals


def by_group(pools: Iterable[StressedPool]) -> dict[str, Cents]:
    """Return each group's stress losses over margin, in dollars."""
    totals: dict[str, Cents] = {}
    for pool in pools:
        if FUND_CURRENCY in pool.losses:
            totals[pool.group] = totals.get(pool.group, 0) + pool.over_margin[FUND_CURRENCY]
    return totals


def two_largest(scenario: str, losses: Mapping[str, Decimal]) -> CoverTwo:
    """Return the two largest of the groups' losses in a scenario. Ties go by the groups' codes."""
    groups = sorted(losses, key=lambda group: (-losses[group], group))[:2]
    return CoverTwo(scenario, tuple(groups), tuple(losses[group] for group in groups))


def cover_two(pools: Iterable[StressedPool], scenarios: Sequence[str]) -> CoverTwo:
    """Return the worst sum of two groups' losses under one scenario, the earlier on a tie.

    Where margin covers every loss, it names no scenario and no group.
    """
    groups = by_group(pools)
    each = (
        two_largest(name, {group: from_cents(int(cents[place])) for group, cents in groups.items()})
        for place, name in enumerate(scenarios)
    )
    return max([CoverTwo(""), *each], key=lambda found: found.total)


def extra_margins(pools: Sequence[StressedPool], limit: Decimal) -> dict[int, tuple[int, Decimal]]:
    """Return the extra margin by pool key, after the place of the scenario that asks for it.

    A group pays what its worst stress loss over margin has above `limit`. Its accounts share that
    by their own losses over margin in that scenario, so it is held where the loss would fall.
    """
    extra: dict[int, tuple[int, Decimal]] = {}
    for group, cents in by_group(pools).items():
        worst = int(cents.argmax())
        if (excess := from_cents(int(cents[worst])) - limit) > 0:
            weights = {
                each.pool.key: int(each.over_margin[FUND_CURRENCY][worst])
                for each in sorted(pools, key=lambda each: each.pool.key)
                if each.group == group and FUND_CURRENCY in each.losses
            }
            extra |= {key: (worst, part) for key, part in share(excess, weights).items() if part}
    return extra
