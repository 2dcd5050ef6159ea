"""Made-up rates that wander from day to day, and the day on which each figure is published."""

import math
import random
from datetime import date, timedelta
from decimal import Decimal

from tests.year.calendars import FIRST_DAY, days_from, plus
from tests.year.conventions import INDICES

YEARS = {"SPOT": 0, "1W": 7 / 365, "1M": 1 / 12, "3M": 0.25, "6M": 0.5, "1Y": 1, "2Y": 2, "5Y": 5}
LUNAR_YEARS = {"28D": 1 / 13, "84D": 3 / 13, "364D": 1, "728D": 2, "1820D": 5}
SLOPE_PCT = 0.08  # What a year adds to a quote.
DAILY_MOVE_PCT, DAILY_FX_MOVE, PULL = 0.015, 0.003, 0.01


class Market:
    def __init__(self, seed, last_day):
        days = days_from(FIRST_DAY, last_day + timedelta(60))
        self._levels = {
            name: dict(zip(days, _walk(index, random.Random(f"{seed} {name}")), strict=False))
            for name, index in INDICES.items()
        }

    def fixing(self, name, day):
        """A rate in percent, an exchange rate, or the price level of the day's month."""
        index, level = INDICES[name], self._levels[name][day]
        if index.kind == "inflation":
            trend = (1 + index.level / 100) ** ((day - FIRST_DAY).days / 365)
            return Decimal(f"{300 * trend * (1 + (level - index.level) / 100):.3f}")
        return Decimal(f"{level:.4f}")

    def fixings_released(self, after, through, calendars):
        """The rows of a fixings file: what was published after one evening, up to another."""
        for name, index in INDICES.items():
            for day in days_from(max(FIRST_DAY, after - timedelta(70)), through + timedelta(1)):
                if _fixes_on(index, day, calendars) and (
                    after < release_date(index, day, calendars) <= through
                ):
                    yield {"date": day, "index": name, _column(index): self.fixing(name, day)}

    def quotes(self, day, calendars):
        """The rows of a quotes file. A market that is on holiday has none."""
        for name, index in INDICES.items():
            if calendars[index.centre].is_open(day):
                column = "level" if index.kind == "fx" else "rate_pct"
                for tenor, years in _tenors(index).items():
                    figure = f"{self._quote(index, day, years):.4f}"
                    yield {"date": day, "index": name, "tenor": tenor, column: figure}

    def _quote(self, index, day, years):
        level = self._levels[index.name][day]
        if index.kind == "fx":
            return level * math.exp(carry(index.name) * years)
        return level + SLOPE_PCT * years


def carry(pair):
    """The yearly rate, as a fraction, at which a pair's forwards rise."""
    local = next(index for name, index in INDICES.items() if name.startswith(pair[-3:]))
    return (local.level - INDICES["USD-SOFR"].level) / 100


def release_date(index, day, calendars):
    """An overnight rate is out on the next business day, and a price level in the next month."""
    if index.kind == "overnight":
        return calendars[index.centre].advance(day, 1)
    if index.kind == "inflation":
        return plus(date(day.year, day.month, index.publication_day), "1M")
    return day


def _walk(index, draw):
    away = 0
    while True:
        away += draw.gauss(0, DAILY_FX_MOVE if index.kind == "fx" else DAILY_MOVE_PCT) - PULL * away
        yield index.level * math.exp(away) if index.kind == "fx" else index.level + away


def _fixes_on(index, day, calendars):
    return day.day == 1 if index.kind == "inflation" else calendars[index.centre].is_open(day)


def _column(index):
    return "level" if index.kind in {"fx", "inflation"} else "rate_pct"


def _tenors(index):
    if index.fixed_frequency == "28D":
        return LUNAR_YEARS
    names = {
        "overnight": ("1W", "3M", "1Y", "2Y", "5Y"),
        "term": (index.tenor, "1Y", "2Y", "5Y"),
        "inflation": ("1Y", "2Y", "5Y"),
        "fx": ("SPOT", "1M", "1Y", "5Y"),
    }
    return {tenor: YEARS[tenor] for tenor in names[index.kind]}
