"""Made-up quotes and fixings for demonstrations, benchmarks and tests. None of it is market data.

Every number is a function of its index and date alone, so any two calls agree where they overlap.
Levels loosely recall late 2020.
"""

import math
import zlib
from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from dateutil.relativedelta import relativedelta

from pricing.conventions import Conventions, standard_conventions
from pricing.dates.tenor import Tenor
from pricing.indices import Index, IndexKind
from pricing.market import Market
from pricing.terms.product import discount_currency

_ORIGIN = date(2020, 10, 1)
_MONTHS = ("1M", "3M", "6M", "9M")
_YEARS = tuple(f"{n}Y" for n in (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50))
_LUNAR = tuple(f"{28 * n}D" for n in (3, 6, 9, 13, 26, 39, 52, 65, 91, 130, 195, 260, 390))

# Percent: the overnight rate, and the rate that long swaps tend to.
_RATES = {
    "USD": (0.12, 1.2), "EUR": (-0.47, 0.1), "GBP": (0.08, 0.6), "CHF": (-0.7, -0.1),
    "JPY": (-0.04, 0.4), "CAD": (0.22, 1.5), "AUD": (0.14, 1.4), "SGD": (0.15, 1.2),
    "MXN": (4.4, 6.8), "BRL": (2.0, 8.5), "KRW": (0.55, 1.1), "CNY": (2.3, 3.0),
    "INR": (3.6, 5.2), "COP": (1.8, 5.0), "CLP": (0.5, 3.2), "THB": (0.45, 1.5),
    "TWD": (0.4, 0.9), "ARS": (30.0, 30.0), "RUB": (4.2, 6.0), "IDR": (4.0, 6.5),
    "ZAR": (3.4, 8.0), "CZK": (0.25, 1.1), "HUF": (0.6, 2.2), "NOK": (0.05, 1.1),
    "SEK": (-0.08, 0.6), "PLN": (0.1, 1.3), "NZD": (0.25, 1.0),
}  # fmt: skip
_USUAL_RATES = (1.5, 3.0)
# Percent above the currency's rate.
_BASIS = {"USD-SOFR": -0.025, "EUR-ESTR": -0.085}
_PER_DOLLAR = {
    "ARS": 77.0, "BRL": 5.6, "CLP": 790.0, "CNY": 6.75, "COP": 3850.0, "IDR": 14700.0,
    "INR": 73.3, "KRW": 1150.0, "MXN": 21.3, "MYR": 4.15, "PEN": 3.6, "PHP": 48.5,
    "RUB": 77.5, "THB": 31.2, "TWD": 28.8, "AUD": 1.4, "CAD": 1.32, "CHF": 0.91,
    "CZK": 23.2, "EUR": 0.85, "GBP": 0.77, "HUF": 310.0, "JPY": 105.0, "NOK": 9.3,
    "NZD": 1.5, "PLN": 3.85, "SEK": 8.8, "SGD": 1.36, "ZAR": 16.5,
}  # fmt: skip
_PRICE_LEVEL, _INFLATION = 260.0, 0.019


def sample_market(
    day: date,
    indices: Iterable[str],
    *,
    since: date | None = None,
    conventions: Conventions | None = None,
    discounting: Mapping[str, str] | None = None,
) -> Market:
    """Make up a market on `day` that can value the standard products on these indices.

    Its fixings run from `since`, or else from two years back. `discounting` changes the discount
    index of the currencies that it names.
    """
    conventions = conventions or standard_conventions()
    discounting = {**conventions.initial_discounting, **(discounting or {})}
    names = required_indices(conventions, indices, discounting)
    since = since or day - relativedelta(years=2)
    quotes = {name: sample_quotes(conventions, name, day) for name in names}
    fixings = {name: sample_fixings(conventions, name, since, day) for name in names}
    return Market(day, conventions, quotes, fixings, discounting)


