"""An index, and the conventions of the standard swap on it."""

from dataclasses import dataclass
from datetime import date

from pricing.choices import Choice
from pricing.dates.calendars import Rule
from pricing.dates.day_counts import DAY_BASIS, DayCount
from pricing.dates.days import to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError


class IndexKind(Choice):
    """What an index publishes: an overnight rate, a term rate, a price level or an FX rate."""

    OVERNIGHT = "overnight"
    TERM = "term"
    INFLATION = "inflation"
    FX = "fx"


@dataclass(frozen=True)
class Index:
    """A published rate or level, with the conventions of the standard swap on it.

    Its fields are flat text, numbers, dates and flags, so that a table row can hold one.
    Conventions that contradict each other are a `PricingError`.
    """

    name: str
    # For an FX index, the currency that is quoted per unit of `base_currency`.
    currency: str
    kind: IndexKind
    # Of the standard swap's periods and payments, and of the end of a term index's period.
    calendar: str
    day_count: str = "ACT/360"
    # Term indices only.
    tenor: str = ""
    # The days on which the index is published. Empty: `calendar`.
    fixing_calendar: str = ""
    # Business days from a term fixing to its value date.
    fixing_days: int = 2
    # Fixings are discount rates, as for commercial paper; swaps pay the equivalent yield.
    money_market_yield: bool = False
    end_of_month: bool = True
    # Of the standard swap, and of a tenor in months; one in days always moves to the next day.
    business_day_rule: str = "MODFOLLOWING"
    spot_days: int = 2
    fixed_frequency: str = "1Y"
    fixed_day_count: str = "ACT/360"
    # Empty: a term index's tenor, or else `fixed_frequency`.
    float_frequency: str = ""
    payment_lag: int = 0
    # The FX index through which swaps on this index settle, if they are non-deliverable.
    settlement_index: str = ""
    base_currency: str = ""
    # Inflation indices only. A month's level is out by this day of the next month.
    lag_months: int = 3
    interpolated: bool = True
    publication_day: int = 15
    aliases: tuple[str, ...] = ()
    # The last day for which the index is published, and the index that the market moved to.
    ceases_on: date | None = None
    successor: str = ""
    # A term index's period does not move past the 15th to find a business day.
    half_month: bool = False
    # Standard swaps no longer than this tenor have one period on each leg.
    single_period_up_to: str = ""

    def __post_init__(self) -> None:
        try:
            self._normalise()
        except ValueError as error:
            raise PricingError(f"Index {self.name}: {error}") from None

    def _normalise(self) -> None:
        object.__setattr__(self, "kind", IndexKind(self.kind))
        object.__setattr__(self, "aliases", tuple(self.aliases))
        if isinstance(self.ceases_on, str):
            object.__setattr__(self, "ceases_on", date.fromisoformat(self.ceases_on))
        object.__setattr__(self, "day_count", DayCount(self.day_count).value)
        object.__setattr__(self, "fixed_day_count", DayCount(self.fixed_day_count).value)
        object.__setattr__(self, "business_day_rule", Rule(self.business_day_rule).value)
        optional = (self.tenor, self.float_frequency, self.single_period_up_to)
        for text in (self.fixed_frequency, *filter(None, optional)):
            if Tenor.parse(text).count == 0:
                raise PricingError("a tenor or frequency cannot be zero.")
        if (self.kind is IndexKind.TERM) != bool(self.tenor and Tenor.parse(self.tenor) != TERM):
            raise PricingError("a term index needs a tenor, and no other kind has one.")
        if (self.kind is IndexKind.FX) != bool(self.base_currency):
            raise PricingError("an FX index needs a base currency, and no other kind has one.")
        if self.single_period_up_to and self.kind is not IndexKind.OVERNIGHT:
            raise PricingError("only an overnight index's short swaps can have a single period.")
        if self.single_period_up_to and Tenor.parse(self.single_period_up_to) == TERM:
            raise PricingError("for swaps that always have a single period, set fixed_frequency.")
        if self.ceases_on:
            to_day(self.ceases_on)  # Refuses a date that the calendars do not cover.
        if self.day_count not in DAY_BASIS:
            raise PricingError(f"its day count must be one of {', '.join(DAY_BASIS)}.")
        if self.day_count == DayCount.BUS_252 and self.kind is not IndexKind.OVERNIGHT:
            raise PricingError("only an overnight index can count BUS/252.")
        if not all(0 <= n <= 10 for n in (self.fixing_days, self.spot_days, self.payment_lag)):
            raise PricingError("fixing days, spot days and payment lag are from 0 to 10.")

    def has_ceased(self, day: date) -> bool:
        """Whether `day` is later than the last day for which the index is published."""
        return self.ceases_on is not None and day > self.ceases_on

    def cessation_note(self, day: date) -> str:
        """A sentence to follow any demand for the index on `day`. It is empty until it ceases."""
        if not self.has_ceased(day):
            return ""
        successor = f", and its successor is {self.successor}" if self.successor else ""
        return f"{self.name} ceased on {self.ceases_on}{successor}."

    @property
    def day_basis(self) -> int:
        """The days in a year under the index's day count: 360, 365 or 252."""
        return DAY_BASIS[DayCount(self.day_count)]

    @property
    def publication_calendar(self) -> str:
        """The name of the calendar of days on which the index is published."""
        return self.fixing_calendar or self.calendar

    @property
    def quotes_are_levels(self) -> bool:
        """Whether quotes are FX outrights. All others, inflation included, are par rates."""
        return self.kind is IndexKind.FX

    @property
    def fixings_are_levels(self) -> bool:
        """Whether fixings are exchange rates or price levels, rather than interest rates."""
        return self.kind in (IndexKind.FX, IndexKind.INFLATION)
