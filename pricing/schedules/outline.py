"""A leg's schedule in brief: its two ends, its stubs and the regular dates between."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import Floats, Ints, Mask, to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.schedules.rolls import Rolls
from pricing.terms.schedule import Schedule, Stub

MOST_PERIODS = 2_000


@dataclass(frozen=True)
class End:
    """Where each contract's leg starts, or where it ends."""

    unadjusted: Ints
    adjusted: Ints
    is_stub: Mask
    # Exactly a date of the regular series, both before and after adjustment.
    is_regular: Mask


class Outline:
    """Periods change on the series' dates numbered `first` to `last`; on none if `last` is less."""

    def __init__(
        self, terms: Schedule, effective: Ints, maturity: Ints, conventions: Conventions
    ) -> None:
        self.terms, self.conventions = terms, conventions
        start, end = _given(terms.effective_date, effective), _given(terms.maturity_date, maturity)
        opening = terms.effective_adjustment or terms.adjustment
        opens = conventions.adjusted(start, opening)
        closes = conventions.adjusted(end, terms.maturity_adjustment or terms.adjustment)
        self.rolls_forward = terms.stub in (Stub.SHORT_FINAL, Stub.LONG_FINAL)
        regular_date = terms.last_regular_date or terms.first_regular_date
        anchor = _given(regular_date, start if self.rolls_forward else end)
        if terms.frequency == TERM:
            # The one period counts as a first stub, which is where an FRA's two tenors go.
            no = np.zeros(len(start), dtype=bool)
            self.rolls = Rolls.through(anchor, Tenor(1, "D"), "")
            self.first, self.last = end, end - 1
            self.front, self.back = End(start, opens, ~no, no), End(end, closes, no, no)
        else:
            self.rolls = Rolls.through(anchor, terms.frequency, terms.roll)
            self.first, self.front = self._inside(start, opens, +1, terms.first_regular_date)
            self.last, self.back = self._inside(end, closes, -1, terms.last_regular_date)
            if terms.stub is Stub.LONG_INITIAL and not terms.first_regular_date:
                self.first = self.first + self.front.is_stub
            if terms.stub is Stub.LONG_FINAL and not terms.last_regular_date:
                self.last = self.last - self.back.is_stub
            self.last = np.maximum(self.last, self.first - 1)
        if terms.first_period_start:
            earlier = _given(terms.first_period_start, start)
            opens = conventions.adjusted(earlier, terms.first_period_adjustment or opening)
            moved = earlier != start
            front = self.front
            self.front = End(earlier, opens, front.is_stub | moved, front.is_regular & ~moved)

    @property
    def period_counts(self) -> Ints:
        return self.last - self.first + 2

    def adjusted(self, days: Ints) -> Ints:
        return self.conventions.adjusted(days, self.terms.adjustment)

    def _inside(
        self, day: Ints, adjusted: Ints, inward: int, agreed: date | None
    ) -> tuple[Ints, End]:
        """The nearest date that leaves a period of some length at this end, and that end."""
        rolls = self.rolls
        number = rolls.last_by(day) + 1 if inward > 0 else rolls.last_by(day - 1)
        number = number + inward * ((self.adjusted(rolls.day(number)) - adjusted) * inward <= 0)
        if agreed:
            further = np.maximum if inward > 0 else np.minimum
            number = further(number, rolls.nearest(_given(agreed, day)))
        outer = rolls.day(number - inward)
        same, adjusts_to_same = outer == day, self.adjusted(outer) == adjusted
        return number, End(day, adjusted, ~(same | adjusts_to_same), same & adjusts_to_same)

    def pays_at(self, contract: Ints, number: Ints) -> Mask:
        """Whether a payment period ends on each of these regular dates."""
        terms = self.terms
        if not terms.periods_per_payment:
            return np.zeros(len(number), dtype=bool)
        from_front = self.rolls_forward | self.back.is_stub
        anchor = np.where(from_front, self.first - ~self.front.is_stub, self.last + 1)
        pays = np.ones(len(number), dtype=bool)
        for agreed, inward in (
            (terms.last_regular_payment_date, -1),
            (terms.first_payment_date, 1),
        ):
            if agreed:
                anchor = self.rolls.nearest(_given(agreed, anchor))
                pays &= (number - anchor[contract]) * inward >= 0
        return pays & ((number - anchor[contract]) % terms.periods_per_payment == 0)

    def regular_periods(self, contract: Ints, start: Ints, end: Ints) -> Floats:
        """How many regular periods lie between adjusted dates, parts counted by their days."""
        rolls = self.rolls.take(contract)

        def place(days: Ints) -> tuple[Ints, Floats]:
            number = rolls.last_by(days)
            number = number + (self.adjusted(rolls.day(number + 1)) <= days)
            number = number - (self.adjusted(rolls.day(number)) > days)
            before, after = self.adjusted(rolls.day(number)), self.adjusted(rolls.day(number + 1))
            return number, (days - before) / (after - before)

        (first, into_first), (last, into_last) = place(start), place(end)
        return (last - first) + (into_last - into_first)

    def problems(self) -> Iterator[tuple[Mask, str]]:
        """Contracts whose dates contradict the terms, each with the reason."""
        terms, front, back = self.terms, self.front, self.back
        yield back.adjusted <= front.adjusted, "No days are left once its dates are adjusted."
        if terms.frequency == TERM:
            return
        yield self.period_counts > MOST_PERIODS, f"It has more than {MOST_PERIODS:,} periods."
        if terms.frequency.days in range(1, 7):
            yield self.period_counts > 0, "Periods shorter than a week are not supported."
        for name in ("first_regular_date", "last_regular_date"):
            if agreed := getattr(terms, name):
                day = _given(agreed, front.adjusted)
                subject = f"The {name.replace('_', ' ')} {agreed}"
                outside = (day < front.unadjusted) | (day > back.unadjusted)
                yield outside, f"{subject} is outside the swap's dates."
                rolled = self.rolls.day(self.rolls.nearest(day))
                yield self.adjusted(rolled) != self.adjusted(day), f"{subject} is not a roll date."
        first, last = terms.first_regular_date, terms.last_regular_date
        if first and last and last < first:
            yield self.period_counts > 0, "The last regular date is before the first."
        if terms.roll and not (first or last or terms.first_period_start):
            end, name = (front, "effective") if self.rolls_forward else (back, "maturity")
            yield end.is_stub, f"The {name} date does not fall on the roll, {terms.roll}."


def _given(agreed: date | None, otherwise: Ints) -> Ints:
    return np.full_like(otherwise, to_day(agreed)) if agreed else otherwise
