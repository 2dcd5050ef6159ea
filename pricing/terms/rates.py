"""What a leg accrues. Rates and spreads are fractions; indices go by their Novate names."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from pricing.choices import Choice
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError
from pricing.terms.schedule import UNADJUSTED, Adjustment, Offset

LONGEST_LOOKBACK = 30


@dataclass(frozen=True)
class Step:
    """One entry of a step schedule: a new notional factor, rate, spread or known amount.

    It applies to the periods that start on or after `date`, adjusted or unadjusted.
    """

    date: date
    value: Decimal


@dataclass(frozen=True)
class FixedRate:
    """What a fixed leg accrues: the contract's rate, until the first of any `steps` changes it.

    Under BUS/252 the rate compounds by the business day.
    """

    steps: tuple[Step, ...] = ()
    # A second fixed leg's rate, which is not the contract's.
    rate: Decimal | None = None
    # BRL: the agreed future-value notional over the notional. Later holidays leave it alone.
    future_value: Decimal | None = None


@dataclass(frozen=True)
class KnownAmount:
    """What a leg pays when its amounts are agreed: `factor` times the notional, each payment."""

    factor: Decimal
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True)
class StubRate:
    """How a stub's rate is set: as agreed, from one term index, or interpolated between two."""

    rate: Decimal | None = None
    indices: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if len(self.indices) not in ((1, 2) if self.rate is None else (0,)):
            raise PricingError("A stub takes either an agreed rate, or one or two indices.")


class Averaging(Choice):
    """How several fixings make one period's rate. The first two values are FpML's."""

    UNWEIGHTED = "Unweighted"
    WEIGHTED = "Weighted"
    COMPOUNDED = "Compounded"


@dataclass(frozen=True, kw_only=True)
class FloatingRate:
    """The terms that `TermRate` and `OvernightRate` share. A leg takes one of those two.

    The leg accrues `index` plus `spread`, which is a fraction. The spread is added to agreed
    initial and stub rates too.
    """

    index: str
    spread: Decimal = Decimal(0)
    spread_steps: tuple[Step, ...] = ()
    # The whole first period's rate, stub or not; on an overnight index, the first day's.
    initial_rate: Decimal | None = None
    initial_stub: StubRate | None = None
    final_stub: StubRate | None = None
    # Decimal places of the fraction to which a fully fixed rate is rounded, before the spread.
    rounding: int | None = None
    averaging: Averaging = Averaging.COMPOUNDED
    # Rate cut-off: the rate of this many business days before the period's end holds to the end.
    lockout: int = 0

    def __post_init__(self) -> None:
        object.__setattr__(self, "averaging", Averaging(self.averaging))
        if not 0 <= self.lockout <= LONGEST_LOOKBACK:
            raise PricingError(f"A lockout is from 0 to {LONGEST_LOOKBACK} business days.")
        if self.rounding is not None and not 0 <= self.rounding <= 12:
            raise PricingError("A rate is rounded to between 0 and 12 decimal places.")


@dataclass(frozen=True, kw_only=True)
class TermRate(FloatingRate):
    """What a leg accrues on an index with a tenor, such as LIBOR or TIIE."""

    # From the reset date. None: the index's own fixing days and calendar.
    fixing: Offset | None = None
    reset_adjustment: Adjustment = UNADJUSTED
    in_arrears: bool = False
    # Several resets in a period, combined by `averaging`. 1D is every business day.
    reset_frequency: Tenor | None = None
    # The index is published as a discount rate, as commercial paper is.
    money_market_yield: bool = False
    # Which edition of the index's conventions dates its fixings: see `Conventions.edition`.
    edition: int = 0
    # Resets in months: their day of the month, after a period's start that a short month clipped.
    reset_roll: int | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.reset_frequency in (TERM, Tenor(0, "D")):
            raise PricingError(f"A rate cannot reset every {self.reset_frequency}.")
        if self.reset_frequency and self.in_arrears:
            raise PricingError("Several resets in a period cannot be set in arrears.")


@dataclass(frozen=True, kw_only=True)
class OvernightRate(FloatingRate):
    """What a leg accrues on an overnight index, compounded or averaged over each period.

    With a `lookback`, each day takes the rate of that many business days earlier.
    """

    lookback: int = 0
    # With a lookback: weigh each rate by the days of the observation period.
    observation_shift: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0 <= self.lookback <= LONGEST_LOOKBACK:
            raise PricingError(f"A lookback is from 0 to {LONGEST_LOOKBACK} business days.")
        if any(stub and stub.indices for stub in (self.initial_stub, self.final_stub)):
            raise PricingError("An overnight leg's stub cannot fix on another index.")
        object.__setattr__(self, "observation_shift", self.observation_shift and self.lookback > 0)


@dataclass(frozen=True)
class InflationRate:
    """What an inflation leg pays: the growth of a price index over each period.

    A date's level is that of `lag_months` earlier and, if `interpolated`, lies between two months'
    by the day of the month. An agreed `initial_level` takes the place of the first period's opening
    one.
    """

    index: str
    lag_months: int = 3
    interpolated: bool = True
    initial_level: Decimal | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.lag_months <= 24:
            raise PricingError("An inflation lag is from 0 to 24 months.")
        if self.initial_level is not None and self.initial_level <= 0:
            raise PricingError("An initial index level must be positive.")


@dataclass(frozen=True)
class FxForward:
    """What an NDF pays on each unit of its base currency: 1 - contract rate / fixing of `index`."""

    index: str


Rate = FixedRate | KnownAmount | TermRate | OvernightRate | InflationRate | FxForward
