"""Which fixings count as known on a date."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.calendars import Rule
from pricing.dates.days import (
    DAY_OF_MONTH,
    DAYS,
    EPOCH,
    MONTH,
    MONTH_START,
    Floats,
    Ints,
    to_date,
    to_day,
)
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind

ALL_KNOWN = DAYS - 1
MOST_DATES_NAMED = 6

Gaps = dict[Index, set[int]]


@dataclass(frozen=True)
class History:
    """The fixings as seen from the day number `today`. Later ones are ignored even if loaded.

    `quoted` names the indices that have quotes, and so can be projected.
    """

    today: int
    conventions: Conventions
    fixings: Mapping[str, Mapping[date, float]]
    quoted: Collection[str]
    # Today's term and FX fixings are projected until they are loaded, unless this demands them.
    needs_todays: bool = False
    _tables: dict[str, Floats] = field(default_factory=dict, repr=False)
    _gaps: list[Gaps] = field(default_factory=list, repr=False)

    def known(self, index: Index, days: Ints) -> Floats:
        """Return the index's fixings on these days, and NaN for those still to be projected.

        It raises `PricingError` for a fixing that is impossible, or is missing and should be known.
        """
        required, latest = self._horizon(index)
        values = np.where(days <= latest, self._table(index)[days], np.nan)
        missing = np.isnan(values) & (days <= required)
        if missing.any():
            if not self._gaps:
                raise PricingError(_missing(index, days[missing].tolist()))
            self._gaps[-1][index].update(days[missing].tolist())
            values[missing] = 1.0 if index.fixings_are_levels else 0.0
        if index.fixings_are_levels:
            least, kind = 0, "a positive level"
        else:
            least, kind = -1, "a possible rate"
        impossible = days[(values <= least) | np.isinf(values)]
        if len(impossible):
            day = to_date(impossible.min())
            raise PricingError(f"The {index.name} fixing for {day} is not {kind}.")
        return values

    def first_projected(self, index: Index) -> int:
        """The day from which an overnight index is projected.

        That is today or, on the index's holiday, its last business day unless that is loaded.
        """
        day = first_unpublished(index, self.conventions, self.today)
        return day if np.isnan(self._table(index)[day]) else self.today

    def latest_level(self, index: Index) -> tuple[int, float]:
        """An inflation index's last known month, by its first day, and its level."""
        required, latest = self._horizon(index)
        day = required if np.isnan(self._table(index)[latest]) else latest
        return day, float(self.known(index, np.array([day]))[0])

    @contextmanager
    def gathering_gaps(self) -> Iterator[None]:
        """Lets a rehearsal run on past missing fixings, and then names them all in one error.

        A dummy stands in for each meanwhile, so the rehearsal's results and its market are not to
        be used again. An error that stops the rehearsal is raised only if no fixing was missing.
        """
        gaps: Gaps = defaultdict(set)
        self._gaps.append(gaps)
        try:
            yield
        except PricingError:
            if not gaps:
                raise
        finally:
            self._gaps.pop()
        if gaps:
            by_name = sorted(gaps, key=lambda index: index.name)
            raise PricingError("\n".join(_missing(index, gaps[index]) for index in by_name))

    def _horizon(self, index: Index) -> tuple[int, int]:
        """The last day that must have its fixing, and the last whose fixing is used if loaded."""
        if index.kind is IndexKind.INFLATION:
            month = MONTH[self.today]
            is_out = DAY_OF_MONTH[self.today] >= index.publication_day
            latest = month - 1 if is_out else month - 2
            return int(MONTH_START[month - 2]), int(MONTH_START[latest])
        if index.kind is IndexKind.OVERNIGHT:
            return first_unpublished(index, self.conventions, self.today) - 1, self.today - 1
        return self.today if self.needs_todays else self.today - 1, self.today

    def _table(self, index: Index) -> Floats:
        if index.name not in self._tables:
            series = self.fixings.get(index.name, {})
            days = np.fromiter(map(date.toordinal, series), np.int64) - EPOCH.toordinal()
            values = np.fromiter(series.values(), np.float64)
            inside = (days >= 0) & (days < DAYS)
            days, values = days[inside], values[inside]
            table = np.full(DAYS, np.nan)
            table[MONTH_START[MONTH[days]] if index.kind is IndexKind.INFLATION else days] = values
            self._tables[index.name] = table
        return self._tables[index.name]


def first_unpublished(index: Index, conventions: Conventions, today: int) -> int:
    """The earliest business day whose overnight rate is not out by the evening of `today`.

    A day's rate is published on the index's next business day. So this is today or, on the index's
    holiday, the last business day before it.
    """
    calendar = conventions.calendar(index.publication_calendar)
    return int(calendar.adjust_days(np.array(today), Rule.PRECEDING))


def published_by(
    day: date, conventions: Conventions, fixings: Mapping[str, Mapping[date, float]]
) -> dict[str, Mapping[date, float]]:
    """The fixings, less the overnight rates that a holiday on `day` is still holding back.

    A market made of these values a holiday the same however long afterwards it is asked to.
    """
    published = dict(fixings)
    for name, series in fixings.items():
        index = conventions.index(name)
        if index.kind is IndexKind.OVERNIGHT:
            awaited = to_date(first_unpublished(index, conventions, to_day(day)))
            if awaited < day:
                published[name] = {on: rate for on, rate in series.items() if on < awaited}
    return published


def _missing(index: Index, days: Collection[int]) -> str:
    first, *later = map(to_date, sorted(set(days)))
    text = f"The {index.name} fixing for {first} is missing."
    if len(later) >= MOST_DATES_NAMED:
        text += f" So are {len(later):,} more, from {later[0]} to {later[-1]}."
    elif later:
        others = "is that" if len(later) == 1 else "are those"
        text += f" So {others} for {', '.join(map(str, later))}."
    return f"{text} {index.cessation_note(max([first, *later]))}".rstrip()
