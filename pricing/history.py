"""Which fixings count as known on a date."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from pricing.conventions import Conventions
from pricing.dates.days import DAY_OF_MONTH, DAYS, EPOCH, MONTH, MONTH_START, Floats, Ints, to_date
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind

ALL_KNOWN = DAYS - 1


@dataclass(frozen=True)
class History:
    """Fixings as seen from `today`. Later ones are ignored even if they are loaded."""

    today: int
    conventions: Conventions
    fixings: Mapping[str, Mapping[date, float]]
    quoted: Collection[str]
    _tables: dict[str, Floats] = field(default_factory=dict, repr=False)

    def known(self, index: Index, days: Ints) -> Floats:
        """The fixings of these days, and NaN for those still to be projected."""
        required, latest = self._horizon(index)
        values = np.where(days <= latest, self._table(index)[days], np.nan)
        missing = days[np.isnan(values) & (days <= required)]
        if len(missing):
            raise PricingError(f"The {index.name} fixing for {to_date(missing.min())} is missing.")
        least, kind = (
            (0, "a positive level") if index.fixings_are_levels else (-1, "a possible rate")
        )
        impossible = days[(values <= least) | np.isinf(values)]
        if len(impossible):
            day = to_date(impossible.min())
            raise PricingError(f"The {index.name} fixing for {day} is not {kind}.")
        return values

    def latest_level(self, index: Index) -> tuple[int, float]:
        """An inflation index's last known month, by its first day, and its level."""
        required, latest = self._horizon(index)
        day = required if np.isnan(self._table(index)[latest]) else latest
        return day, float(self.known(index, np.array([day]))[0])

    def _horizon(self, index: Index) -> tuple[int, int]:
        """The last day that must have its fixing, and the last whose fixing is used if loaded."""
        if index.kind is IndexKind.INFLATION:
            month = MONTH[self.today]
            is_out = DAY_OF_MONTH[self.today] >= index.publication_day
            return int(MONTH_START[month - 2]), int(MONTH_START[month - 2 + is_out])
        return self.today - 1, self.today - (index.kind is IndexKind.OVERNIGHT)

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
