"""The terms from which a leg's dates are built."""

from dataclasses import dataclass
from datetime import date

from pricing.choices import Choice
from pricing.dates.calendars import Rule
from pricing.dates.days import to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError

LONGEST_OFFSET = 366
ROLLS = frozenset({"", "EOM", "IMM", *map(str, range(1, 31))})


def _centres(calendar: str) -> str:
    """One spelling for each joint calendar, so that equal terms are stored once."""
    return "+".join(sorted({code.strip().upper() for code in calendar.split("+")} - {""}))


@dataclass(frozen=True)
class Adjustment:
    """How a date moves off a holiday: by `rule`, on business centres joined by `+`."""

    rule: Rule = Rule.NONE
    calendar: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "rule", Rule(self.rule))
        calendar = "" if self.rule is Rule.NONE else _centres(self.calendar)
        object.__setattr__(self, "calendar", calendar)


UNADJUSTED = Adjustment()


@dataclass(frozen=True)
class Offset:
    """How one date follows from another: so many `days` after it, or before if negative.

    They are business days of `calendar`, unless `calendar_days` is set. A result that is a holiday
    is then moved by `rule`.
    """

    days: int = 0
    calendar: str = ""
    rule: Rule = Rule.NONE
    calendar_days: bool = False

    def __post_init__(self) -> None:
        if abs(self.days) > LONGEST_OFFSET:
            raise PricingError(f"An offset of {self.days} days is more than a year.")
        object.__setattr__(self, "calendar", _centres(self.calendar))
        object.__setattr__(self, "calendar_days", self.calendar_days and self.days != 0)
        # Counting business days lands on one, so the rule has nothing left to do.
        object.__setattr__(self, "rule", Rule.NONE if self.in_business_days else Rule(self.rule))

    @property
    def in_business_days(self) -> bool:
        """Whether the offset counts business days, and so always lands on one."""
        return self.days != 0 and not self.calendar_days


class Stub(Choice):
    """Where an irregular period goes, should the dates need one. The values are FpML's."""

    SHORT_INITIAL = "ShortInitial"
    LONG_INITIAL = "LongInitial"
    SHORT_FINAL = "ShortFinal"
    LONG_FINAL = "LongFinal"

    @classmethod
    def synonyms(cls) -> dict[str, str]:
        return {
            "SHORTFRONT": cls.SHORT_INITIAL,
            "LONGFRONT": cls.LONG_INITIAL,
            "SHORTBACK": cls.SHORT_FINAL,
            "LONGBACK": cls.LONG_FINAL,
        }


@dataclass(frozen=True)
class Schedule:
    """The terms from which a leg's calculation periods and payment dates are worked out.

    Periods last for `frequency`, and their dates move off holidays by `adjustment`. Each is paid at
    the offset `payment` from its end, or from its start if `pay_in_advance`. The contract supplies
    the effective and maturity dates. All dates given here are unadjusted.
    """

    frequency: Tenor
    adjustment: Adjustment = UNADJUSTED
    payment: Offset = Offset()
    # EOM, IMM or a day of the month. Empty: the day of the date that the schedule rolls from.
    roll: str = ""
    stub: Stub = Stub.SHORT_INITIAL
    first_regular_date: date | None = None
    last_regular_date: date | None = None
    # None: adjusted like the other period dates.
    effective_adjustment: Adjustment | None = None
    maturity_adjustment: Adjustment | None = None
    # Accrual that starts before the effective date.
    first_period_start: date | None = None
    first_period_adjustment: Adjustment | None = None
    # For a leg whose dates are not the contract's.
    effective_date: date | None = None
    maturity_date: date | None = None
    # None: each period is paid by itself. Otherwise a multiple of `frequency`, or TERM.
    payment_frequency: Tenor | None = None
    first_payment_date: date | None = None
    last_regular_payment_date: date | None = None
    pay_in_advance: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "stub", Stub(self.stub))
        for value in vars(self).values():
            if isinstance(value, date):
                to_day(value)  # Refuses a date that the calendars do not cover.
        if self.frequency.count == 0:
            raise PricingError("A frequency cannot be zero.")
        if self.roll not in ROLLS:
            raise PricingError(f"Roll {self.roll!r} is not EOM, IMM or a day from 1 to 30.")
        if not self.frequency.months:
            object.__setattr__(self, "roll", "")
        if self.payment_frequency == self.frequency or self.frequency == TERM:
            object.__setattr__(self, "payment_frequency", None)
        for name in ("effective_adjustment", "maturity_adjustment"):
            if getattr(self, name) == self.adjustment:
                object.__setattr__(self, name, None)
        if self.payment_frequency not in (None, TERM) and not self.periods_per_payment:
            raise PricingError(
                f"Payments every {self.payment_frequency} do not span a whole number of "
                f"{self.frequency} periods."
            )

    @property
    def rolls_forward(self) -> bool:
        """Whether periods are counted from the start, which leaves any stub at the end."""
        return self.stub in (Stub.SHORT_FINAL, Stub.LONG_FINAL)

    @property
    def periods_per_payment(self) -> int:
        """How many periods are paid together, or zero if one payment covers the whole term."""
        paid, accrued = self.payment_frequency or self.frequency, self.frequency
        whole, part = (paid.months, accrued.months) if accrued.months else (paid.days, accrued.days)
        return whole // part if part and whole % part == 0 else 0

    @property
    def pays_each_period(self) -> bool:
        """Whether every calculation period has a payment to itself."""
        joins_a_stub = self.first_payment_date or self.last_regular_payment_date
        return self.frequency == TERM or not (self.payment_frequency or joins_a_stub)