def required_indices(
    conventions: Conventions, indices: Iterable[str], discounting: Mapping[str, str] | None = None
) -> list[str]:
    """These indices, with the FX and discount indices that their standard products need."""
    discounting = discounting or conventions.initial_discounting
    names = set()
    for index in map(conventions.index, indices):
        fx = conventions.index(index.settlement_index) if index.settlement_index else index
        settled = fx.base_currency or index.currency
        home = discount_currency(settled)
        names |= {index.name, fx.name, discounting.get(home, index.name)}
        if home != settled:
            names.add(conventions.fx_index(home, settled).name)
    return sorted(names)


def sample_quotes(conventions: Conventions, index: str, day: date) -> dict[str, float]:
    """By tenor: rates as fractions, FX as outright forwards."""
    found = conventions.index(index)
    return {
        tenor: _quote(found, day, Tenor.parse(tenor).rough_days / 365.25)
        for tenor in _tenors(found)
    }


def sample_fixings(
    conventions: Conventions, index: str, start: date, end: date
) -> dict[date, float]:
    """For each publication day from `start` to `end`; for inflation, from months before."""
    found = conventions.index(index)
    if found.kind is IndexKind.INFLATION:
        start = start.replace(day=1) - relativedelta(months=found.lag_months + 1)
        end = end.replace(day=1) - relativedelta(months=1)
    days = [start + timedelta(n) for n in range((end - start).days + 1)]
    if found.kind is IndexKind.INFLATION:
        return {day: _price_level(found, day) for day in days if day.day == 1}
    calendar = conventions.calendar(found.publication_calendar)
    years = _own_years(found)
    return {day: _quote(found, day, years) for day in days if calendar.is_business_day(day)}


def _tenors(index: Index) -> list[str]:
    if index.kind is IndexKind.FX:
        return ["SPOT", "1M", "2M", *_MONTHS[1:], *_YEARS[:12]]
    if index.kind is IndexKind.INFLATION:
        return list(_YEARS[:12])
    years = _YEARS[:10] if index.settlement_index else _YEARS
    is_lunar = "28D" in (index.tenor, index.fixed_frequency)
    if index.kind is IndexKind.OVERNIGHT:
        return ["28D", *_LUNAR] if is_lunar else [*_MONTHS, *years]
    own = Tenor.parse(index.tenor)
    swaps = _LUNAR if is_lunar else years
    return [str(own), *(tenor for tenor in swaps if Tenor.parse(tenor) > own)]


def _own_years(index: Index) -> float:
    return Tenor.parse(index.tenor).rough_days / 365.25 if index.tenor else 0.0


def _quote(index: Index, day: date, years: float) -> float:
    if index.kind is IndexKind.FX:
        level = _PER_DOLLAR.get(index.currency, 1.0) / _PER_DOLLAR.get(index.base_currency, 1.0)
        spot = level * math.exp(0.03 * _wave(index.name, day))
        carry = _rate(index.currency, day, years) - _rate(index.base_currency, day, years)
        return float(f"{spot * math.exp(carry * years):.7g}")
    if index.kind is IndexKind.INFLATION:
        return round(_INFLATION + 0.003 * years / (years + 8) + 0.001 * _wave(index.name, day), 6)
    credit = 0.08 + 0.25 * _own_years(index) if index.tenor else 0.0
    basis = _BASIS.get(index.name, credit) / 100 + 0.00005 * _wave(index.name, day)
    return round(_rate(index.currency, day, years) + basis, 6)


def _rate(currency: str, day: date, years: float) -> float:
    short, long = _RATES.get(currency, _USUAL_RATES)
    short += 0.05 * _wave(currency, day)
    long += 0.25 * _wave(f"{currency} long", day)
    return (short + (long - short) * years / (years + 7)) / 100


def _price_level(index: Index, month: date) -> float:
    years = (month - _ORIGIN).days / 365.25
    return round(_PRICE_LEVEL * math.exp(_INFLATION * years + 0.002 * _wave(index.name, month)), 3)


def _wave(name: str, day: date) -> float:
    """Between -1 and 1: a slow swing, a quicker one and a little daily noise."""
    phase, days = zlib.crc32(name.encode()), (day - _ORIGIN).days
    noise = zlib.crc32(f"{day}{name}".encode()) ** 2 % 2001 / 1000 - 1
    return 0.6 * math.sin(days / 97 + phase) + 0.3 * math.sin(days / 11 + phase / 3) + 0.1 * noise
