"""Made-up histories of a yield curve, and the sixteen books on which margin is back-tested."""

from collections.abc import Sequence

import numpy as np

from margin.rules.tenors import Floats, in_years

_ONE_WAY = {
    "2Y": {"2Y": 1},
    "5Y": {"5Y": 1},
    "10Y": {"10Y": 1},
    "30Y": {"30Y": 1},
    "2s10s": {"2Y": 1, "10Y": -1},
    "5s30s": {"5Y": 1, "30Y": -1},
    "10s30s": {"10Y": 1, "30Y": -1},
    "fly": {"2Y": 1, "5Y": -2, "10Y": 1},
}
# Each book's units of delta, by tenor.
BOOKS = {
    f"{name}-{way}": {tenor: sign * units for tenor, units in legs.items()}
    for name, legs in _ONE_WAY.items()
    for way, sign in (("long", 1), ("short", -1))
}


def made_up_moves(seed: int, days: int, tenors: Sequence[str], daily_bp: float) -> Floats:
    """Return moves by day and tenor, in basis points, with fat tails and spells of volatility.

    The logarithm of volatility wanders about its mean, with a half-life of about four months.
    """
    draw, log_volatility = np.random.default_rng(seed), np.zeros(days)
    for day, step in enumerate(draw.normal(0, 0.04, days - 1), 1):
        log_volatility[day] = 0.992 * log_volatility[day - 1] + step
    along = 1 - np.exp(-in_years(tenors) / 8)
    shapes = np.array([np.ones(len(tenors)), 0.8 * (along - 0.5), 1.2 * along * (1 - along) - 0.15])
    moves = draw.standard_t(5, (days, 3)) @ shapes + draw.normal(0, 0.08, (days, len(tenors)))
    return 0.7 * daily_bp * np.exp(log_volatility)[:, None] * moves
