"""Which curves discount a currency's payments."""

from dataclasses import dataclass

import numpy as np

from pricing.curves import Curves
from pricing.dates.days import Floats, Ints


@dataclass(frozen=True)
class Discounting:
    """On `index`; through the forwards of `fx_index` if the payments are in another currency."""

    today: int
    index: str
    fx_index: str = ""

    @property
    def indices(self) -> tuple[str, ...]:
        return (self.index, self.fx_index) if self.fx_index else (self.index,)

    def factors(self, curves: Curves, days: Ints) -> Floats:
        """Sell the payment forward, discount the proceeds, and buy back at today's rate."""
        logs = curves.curve(self.index).logs_at(days)
        if self.fx_index:
            forwards = curves.curve(self.fx_index)
            logs = logs + (forwards.logs_at(np.array([self.today])) - forwards.logs_at(days))
        return np.exp(logs)

    def exchange_rate(self, curves: Curves) -> float:
        """Today's units of the payment currency for one of the index's."""
        if not self.fx_index:
            return 1.0
        return float(np.exp(curves.curve(self.fx_index).logs_at(np.array(self.today))))
