"""Made-up histories and exposures for the tests of initial margin's rules."""

from dataclasses import replace

import numpy as np

from margin.rules.daily_moves import history_of
from margin.rules.exposure import Exposure, Risk
from margin.rules.initial_margin import MarginModel
from margin.rules.parameters import Parameters
from margin.rules.quote_history import Series
from margin.rules.scenarios import Scenarios
from tests.pricing.books import CONVENTIONS, TODAY, market

SOFR, FED_FUNDS, LIBOR, ESTR = "USD-SOFR", "USD-FEDFUNDS", "USD-LIBOR-3M", "EUR-ESTR"
PARAMETERS = Parameters(
    confidence_pct=99.7,
    horizon_days=5,
    look_back_days=2610,
    least_history_days=1250,
    decay=0.992,
    floor_bp=40,
    fx_floor_pct=6,
    basis_bp=5,
)


def series(quotes_bp, last=TODAY):
    """Quotes on the weekdays up to `last`. NaN is a day with none."""
    quotes = np.array(quotes_bp, float) / 10_000
    days = np.busday_offset(last, np.arange(1 - len(quotes), 1))
    return Series(days[~np.isnan(quotes)], quotes[~np.isnan(quotes)])


def walk(daily_bp):
    """The quotes that make these moves."""
    return 300 + np.cumsum([0, *daily_bp], dtype=float)


def history(quotes):
    """From quotes in basis points, by index name and tenor."""
    return history_of(
        {
            CONVENTIONS.index(name): {tenor: series(bp) for tenor, bp in by_tenor.items()}
            for name, by_tenor in quotes.items()
        }
    )


def model(quotes, usd_rates=None, **changes):
    parameters = replace(PARAMETERS, **changes)
    return MarginModel(parameters, Scenarios(history(quotes), parameters.decay), usd_rates or {})


def random_curve(seed, days, tenors, daily_bp=5.0):
    """Quotes by tenor, with a level, a slope and noise, fat tails and spells of volatility."""
    draw = np.random.default_rng(seed)
    volatility = daily_bp * np.exp(0.4 * np.sin(np.arange(days) / 90 + seed))
    level, slope = draw.standard_t(5, (2, days)) * volatility * 0.75
    return {
        tenor: walk(level + slope * (place - 0.5) + draw.normal(0, 0.08, days) * volatility)
        for tenor, place in zip(tenors, np.linspace(0, 1, len(tenors)), strict=True)
    }


def held(name, currency=None, **deltas):
    """An exposure with no convexity, from deltas such as `y10=-1000`."""
    risk = Risk(tuple(f"{tenor[1:]}Y" for tenor in deltas), np.array([*deltas.values()], float))
    return Exposure({(currency or name[:3], name): risk})


def parts(fitted, exposure, currency="USD", is_client=False):
    found = fitted.of_exposures([exposure], market(SOFR), [is_client])[currency]
    return {name: float(part[0]) for name, part in (vars(found) | {"total": found.total}).items()}
