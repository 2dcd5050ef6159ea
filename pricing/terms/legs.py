"""One side of a swap."""

from dataclasses import dataclass, replace
from decimal import Decimal

from pricing.choices import Choice
from pricing.dates.day_counts import DayCount
from pricing.errors import PricingError
from pricing.terms.rates import (
    FixedRate,
    FloatingRate,
    FxForward,
    InflationRate,
    Rate,
    Step,
    TermRate,
)
from pricing.terms.schedule import Schedule


class Compounding(Choice):
    """How periods that are paid together earn interest on each other. The values are FpML's."""

    NONE = "None"
    FLAT = "Flat"
    STRAIGHT = "Straight"
    SPREAD_EXCLUSIVE = "SpreadExclusive"


@dataclass(frozen=True)
class Leg:
    """One side of a swap: when it accrues and pays, on what day count, and at what rate.

    `receives` says whether a contract with a positive notional receives this leg or pays it.
    """

    receives: bool
    schedule: Schedule
    day_count: DayCount
    rate: Rate
    compounding: Compounding = Compounding.NONE
    # The leg's notional as a factor of the contract's: at first, and from each step.
    notional_factor: Decimal = Decimal(1)
    notional_steps: tuple[Step, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "day_count", DayCount(self.day_count))
        compounding = Compounding(self.compounding)
        if self.schedule.pays_each_period:
            compounding = Compounding.NONE
        elif isinstance(self.rate, FixedRate) and compounding is not Compounding.NONE:
            compounding = Compounding.STRAIGHT  # With no spread, the methods agree.
        object.__setattr__(self, "compounding", compounding)
        if isinstance(self.rate, TermRate) and self.rate.reset_frequency == self.schedule.frequency:
            object.__setattr__(self, "rate", replace(self.rate, reset_frequency=None))
        if self.day_count is DayCount.ACT_ACT_ICMA and not self.schedule.frequency.months:
            raise PricingError("ACT/ACT.ICMA needs periods in months or years.")
        for steps in (self.notional_steps, self.rate_steps):
            dates = [step.date for step in steps]
            if dates != sorted(set(dates)):
                raise PricingError("Steps must be in date order, with one for each date.")

    @property
    def index(self) -> str:
        """The name of the index that the leg fixes on, which is empty for a fixed leg."""
        return getattr(self.rate, "index", "")

    @property
    def rate_steps(self) -> tuple[Step, ...]:
        """The step schedule of the leg's fixed rate, spread or known amount."""
        if isinstance(self.rate, FloatingRate):
            return self.rate.spread_steps
        return getattr(self.rate, "steps", ())

    @property
    def takes_contract_rate(self) -> bool:
        """Whether the leg uses the rate on the contract, rather than one in its terms."""
        if isinstance(self.rate, FixedRate):
            return self.rate.rate is None and self.rate.future_value is None
        return isinstance(self.rate, FxForward)

    def split(self) -> tuple["Leg", float]:
        """Return the leg with its own rate taken out, and that rate.

        The own rate is the one number that tends to differ from trade to trade, so legs that are
        equal without it can be valued together. It is a floating leg's spread or a second fixed
        leg's rate. For a BRL leg it is the agreed growth, and for an inflation leg one over the
        agreed initial level. It is zero here for any other leg, including one that
        `takes_contract_rate`.
        """
        rate, one = self.rate, Decimal(1)
        if isinstance(rate, FloatingRate) and rate.spread:
            return replace(self, rate=replace(rate, spread=Decimal(0))), float(rate.spread)
        if isinstance(rate, FixedRate) and rate.future_value is not None:
            return replace(self, rate=replace(rate, future_value=one)), float(rate.future_value - 1)
        if isinstance(rate, FixedRate) and rate.rate is not None:
            return replace(self, rate=replace(rate, rate=one)), float(rate.rate)
        if isinstance(rate, InflationRate) and rate.initial_level is not None:
            per_level = 1 / float(rate.initial_level)
            return replace(self, rate=replace(rate, initial_level=one)), per_level
        return self, 0.0
