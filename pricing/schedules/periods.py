"""A table of calculation periods for many contracts at once.

Contracts that roll on the same day have the same regular periods, however their ends differ. Such
periods are listed once, and a contract is a span of them plus its stubs. The table therefore
grows with the calendar, not with the book.
"""

from dataclasses import dataclass, fields

import numpy as np

from pricing.arrays import Spans, distinct
from pricing.dates.day_counts import DayCount, year_fractions
from pricing.dates.days import Floats, Ints, Mask
from pricing.schedules.outline import Outline


@dataclass(frozen=True)
class Periods:
    """Calculation periods as columns, with a row for each. Dates are day numbers."""

    # The place in the `Outline` of a contract that has the period.
    contract: Ints
    start: Ints
    end: Ints
    unadjusted_start: Ints
    unadjusted_end: Ints
    payment: Ints
    # How many of the following rows are paid together with this one.
    until_payment: Ints
    year_fraction: Floats
    is_first: Mask
    is_initial_stub: Mask
    is_final_stub: Mask

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints) -> "Periods":
        """Return the periods in these rows."""
        return Periods(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class PeriodRows:
    """The rows of a table of periods, before they are given dates.

    Each row has a `contract` that uses it and the `number` of the roll date on which it ends. Each
    of `spans` gives every contract one range of rows, and together they are its periods in order.
    """

    contract: Ints
    number: Ints
    is_first: Mask
    is_last: Mask
    spans: tuple[Spans, ...]


def own_rows(outline: Outline) -> PeriodRows:
    """Give each contract rows of its own, for legs whose periods depend on more than dates."""
    spans = Spans.consecutive(outline.period_counts)
    contract, row = spans.rows()
    place = row - spans.start[contract]
    is_last = row == spans.stop[contract] - 1
    return PeriodRows(contract, outline.first[contract] + place, place == 0, is_last, (spans,))


def shared_rows(outline: Outline) -> PeriodRows:
    """List each regular period once, for all the contracts that roll on its dates.

    The regular periods come first, then the irregular first periods, then the irregular last ones.
    A contract has three spans: its irregular first period, its regular ones and its irregular last.
    """
    single = outline.period_counts == 1
    odd_first = ~outline.front.is_regular | (single & ~outline.back.is_regular)
    odd_last = ~outline.back.is_regular & ~single
    # Each contract's regular periods end on the roll dates numbered from `start` up to `stop`.
    start = np.where(odd_first, outline.first + 1, outline.first)
    stop = np.where(odd_last, outline.last + 1, outline.last + 2)

    # A series lists its periods from the earliest that a contract needs to the latest.
    keys, series = distinct(outline.rolls.series)
    sample, earliest, latest = (np.empty(len(keys), dtype=np.int64) for _ in range(3))
    sample[series], earliest[series], latest[series] = np.arange(len(series)), start, stop
    np.minimum.at(earliest, series, start)
    np.maximum.at(latest, series, stop)
    regular = Spans.consecutive(latest - earliest)
    row_series, row = regular.rows()
    shift = regular.start - earliest  # From the number of a period's end date to its row.

    heads, tails = np.flatnonzero(odd_first), np.flatnonzero(odd_last)
    size = len(row) + len(heads) + len(tails)
    head_stop = len(row) + np.cumsum(odd_first)
    tail_stop = len(row) + len(heads) + np.cumsum(odd_last)
    part_sizes = (len(row), len(heads), len(tails))
    is_head = np.repeat((False, True, False), part_sizes)
    is_tail = np.repeat((False, False, True), part_sizes)
    contract = np.concatenate((sample[row_series], heads, tails))
    return PeriodRows(
        contract,
        np.concatenate((row - shift[row_series], outline.first[heads], outline.last[tails] + 1)),
        is_first=is_head,
        is_last=is_tail | (is_head & single[contract]),
        spans=(
            Spans(np.where(odd_first, head_stop - 1, head_stop), head_stop, size),
            Spans(start + shift[series], stop + shift[series], size),
            Spans(np.where(odd_last, tail_stop - 1, tail_stop), tail_stop, size),
        ),
    )


def dated_periods(
    outline: Outline, rows: PeriodRows, day_count: DayCount, currency: str
) -> Periods:
    """Work out each row's dates and year fraction. BUS/252 counts the currency's business days."""
    terms, contract, front, back = outline.terms, rows.contract, outline.front, outline.back
    rolls = outline.rolls.take(contract)
    opens, closes = rolls.day(rows.number - 1), rolls.day(rows.number)
    start = np.where(rows.is_first, front.adjusted[contract], outline.adjusted(opens))
    end = np.where(rows.is_last, back.adjusted[contract], outline.adjusted(closes))
    is_initial_stub = rows.is_first & front.is_stub[contract]
    is_final_stub = rows.is_last & back.is_stub[contract]

    due = start if terms.pay_in_advance else end
    until_payment = np.zeros_like(start)
    if not terms.pays_each_period:
        pays = rows.is_last | outline.pays_at(contract, rows.number)
        payment: Ints = np.cumsum(pays) - pays  # Each row's payment: the count of those before it.
        closing = np.flatnonzero(pays)
        opening = np.concatenate(([0], closing[:-1] + 1))
        due = due[(opening if terms.pay_in_advance else closing)[payment]]
        until_payment = closing[payment] - np.arange(len(pays))

    if day_count is DayCount.BUS_252:
        ordinal = outline.conventions.currency_calendar(currency).ordinal
        fraction = (ordinal[end] - ordinal[start]) / 252
    elif day_count is DayCount.ACT_ACT_ICMA:
        stubs = outline.regular_periods(contract, start, end)
        fraction = np.where(is_initial_stub | is_final_stub, stubs, 1) * terms.frequency.months / 12
    else:
        fraction = year_fractions(day_count, start, end, rows.is_last)

    return Periods(
        contract=contract,
        start=start,
        end=end,
        unadjusted_start=np.where(rows.is_first, front.unadjusted[contract], opens),
        unadjusted_end=np.where(rows.is_last, back.unadjusted[contract], closes),
        payment=outline.conventions.shifted(due, terms.payment),
        until_payment=until_payment,
        year_fraction=fraction,
        is_first=rows.is_first,
        is_initial_stub=is_initial_stub,
        is_final_stub=is_final_stub,
    )
