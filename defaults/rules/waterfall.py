"""Who bears a default's loss, and in what order. Every amount is in whole US cents."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from enum import StrEnum

from clearing.rules.money import share

FUND_CURRENCY = "USD"
ZERO = Decimal("0.00")


class Layer(StrEnum):
    """The layers of the waterfall, in the order in which they are used."""

    COLLATERAL = "collateral"
    DEFAULTER_CONTRIBUTION = "defaulter-contribution"
    HOUSE_CAPITAL = "house-capital"
    CONTRIBUTION = "contribution"
    ASSESSMENT = "assessment"
    UNCOVERED = "uncovered"


class Tranche(StrEnum):
    """The order in which survivors' contributions are used, which rewards bidding."""

    MISSED = "missed"
    NO_WIN = "no-win"
    WON = "won"


@dataclass(frozen=True)
class AccountLoss:
    """What one of the defaulter's accounts, or a net omnibus, lost and what it holds.

    A negative `loss` is a gain, which adds to what the account can bear.
    """

    name: str
    is_client: bool
    loss: Decimal
    collateral: Decimal


@dataclass(frozen=True)
class Defaulter:
    """A member in default, with its accounts' losses and its contribution to the fund."""

    member: str
    accounts: Sequence[AccountLoss]
    contribution: Decimal

    @property
    def loss(self) -> Decimal:
        """The sum of its accounts' losses. Gains count as resources, so they are left out."""
        return sum((max(ZERO, account.loss) for account in self.accounts), ZERO)


@dataclass(frozen=True)
class Survivor:
    """A member that is not in default: what it holds in the fund, and may be assessed."""

    member: str
    contribution: Decimal
    assessable: Decimal
    tranche: Tranche = Tranche.NO_WIN


@dataclass(frozen=True)
class Charge:
    """What one party had in one layer, and how much of that the loss used."""

    layer: Layer
    member: str  # Empty for the house's capital, and for what is uncovered.
    available: Decimal
    used: Decimal = ZERO
    account: str = ""  # For collateral.
    tranche: Tranche | None = None  # For a survivor's contribution.

    @property
    def left(self) -> Decimal:
        return self.available - self.used


def tranche_of(
    lots: Collection[str], clears: Collection[str], bid_for: Collection[str], has_won: bool
) -> Tranche:
    """Return a survivor's tranche. Lots are named by their currencies.

    A member that missed a lot in a currency that it clears goes first, even if it won another.
    """
    if any(lot in clears and lot not in bid_for for lot in lots):
        return Tranche.MISSED
    return Tranche.WON if has_won else Tranche.NO_WIN


def use_collateral(defaulter: Defaulter) -> list[Charge]:
    """Return what is used of each account's collateral and gain, in the accounts' order.

    Each account bears its own loss first. What the member's own accounts have left then covers
    any account that is short. What a client has left is never used: it is `Charge.left`.
    """
    charges = []
    for account in defaulter.accounts:
        available = account.collateral + max(ZERO, -account.loss)
        used = min(available, max(ZERO, account.loss))
        charges.append(Charge(Layer.COLLATERAL, defaulter.member, available, used, account.name))
    own = [place for place, account in enumerate(defaulter.accounts) if not account.is_client]
    topped_up = _pro_rata(defaulter.loss - total_used(charges), [charges[place] for place in own])
    for place, charge in zip(own, topped_up, strict=True):
        charges[place] = charge
    return charges


def run_waterfall(
    defaulters: Sequence[Defaulter], house_capital: Decimal, survivors: Sequence[Survivor]
) -> list[Charge]:
    """Return every party's place in the waterfall, in order, with what the loss uses of it.

    The amounts used add up to the defaulters' losses exactly. A defaulter's collateral and
    contribution cover only its own loss. Within a shared layer each party pays in proportion to
    what it has there; odd cents go to the largest remainders, and then by member code.
    """
    charges, loss = [], ZERO
    for defaulter in defaulters:
        own = use_collateral(defaulter)
        contribution = Charge(
            Layer.DEFAULTER_CONTRIBUTION, defaulter.member, defaulter.contribution
        )
        own += _pro_rata(defaulter.loss - total_used(own), [contribution])
        loss += defaulter.loss - total_used(own)
        charges += own
    charges.sort(key=lambda charge: charge.layer != Layer.COLLATERAL)
    for layer in _shared_layers(house_capital, sorted(survivors, key=lambda each: each.member)):
        drawn = _pro_rata(loss, layer)
        loss -= total_used(drawn)
        charges += drawn
    return [*charges, Charge(Layer.UNCOVERED, "", ZERO, loss)]


def total_used(charges: Iterable[Charge], *layers: Layer) -> Decimal:
    """Return what is used of these layers or, with none named, of them all."""
    return sum((each.used for each in charges if not layers or each.layer in layers), ZERO)


def _shared_layers(house_capital: Decimal, survivors: Sequence[Survivor]) -> list[list[Charge]]:
    tranches = [
        [
            Charge(Layer.CONTRIBUTION, each.member, each.contribution, tranche=tranche)
            for each in survivors
            if each.tranche == tranche
        ]
        for tranche in Tranche
    ]
    assessments = [Charge(Layer.ASSESSMENT, each.member, each.assessable) for each in survivors]
    return [[Charge(Layer.HOUSE_CAPITAL, "", house_capital)], *tranches, assessments]


def _pro_rata(loss: Decimal, charges: Sequence[Charge]) -> list[Charge]:
    """The charges, with as much of the loss added as they can bear."""
    room = {place: charge.left for place, charge in enumerate(charges)}
    taken = min(loss, sum(room.values(), ZERO))
    if not taken:
        return list(charges)
    shares = share(taken, room)
    return [replace(each, used=each.used + shares[place]) for place, each in enumerate(charges)]
