"""Sets the bank's statements of one account against the house's cash book.

The book opens with the first statement's opening balance. It then takes each order and return that
the bank has confirmed, and each other entry on a statement once staff have resolved its break.
Amounts here are positive if they add to the house's balance.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from pricing import Calendar
from reporting.rules.settlement.matching import Cause

ZERO = Decimal(0)
ONE_DAY = timedelta(1)
MOST_NAMED = 5


@dataclass(frozen=True)
class Balances:
    """What a statement, or a page of one, says of an account from `first_day` to `day`."""

    account: str
    currency: str
    name: str
    sequence: int | None
    page: int
    is_last_page: bool
    first_day: date
    day: date
    opening: Decimal
    closing: Decimal


@dataclass(frozen=True)
class Period:
    """A stored statement. Its entries come to `booked`, of which open breaks hold `queried`."""

    key: int
    balances: Balances
    booked: Decimal
    queried: Decimal = ZERO


class Movement(NamedTuple):
    """An order or a return that the bank has confirmed, and that is on no statement."""

    day: date
    amount: Decimal
    name: str


@dataclass(frozen=True)
class Difference:
    """Something wrong with a statement, or missing after it. `gap` is the bank less the book."""

    key: int
    cause: Cause
    gap: Decimal
    detail: str


@dataclass(frozen=True)
class Reconciled:
    """The cash book over a statement's days, and how the bank's closing balance differs from it.

    `corrected` is the difference that staff have accepted into the book. `queried` is the total
    of entries so far whose breaks are open, and `unexplained` is the rest of the difference.
    """

    period: Period
    opening: Decimal
    movements: tuple[Movement, ...]
    corrected: Decimal
    closing: Decimal
    queried: Decimal

    @property
    def unexplained(self) -> Decimal:
        """The bank's closing balance, less the book's and the entries in open breaks."""
        return self.period.balances.closing - self.closing - self.queried


Accepted = Collection[tuple[int, str, Decimal]]


def reconcile(
    periods: Sequence[Period], unstated: Sequence[Movement], calendar: Calendar, accepted: Accepted
) -> tuple[list[Reconciled], list[Difference]]:
    """Return the book beside each statement, oldest first, and the differences that stand.

    Statements may have arrived in any order. A difference is found only where it first appears.
    `accepted` has the key, cause and gap of each that staff have resolved; the book takes those.
    """
    periods = sorted(periods, key=_place)
    between, within = _share_out(periods, unstated)
    reconciled: list[Reconciled] = []
    standing: list[Difference] = []
    book, queried = periods[0].balances.opening if periods else ZERO, ZERO
    for before, period in zip([None, *periods], periods, strict=False):
        found = _differences(before, period, between[period.key], within[period.key], calendar)
        standing += [each for each in found if not is_accepted(each, accepted)]
        corrected = sum((each.gap for each in found if is_accepted(each, accepted)), ZERO)
        movements = (*between[period.key], *within[period.key])
        opening, queried = book, queried + period.queried
        book += period.booked - period.queried + _total(movements) + corrected
        reconciled.append(Reconciled(period, opening, movements, corrected, book, queried))
    return reconciled, standing


def overdue(last: Period, calendar: Calendar, today: date) -> Difference | None:
    """Return the difference to raise if the statement after the last was due before `today`."""
    balances = last.balances
    if not balances.is_last_page and balances.day < today:
        return _missing(last, ZERO, f"The rest of the statement for {balances.day} is missing")
    if balances.day < today and (due := calendar.adjust(balances.day + ONE_DAY)) < today:
        return _missing(last, ZERO, f"There is no statement for {due} or later")
    return None


def is_accepted(difference: Difference, accepted: Accepted) -> bool:
    """Say whether staff have resolved this very difference. One that has changed is new."""
    return (difference.key, difference.cause, difference.gap) in accepted


def _place(period: Period) -> tuple[date, int, int, int]:
    return period.balances.day, period.balances.sequence or 0, period.balances.page, period.key


def _share_out(
    periods: Sequence[Period], unstated: Sequence[Movement]
) -> tuple[dict[int, list[Movement]], dict[int, list[Movement]]]:
    """A movement is due on the last statement of its day, or else falls before the next."""
    between, within = defaultdict(list), defaultdict(list)
    days = [period.balances.day for period in periods]
    for movement in sorted(unstated):
        place = bisect_right(days, movement.day - ONE_DAY)
        if place == len(periods):
            continue
        last = periods[bisect_right(days, days[place]) - 1]
        if movement.day < periods[place].balances.first_day:
            if place:
                between[periods[place].key].append(movement)
        elif last.balances.is_last_page:
            within[last.key].append(movement)
    return between, within


def _differences(
    before: Period | None,
    period: Period,
    between: Sequence[Movement],
    within: Sequence[Movement],
    calendar: Calendar,
) -> list[Difference]:
    now, found, faults = period.balances, [], []
    gap = ZERO
    if before:
        gap = now.opening - before.balances.closing - _total(between)
        opens = f"opens {_against(gap, now.currency)}"
        if absent := _absent(before.balances, now, calendar):
            next_one = f" The next {opens}." if gap else ""
            found.append(_missing(before, gap, absent, next_one))
            gap = ZERO
        elif gap:
            faults.append(f"It {opens}.")
    footing = now.closing - now.opening - period.booked
    if footing:
        side = "above" if footing > 0 else "below"
        faults.append(
            f"It closes {now.currency} {abs(footing):,} {side} its opening balance and its entries."
        )
    if within:
        named = [f"{each.name} ({each.amount:,})" for each in within[:MOST_NAMED]]
        more = [f"{len(within) - MOST_NAMED:,} more"] if len(within) > MOST_NAMED else []
        faults.append(f"It lacks what the bank had confirmed: {', '.join(named + more)}.")
    if faults:
        heading = f"The {now.currency} statement for {now.day} differs from the cash book."
        gap += footing - _total(within)
        found.append(Difference(period.key, Cause.BALANCE, gap, " ".join([heading, *faults])))
    return found


def _absent(before: Balances, after: Balances, calendar: Calendar) -> str:
    """Numbers that follow on show that nothing is missing, though a quiet day had no statement."""
    is_same = (before.day, before.sequence) == (after.day, after.sequence)
    if after.page > (before.page + 1 if is_same else 1):
        return f"A page of the statement for {after.day} is missing"
    if not is_same and not before.is_last_page:
        return f"The rest of the statement for {before.day} is missing"
    if before.sequence is not None and after.sequence is not None:
        if after.sequence == before.sequence + 1:
            return ""
        if after.sequence > before.sequence:
            return f"Statement {before.sequence + 1} is missing, after the one for {before.day}"
    due = calendar.adjust(before.day + ONE_DAY)
    return f"There is no statement for {due}" if due < after.first_day else ""


def _missing(last: Period, gap: Decimal, what: str, more: str = "") -> Difference:
    account = f"{last.balances.currency} account {last.balances.account}"
    return Difference(last.key, Cause.MISSING, gap, f"{what}, on {account}.{more}")


def _against(gap: Decimal, currency: str) -> str:
    return f"{currency} {abs(gap):,} {'above' if gap > 0 else 'below'} the balance brought forward"


def _total(movements: Sequence[Movement]) -> Decimal:
    return sum((movement.amount for movement in movements), ZERO)
