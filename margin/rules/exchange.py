"""Exchange rates, and what a surplus in one currency is worth against a need in another."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from math import ceil, floor

from clearing.rules.money import minor_unit

USD = "USD"


@dataclass(frozen=True)
class Exchange:
    """Dollars for one unit of each currency, and each one's FX haircut as a fraction below 1.

    A currency that has no rate here covers only itself. Value passes between currencies through
    the dollar, and loses the haircut of the currency that it leaves and of the one that it enters.
    """

    rates: Mapping[str, Decimal] = field(default_factory=lambda: {USD: Decimal(1)})
    haircuts: Mapping[str, Decimal] = field(default_factory=dict)

    def links(self, one: str, other: str) -> bool:
        """Say whether collateral in one currency can cover a need in the other."""
        return one == other or (one in self.rates and other in self.rates)

    def at_market(self, amount: Decimal | Fraction, source: str, target: str) -> Fraction:
        """Convert an amount between two linked currencies, with no haircut and no rounding."""
        if source == target:
            return Fraction(amount)
        return Fraction(amount) * Fraction(self.rates[source]) / Fraction(self.rates[target])

    def worth(self, currency: str) -> Fraction:
        """Return the dollars of cover that a surplus of one unit of the currency gives."""
        return Fraction(self.rates[currency]) * self._kept(currency)

    def cost(self, currency: str) -> Fraction:
        """Return the dollars of cover that a need of one unit of the currency takes."""
        return Fraction(self.rates[currency]) / self._kept(currency)

    def _kept(self, currency: str) -> Fraction:
        return 1 - Fraction(self.haircuts.get(currency, 0))


def rounded_down(amount: Fraction, currency: str) -> Decimal:
    """Round to the currency's minor unit as cover is rounded: never upwards."""
    unit = minor_unit(currency)
    return floor(amount / Fraction(unit)) * unit


def rounded_up(amount: Fraction, currency: str) -> Decimal:
    """Round to the currency's minor unit as a demand is rounded: never downwards."""
    unit = minor_unit(currency)
    return ceil(amount / Fraction(unit)) * unit
