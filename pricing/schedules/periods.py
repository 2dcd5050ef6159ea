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
    # A contract that has the period.
    contract: Ints
    start: Ints
    end: Ints
    unadjusted_start: Ints
    unadjusted_end: Ints
    payment: Ints
    # How many of the following rows are paid together with this one.
    later: Ints
    fraction: Floats
    is_first: Mask
    is_initial_stub: Mask
    is_final_stub: Mask

    def __len__(self) -> int:
        return len(self.start)

    def take(self, rows: Ints) -> "Periods":
        return Periods(*(getattr(self, field.name)[rows] for field in fields(self)))


@dataclass(frozen=True)
class Rows:
    """Periods by contract and by the number of the date they end on, and who has which."""

    contract: Ints
    number: Ints
    is_first: Mask
    is_last: Mask
    spans: tuple[Spans, ...]


def own_rows(outline: Outline) -> Rows:
    """Each contract's periods in order, for legs whose periods depend on more than their dates."""
    spans = Spans.consecutive(outline.period_counts)
    contract, row = spans.rows()
    place = row - spans.start[contract]
    is_last = row == spans.stop[contract] - 1
    return Rows(contract, outline.first[contract] + place, place == 0, is_last, (spans,))


def shared_rows(outline: Outline) -> Rows:
    """The regular periods of every series, then the odd first periods, then the odd last ones."""
    single = outline.period_counts == 1
    odd_first = ~outline.front.is_regular | (single & ~outline.back.is_regular)
    odd_last = ~outline.back.is_regular & ~single
    start, stop = outline.first + odd_first, outline.last + 2 - odd_last

    # A series lists its periods from the earliest that a contract needs to the latest.
    keys, series = distinct(outline.rolls.series)
    member, earliest, latest = (np.empty(len(keys), dtype=np.int64) for _ in range(3))
    member[series], earliest[series], latest[series] = np.arange(len(series)), start, stop
    np.minimum.at(earliest, series, start)
    np.maximum.at(latest, series, stop)
    regular = Spans.consecutive(latest - earliest)
    row_series, row = regular.rows()
    shift = regular.start - earliest  # From the number of a period's end date to its row.

    heads, tails = np.flatnonzero(odd_first), np.flatnonzero(odd_last)
    size = len(row) + len(heads) + len(tails)
    head_stop = len(row) + np.cumsum(odd_first)
    tail_stop = len(row) + len(heads) + np.cumsum(odd_last)
    part = np.repeat((0, 1, 2), (len(row), len(heads), len(tails)))
    contract = np.concatenate((member[row_series], heads, tails))
    return Rows(
        contract,
        np.concatenate((row - shift[row_series], outline.first[heads], outline.last[tails] + 1)),
        is_first=part == 1,
        is_last=(part == 2) | ((part == 1) & single[contract]),
        spans=(
            Spans(head_stop - odd_first, head_stop, size),
            Spans(start + shift[series], stop + shift[series], size),
            Spans(tail_stop - odd_last, tail_stop, size),
        ),
    )


def dated(outline: Outline, rows: Rows, day_count: DayCount, currency: str) -> Periods:
    """Gives the rows their dates and year fractions. BUS/252 counts the currency's days."""
    terms, contract, front, back = outline.terms, rows.contract, outline.front, outline.back
    rolls = outline.rolls.take(contract)
    opens, closes = rolls.day(rows.number - 1), rolls.day(rows.number)
    start = np.where(rows.is_first, front.adjusted[contract], outline.adjusted(opens))
    end = np.where(rows.is_last, back.adjusted[contract], outline.adjusted(closes))
    is_initial_stub = rows.is_first & front.is_stub[contract]
    is_final_stub = rows.is_last & back.is_stub[contract]

    due = start if terms.pay_in_advance else end
    later = np.zeros_like(start)
    if not terms.pays_each_period:
        pays = rows.is_last | outline.pays_at(contract, rows.number)
        payment: Ints = np.cumsum(pays) - pays
        closing = np.flatnonzero(pays)
        opening = np.concatenate(([0], closing[:-1] + 1))
        due = due[(opening if terms.pay_in_advance else closing)[payment]]
        later = closing[payment] - np.arange(len(pays))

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
        later=later,
        fraction=fraction,
        is_first=rows.is_first,
        is_initial_stub=is_initial_stub,
        is_final_stub=is_final_stub,
    )
