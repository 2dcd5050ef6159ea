"""Judges a record of margins and losses: its coverage, Kupiec's test, and how fast margin rose."""

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, xlogy

from margin.rules.tenors import Floats
from pricing.dates.days import Dates

RISE_DAYS = 30  # Days of the record, and so about six weeks.
SIGNIFICANCE = 0.05


@dataclass(frozen=True, eq=False)
class Record:
    """One account's margin in one currency, day by day, and the loss that followed each."""

    account: str
    currency: str
    dates: Dates
    margin: Floats
    loss: Floats

    @property
    def breaches(self) -> int:
        """The number of days on which the loss was more than the margin."""
        return int(np.count_nonzero(self.loss > self.margin))

    @property
    def coverage_pct(self) -> float:
        """The percentage of days on which the margin covered the loss."""
        return 100 - 100 * self.breaches / len(self.dates)

    @property
    def largest_rise_pct(self) -> float | None:
        """The most that margin rose within 30 days of the record, or None if it has just one."""
        rises = [
            np.max(self.margin[lag:][had] / self.margin[:-lag][had])
            for lag in range(1, min(RISE_DAYS + 1, len(self.margin)))
            if (had := self.margin[:-lag] > 0).any()
        ]
        return max(0.0, 100 * float(max(rises)) - 100) if rises else None

    def p_value(self, confidence_pct: float) -> float:
        """Return the p-value of Kupiec's test that losses are covered at this confidence."""
        return kupiec(len(self.dates), self.breaches, 1 - confidence_pct / 100)

    def verdict(self, confidence_pct: float) -> str:
        """Return what Kupiec's test says at the 5% level, in words."""
        if self.p_value(confidence_pct) >= SIGNIFICANCE:
            return "In line with the aim"
        return "Too many breaches" if self.coverage_pct < confidence_pct else "Better than the aim"


def kupiec(days: int, breaches: int, chance: float) -> float:
    """Return the p-value of Kupiec's test that each day has this chance of a breach.

    Twice the logarithm of the likelihood ratio is chi-squared, with one degree of freedom.
    """

    def log_likelihood(rate: float) -> float:
        return float(xlogy(breaches, rate) + xlogy(days - breaches, 1 - rate))

    return float(chdtrc(1, max(0, 2 * (log_likelihood(breaches / days) - log_likelihood(chance)))))
