"""A drill: a default that is only imagined, taken through a stress scenario and the waterfall."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from clearing.rules.units import from_cents
from defaults.rules.scenarios import Scenario
from defaults.rules.stress import Cents, StressedPool
from defaults.rules.waterfall import (
    FUND_CURRENCY,
    ZERO,
    AccountLoss,
    Charge,
    Defaulter,
    Layer,
    total_used,
    use_collateral,
)

Severity = tuple[Decimal, Decimal]  # A loss beyond what covers it, and then the whole loss.


@dataclass(frozen=True)
class DrillAccount:
    """One of a would-be defaulter's accounts, in dollars."""

    stressed: StressedPool
    owed: Decimal  # What it has not paid, and has lost since the last close.
    collateral: Decimal

    def loss_in(self, scenario: int) -> AccountLoss:
        """Return its loss in the scenario at this place."""
        loss = self.owed + _dollars(self.stressed.losses, scenario)
        return AccountLoss(self.stressed.pool.name, self.stressed.is_client, loss, self.collateral)


@dataclass(frozen=True)
class Drill:
    """What a default would cost, and who would bear it."""

    date: date
    scenario: Scenario
    defaulters: Sequence[Defaulter]
    charges: Sequence[Charge]
    unconverted: Sequence[str]  # The currencies that are left out, for want of a dollar rate.

    @property
    def title(self) -> str:
        names = ", ".join(each.member for each in self.defaulters)
        return f"Drill: the default of {names} in {self.scenario.name}"

    @property
    def verdict(self) -> str:
        """A sentence that says how large the loss is, and how far down it reaches."""
        if not (loss := total_used(self.charges)):
            return "Nothing would be lost."
        last = [each for each in self.charges if each.used][-1]
        return f"The loss would be {loss:,} USD. " + REACH[last.layer].format(last.used)

    @property
    def notes(self) -> list[str]:
        """What a reader must know about the figures."""
        left_out = f"Left out for want of a dollar rate: {', '.join(self.unconverted)}."
        return [*([left_out] if self.unconverted else []), "Nothing is booked."]


REACH = {
    Layer.COLLATERAL: "Collateral covers it.",
    Layer.DEFAULTER_CONTRIBUTION: "Nobody but those in default bears any of it.",
    Layer.HOUSE_CAPITAL: "It reaches the house's capital, and no survivor bears any of it.",
    Layer.CONTRIBUTION: "It reaches the survivors' contributions.",
    Layer.ASSESSMENT: "It uses up the fund, and the survivors are assessed.",
    Layer.UNCOVERED: "It uses up every layer, and {:,} USD is uncovered.",
}


def two_largest_groups(pools: Sequence[StressedPool], scenarios: int) -> tuple[list[str], int]:
    """Return the two groups that lose most over margin in one scenario, and that one's place.

    Where margin covers everything, they are those whose accounts lose most.
    """

    def worst_two(place: int) -> tuple[Severity, list[str]]:
        over: dict[str, Decimal] = defaultdict(Decimal)
        whole: dict[str, Decimal] = defaultdict(Decimal)
        for pool in (each for each in pools if FUND_CURRENCY in each.losses):
            over[pool.group] += _dollars(pool.over_margin, place)
            whole[pool.group] += max(ZERO, _dollars(pool.losses, place))
        two = sorted(over, key=lambda group: (-over[group], -whole[group], group))[:2]
        return (sum((over[g] for g in two), ZERO), sum((whole[g] for g in two), ZERO)), two

    found = [worst_two(place) for place in range(scenarios)]
    place = max(range(scenarios), key=lambda each: found[each][0])
    return found[place][1], place


def defaulters_in(
    scenario: int, accounts: Collection[DrillAccount], contributions: Mapping[str, Decimal]
) -> list[Defaulter]:
    """Return each member of `contributions` as a defaulter, in the scenario at this place."""
    return [
        Defaulter(
            member,
            [each.loss_in(scenario) for each in accounts if each.stressed.member == member],
            contribution,
        )
        for member, contribution in sorted(contributions.items())
    ]


def severity(defaulters: Sequence[Defaulter]) -> Severity:
    """Return how bad some defaults are, for choosing the worst scenario."""
    loss = sum((each.loss for each in defaulters), ZERO)
    return loss - sum(total_used(use_collateral(each)) for each in defaulters), loss


def _dollars(amounts: Mapping[str, Cents], place: int) -> Decimal:
    return from_cents(int(amounts[FUND_CURRENCY][place])) if FUND_CURRENCY in amounts else ZERO
