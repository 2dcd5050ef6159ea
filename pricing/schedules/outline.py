"""A leg's schedule in brief: its two ends, its stubs and the regular dates between."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import Floats, Ints, Mask, to_date, to_day
from pricing.dates.tenor import TERM, Tenor
from pricing.schedules.rolls import Rolls
from pricing.terms.schedule import Schedule, Stub

MOST_PERIODS = 2_000
_OUTSIDE = "is outside the swap's dates"


@dataclass(frozen=True)
class End:
    """Where each contract's leg starts, or where it ends."""

    unadjusted: Ints
    adjusted: Ints
    is_stub: Mask
    # Exactly a date of the regular series, both before and after adjustment.
    is_regular: Mask


class Outline:
    """One leg of many schedules, each described by its two ends and the roll dates between.

    Schedule i starts at `front` and ends at `back`. In between, one period gives way to the next on
    the dates of `rolls` numbered `first[i]` to `last[i]`. If `last[i]` is the lower, there is only
    one period. Its terms are `variants[variant[i]]`, and the variants differ only in agreed dates.
    """

    def __init__(
        self,
        variants: Sequence[Schedule],
        variant: Ints,
        effective: Ints,
        maturity: Ints,
        conventions: Conventions,
    ) -> None:
        self.variants, self.variant, self.conventions = variants, variant, conventions
        self.terms = terms = variants[0]
        start = self._agreed("effective_date") if terms.effective_date else effective
        self.effective = start
        end = self._agreed("maturity_date") if terms.maturity_date else maturity
        opening = terms.effective_adjustment or terms.adjustment
        opens = conventions.adjusted(start, opening)
        closes = conventions.adjusted(end, terms.maturity_adjustment or terms.adjustment)
        if terms.frequency == TERM:
            # The one period counts as a first stub, which is where an FRA's two tenors go.
            no = np.zeros(len(start), dtype=bool)
            self.rolls = Rolls.through(end, Tenor(1, "D"), "")
            self.first, self.last = end, end - 1
            self.front, self.back = End(start, opens, ~no, no), End(end, closes, no, no)
        else:
            self.rolls = Rolls.through(self._anchor(start, end), terms.frequency, terms.roll)
            self.first, self.front = self._inside(start, opens, +1, "first_regular_date")
            self.last, self.back = self._inside(end, closes, -1, "last_regular_date")
            if terms.stub is Stub.LONG_INITIAL and not terms.first_regular_date:
                self.first = np.where(self.front.is_stub, self.first + 1, self.first)
            if terms.stub is Stub.LONG_FINAL and not terms.last_regular_date:
                self.last = np.where(self.back.is_stub, self.last - 1, self.last)
            self.last = np.maximum(self.last, self.first - 1)
        if terms.first_period_start:
            earlier = self._agreed("first_period_start")
            opens = conventions.adjusted(earlier, terms.first_period_adjustment or opening)
            moved = earlier != start
            front = self.front
            self.front = End(earlier, opens, front.is_stub | moved, front.is_regular & ~moved)

    @property
    def period_counts(self) -> Ints:
        """The number of periods in each schedule."""
        return self.last - self.first + 2

    def adjusted(self, days: Ints) -> Ints:
        """Move these days off holidays by the rule for the leg's period dates."""
        return self.conventions.adjusted(days, self.terms.adjustment)

    def _agreed(self, name: str) -> Ints:
        """Each contract's value of one of the terms' dates."""
        return np.array([to_day(getattr(terms, name)) for terms in self.variants])[self.variant]

    def _anchor(self, start: Ints, end: Ints) -> Ints:
        """The date that the schedule rolls from."""
        for name in ("last_regular_date", "first_regular_date"):
            if getattr(self.terms, name):
                return self._agreed(name)
        return start if self.terms.rolls_forward else end

    def _inside(self, day: Ints, adjusted: Ints, inward: int, agreed: str) -> tuple[Ints, End]:
        """Find the roll date nearest to one end that leaves a period of some length there.

        It returns that date's number and a description of the end. `inward` is +1 at the start and
        -1 at the end. `agreed` names the term that can set the date further in.
        """
        rolls = self.rolls
        number = rolls.last_by(day) + 1 if inward > 0 else rolls.last_by(day - 1)
        days_left = (self.adjusted(rolls.day(number)) - adjusted) * inward
        number = np.where(days_left > 0, number, number + inward)
        if getattr(self.terms, agreed):
            further = np.maximum if inward > 0 else np.minimum
            number = further(number, rolls.nearest(self._agreed(agreed)))
        outer = rolls.day(number - inward)
        same, adjusts_to_same = outer == day, self.adjusted(outer) == adjusted
        return number, End(day, adjusted, ~(same | adjusts_to_same), same & adjusts_to_same)

    def pays_at(self, contract: Ints, number: Ints) -> Mask:
        """Return whether a payment period ends on each of these numbered roll dates."""
        terms = self.terms
        if not terms.periods_per_payment:
            return np.zeros(len(number), dtype=bool)
        from_front = terms.rolls_forward | self.back.is_stub
        regular_start = np.where(self.front.is_stub, self.first, self.first - 1)
        anchor = np.where(from_front, regular_start, self.last + 1)
        pays = np.ones(len(number), dtype=bool)
        for name, inward in (("last_regular_payment_date", -1), ("first_payment_date", 1)):
            if getattr(terms, name):
                anchor = self.rolls.nearest(self._agreed(name))
                pays &= (number - anchor[contract]) * inward >= 0
        return pays & ((number - anchor[contract]) % terms.periods_per_payment == 0)

    def regular_periods(self, contract: Ints, start: Ints, end: Ints) -> Floats:
        """Count the regular periods between adjusted dates, and part periods by their days."""
        rolls = self.rolls.take(contract)

        def place(days: Ints) -> tuple[Ints, Floats]:
            number = rolls.last_by(days)
            number = np.where(self.adjusted(rolls.day(number + 1)) <= days, number + 1, number)
            number = np.where(self.adjusted(rolls.day(number)) > days, number - 1, number)
            before, after = self.adjusted(rolls.day(number)), self.adjusted(rolls.day(number + 1))
            return number, (days - before) / (after - before)

        (first, into_first), (last, into_last) = place(start), place(end)
        return (last - first) + (into_last - into_first)

    def problems(self) -> Iterator[tuple[Mask, str]]:
        """Yield each way in which dates can contradict the terms, with the schedules that do."""
        terms, front, back = self.terms, self.front, self.back
        yield back.adjusted <= front.adjusted, "No days are left once its dates are adjusted."
        if terms.first_period_start:
            late = front.unadjusted > self.effective
            yield late, "The first period starts after the effective date."
        if terms.frequency == TERM:
            return
        yield self.period_counts > MOST_PERIODS, f"It has more than {MOST_PERIODS:,} periods."
        if terms.frequency.days in range(1, 7):
            yield self.period_counts > 0, "Periods shorter than a week are not supported."
        yield from self._agreed_date_problems()
        agreed = terms.first_regular_date or terms.last_regular_date or terms.first_period_start
        if terms.roll and not agreed:
            end, name = (front, "effective") if terms.rolls_forward else (back, "maturity")
            yield end.is_stub, f"The {name} date does not fall on the roll, {terms.roll}."

    def _agreed_date_problems(self) -> Iterator[tuple[Mask, str]]:
        terms, rolls = self.terms, self.rolls
        start, end = self.front.unadjusted, self.back.unadjusted
        for name in ("first_regular_date", "last_regular_date"):
            if getattr(terms, name):
                day = self._agreed(name)
                yield from _naming(name, day, (day < start) | (day > end), _OUTSIDE)
                off_roll = self.adjusted(rolls.day(rolls.nearest(day))) != self.adjusted(day)
                yield from _naming(name, day, off_roll, "is not a roll date")
        if terms.first_regular_date and terms.last_regular_date:
            swapped = self._agreed("last_regular_date") < self._agreed("first_regular_date")
            yield swapped, "The last regular date is before the first."
        for name in ("first_payment_date", "last_regular_payment_date"):
            if getattr(terms, name):
                # It may include a payment lag, so it stands for the nearest roll date.
                day = self._agreed(name)
                number = rolls.nearest(day)
                outside = (number < rolls.last_by(start)) | (number > rolls.last_by(end) + 1)
                yield from _naming(name, day, outside, _OUTSIDE)


def _naming(name: str, days: Ints, unfit: Mask, fault: str) -> Iterator[tuple[Mask, str]]:
    """One problem for each distinct date that is at fault."""
    for day in np.unique(days[unfit]):
        yield unfit & (days == day), f"The {name.replace('_', ' ')} {to_date(day)} {fault}."
