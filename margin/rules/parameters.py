"""The house's choices for initial margin, as `docs/initial-margin.md` describes them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from margin.rules.tenors import Floats, MarketKey

ByCurrency = tuple[tuple[str, float], ...]
OTHERS = "others"  # In a table by currency, stands for all those that it does not name.
# The floor is whole for this share of `least_history_days`, and then fades in a straight line.
WHOLE_FOR = 0.2


@dataclass(frozen=True)
class Parameters:
    """Each field is the policy whose name is the field's with `margin_` in front."""

    confidence_pct: float
    horizon_days: int
    look_back_days: int
    least_history_days: int
    decay: float
    floor_bp: float
    fx_floor_pct: float
    basis_bp: float
    client_horizon_days: int = 7
    unscaled_confidence_pct: float = 99.5
    offset_pct: float = 80.0
    floor_multiples: ByCurrency = ()
    fx_floor_multiples: ByCurrency = ()
    concentration: ByCurrency = ()

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Parameters":
        """Return the parameters that were stored as the JSON of their fields."""
        tables = {k: tuple(map(tuple, v)) for k, v in stored.items() if isinstance(v, list)}
        return cls(**{**stored, **tables})

    def horizon(self, is_client: bool) -> int:
        """Return the days of loss to cover. A client's are never fewer than a member's own."""
        return max(self.horizon_days, self.client_horizon_days if is_client else 0)

    def shock_bp(self, market: MarketKey, horizon: int) -> float:
        """Return the floor's shock to a market, which grows with the root of the horizon."""
        currency, kind = market
        if kind == "fx":
            shock = self.fx_floor_pct * 100 * _of(self.fx_floor_multiples, currency, 1)
        else:
            shock = self.floor_bp * _of(self.floor_multiples, currency, 1)
        return shock * math.sqrt(horizon / self.horizon_days)

    def floor_share(self, days: ArrayLike) -> Floats:
        """Return the share of the floor that is left after so many days of history."""
        gone = self.least_history_days
        return np.interp(np.asarray(days, float), [WHOLE_FOR * gone, gone], [1, 0])

    def concentration_threshold(self, currency: str) -> float:
        """Return the margin of the largest position that can be closed out within the horizon."""
        return _of(self.concentration, currency, math.inf)


def _of(table: ByCurrency, currency: str, otherwise: float) -> float:
    named = dict(table)
    return named.get(currency, named.get(OTHERS, otherwise))


def usual_least_history(look_back_days: int) -> int:
    """Return five years of days, or 80% of a shorter look-back, since holidays take some."""
    return min(1250, look_back_days * 4 // 5)
