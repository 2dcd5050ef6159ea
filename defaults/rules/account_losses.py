"""What each of a defaulter's accounts has lost, and what it holds, in dollars.

An account's loss is what it owed at the declaration, plus its fall in value since, plus its share
of what the lots cost to sell. Hedges are contracts like any other, so their cost is in the fall.

Example: an account owed 4m, its contracts have since fallen by 7m, and its share of the lot's price
is -1m. Its loss is 12m. Against collateral of 15m, 3m goes back.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import TypeVar

from clearing.rules.money import minor_unit, round_money, share
from defaults.rules.waterfall import FUND_CURRENCY, ZERO, AccountLoss, Defaulter, use_collateral

Key = TypeVar("Key")


@dataclass(frozen=True)
class LossLine:
    """An account's loss and collateral in one currency. A negative loss is a gain."""

    currency: str
    usd_rate: Decimal | None  # Dollars for one unit, if a rate is loaded.
    owed: Decimal = ZERO
    fall: Decimal = ZERO
    auction_cost: Decimal = ZERO
    collateral: Decimal = ZERO

    @property
    def loss(self) -> Decimal:
        return self.owed + self.fall + self.auction_cost

    def in_dollars(self, amount: Decimal) -> Decimal:
        """Convert an amount of the line's currency, to the cent. With no rate it counts as nil."""
        return round_money(Fraction(amount) * Fraction(self.usd_rate or 0), FUND_CURRENCY)


@dataclass(frozen=True)
class PoolLoss:
    """The lines of one account, or of a net omnibus, whose oldest account is `key`."""

    key: int
    name: str
    is_client: bool
    lines: Sequence[LossLine]

    @property
    def in_dollars(self) -> AccountLoss:
        loss = sum((line.in_dollars(line.loss) for line in self.lines), ZERO)
        collateral = sum((line.in_dollars(line.collateral) for line in self.lines), ZERO)
        return AccountLoss(self.name, self.is_client, loss, collateral)


def surpluses(pools: Sequence[PoolLoss]) -> list[Decimal]:
    """Return the dollars that go back to each account, in order.

    A client gets all that its own loss leaves. The member gets what is left once its clients'
    losses are covered too.
    """
    accounts = [pool.in_dollars for pool in pools]
    return [charge.left for charge in use_collateral(Defaulter("", accounts, ZERO))]


def share_by_margin(
    amount: Decimal, margins: Mapping[Key, Decimal], currency: str
) -> dict[Key, Decimal]:
    """Share an amount exactly in proportion to initial margin, or equally if nobody has any."""
    weights = margins if any(margins.values()) else dict.fromkeys(margins, Decimal(1))
    return share(amount, weights, minor_unit(currency))
