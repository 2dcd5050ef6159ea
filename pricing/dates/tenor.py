"""Lengths of time as the market writes them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from functools import total_ordering

from dateutil.relativedelta import relativedelta

from pricing.dates.days import DAY_OF_MONTH, MONTH, Ints, day_in_month
from pricing.errors import PricingError

_LONGEST_DAYS = 100 * 365.25
_UNIT_DAYS = {"D": 1, "W": 7, "M": 365.25 / 12, "Y": 365.25, "T": _LONGEST_DAYS}
_NAMED = {"SPOT": "0D", "T": "1T", "TERM": "1T"}
# How each unit may be written, in the singular.
_UNITS = {
    **dict.fromkeys(("D", "DY", "DAY"), "D"),
    **dict.fromkeys(("W", "WK", "WEEK"), "W"),
    **dict.fromkeys(("M", "MO", "MON", "MTH", "MNTH", "MONTH"), "M"),
    **dict.fromkeys(("Y", "YR", "YEAR"), "Y"),
    "T": "T",
}
_PART = rf"([0-9]{{1,5}})[ -]?({'|'.join(_UNITS)})(?:(?<=[A-Z]{{2}})S)?\.?"
_ONE_OR_TWO_PARTS = re.compile(rf"P?{_PART}(?:[ +]?{_PART})?")


@total_ordering
@dataclass(frozen=True)
class Tenor:
    """A length of time: a `count` of calendar days, weeks, months or years (D, W, M or Y).

    12M and 1Y are one tenor. `TERM`, written `1T`, stands for the whole life of a contract.
    """

    count: int
    unit: str

    def __post_init__(self) -> None:
        if self.unit not in _UNIT_DAYS or not 0 <= self.rough_days <= _LONGEST_DAYS:
            raise PricingError(f"{self.count}{self.unit} is not a tenor of up to 100 years.")
        if self.count == 0:
            object.__setattr__(self, "unit", "D")
        elif self.unit == "M" and self.count % 12 == 0:
            object.__setattr__(self, "count", self.count // 12)
            object.__setattr__(self, "unit", "Y")

    @classmethod
    def parse(cls, text: "str | Tenor") -> "Tenor":
        """Read a length such as `3M`, `1YR`, `18 months`, `1Y6M` or `1W2D`, in any case."""
        if isinstance(text, Tenor):
            return text
        word = " ".join(text.upper().split())
        if found := _ONE_OR_TWO_PARTS.fullmatch(_NAMED.get(word, word)):
            first = cls(int(found[1]), _UNITS[found[2]])
            if not found[3]:
                return first
            units = _UNITS[found[2]] + _UNITS[found[4]]
            if units == "YM":
                return cls(first.months + int(found[3]), "M")
            if units == "WD":
                return cls(first.days + int(found[3]), "D")
        raise PricingError(f"{text!r} is not a tenor such as 28D, 1W, 3M or 10Y.")

    def __str__(self) -> str:
        return f"{self.count}{self.unit}" if self.count else "SPOT"

    def __lt__(self, other: "Tenor") -> bool:
        return (self.rough_days, self.unit) < (other.rough_days, other.unit)

    @property
    def rough_days(self) -> float:
        """The length in days, with months and years of average length, for ordering tenors."""
        return self.count * _UNIT_DAYS[self.unit]

    @property
    def months(self) -> int:
        """The length in months, which is zero for a tenor in days or weeks."""
        return self.count * {"M": 1, "Y": 12}.get(self.unit, 0)

    @property
    def days(self) -> int:
        """The length in days, which is zero for a tenor in months or years."""
        return self.count * {"D": 1, "W": 7}.get(self.unit, 0)

    def after(self, start: date) -> date:
        """The unadjusted date this long after `start`."""
        self._require_length()
        return start + (relativedelta(months=self.months) if self.months else timedelta(self.days))

    def after_days(self, days: Ints) -> Ints:
        """Return the unadjusted day number this long after each of `days`."""
        self._require_length()
        if self.months:
            return day_in_month(MONTH[days] + self.months, DAY_OF_MONTH[days])
        return days + self.days

    def _require_length(self) -> None:
        if self == TERM:
            raise PricingError("1T stands for a contract's whole term and has no length.")


TERM = Tenor(1, "T")
"""The frequency of a leg that has one period, or one payment, for the contract's whole life."""
