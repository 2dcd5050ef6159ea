"""Explains one member's charge in a waterfall, from totals that name no other member."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import groupby

from defaults.rules.waterfall import FUND_CURRENCY, ZERO, Charge, Layer, Tranche, total_used

LAYER_TITLES = {
    Layer.COLLATERAL: "The defaulter's collateral and gains",
    Layer.DEFAULTER_CONTRIBUTION: "The defaulter's contribution",
    Layer.HOUSE_CAPITAL: "The house's capital",
    Layer.CONTRIBUTION: "Survivors' contributions",
    Layer.ASSESSMENT: "Assessments",
    Layer.UNCOVERED: "Uncovered",
}
TRANCHE_TITLES = {
    Tranche.MISSED: "Contributions of members that missed a lot",
    Tranche.NO_WIN: "Contributions of other members that won nothing",
    Tranche.WON: "Contributions of the winners",
}


@dataclass(frozen=True)
class StatementLine:
    """One layer: the loss that reached it, what it had and gave, and one member's part in it."""

    layer: Layer
    tranche: Tranche | None
    loss_before: Decimal
    available: Decimal
    used: Decimal
    own_available: Decimal
    own_used: Decimal

    @property
    def title(self) -> str:
        return title_of(self.layer, self.tranche)

    @property
    def workings(self) -> str:
        """How the member's part follows from the other figures. Empty if it pays nothing here."""
        if not self.own_used or self.layer == Layer.COLLATERAL:
            return ""
        if self.used == self.available:
            return "The layer is used in full."
        exact = self.used * self.own_available / self.available
        text = f"{self.used:,} x {self.own_available:,} / {self.available:,} = "
        if exact == self.own_used:
            return f"{text}{self.own_used:,}"
        way = "up" if self.own_used > exact else "down"
        return f"{text}{exact:,.4f}, rounded {way} so that the shares add up"


@dataclass(frozen=True)
class ChargeStatement:
    """A waterfall as one member may see it."""

    member: str
    lines: Sequence[StatementLine]

    @property
    def contribution_used(self) -> Decimal:
        return self._own(Layer.DEFAULTER_CONTRIBUTION, Layer.CONTRIBUTION)

    @property
    def assessment(self) -> Decimal:
        return self._own(Layer.ASSESSMENT)

    @property
    def charge(self) -> Decimal:
        """All that the member bears, its collateral aside."""
        return self.contribution_used + self.assessment

    def _own(self, *layers: Layer) -> Decimal:
        return sum((line.own_used for line in self.lines if line.layer in layers), ZERO)


def title_of(layer: Layer, tranche: Tranche | None) -> str:
    """Return what staff and members call a layer, or a tranche of the contributions."""
    return TRANCHE_TITLES[tranche] if tranche else LAYER_TITLES[layer]


def layers_of(charges: Sequence[Charge], member: str | None = None) -> list[StatementLine]:
    """Return a line for each layer and tranche of a waterfall, with a member's part if named."""
    lines, loss = [], total_used(charges)
    for (layer, tranche), group in groupby(charges, lambda each: (each.layer, each.tranche)):
        every = list(group)
        own = [each for each in every if each.member == member]
        figures = (_available(every), total_used(every), _available(own), total_used(own))
        lines.append(StatementLine(layer, tranche, loss, *figures))
        loss -= total_used(every)
    return lines


def statement_of(member: str, charges: Sequence[Charge]) -> ChargeStatement:
    """Return a member's statement. A survivor's starts from the loss beyond collateral.

    It has only the layers that the loss reached and those in which the member has a part.
    """
    return ChargeStatement(
        member,
        [
            line
            for line in layers_of(charges, member)
            if line.own_available or (line.used and line.layer != Layer.COLLATERAL)
        ],
    )


def notice_of(statement: ChargeStatement, due: date) -> str:
    """Return the message that tells a survivor its charge, and what it must pay on `due`."""
    if not statement.charge:
        return "You are charged nothing."
    used = f"{statement.contribution_used:,} of your contribution, which you must replenish"
    parts = [used] if statement.contribution_used else []
    if statement.assessment:
        parts.append(f"an assessment of {statement.assessment:,}")
    return (
        f"You are charged {statement.charge:,} {FUND_CURRENCY}: {', and '.join(parts)}. It is "
        f"collected on {due}. Your statement of the default explains it."
    )


def _available(charges: Sequence[Charge]) -> Decimal:
    return sum((each.available for each in charges), ZERO)
