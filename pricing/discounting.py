"""Which curves discount a currency's payments."""

from dataclasses import dataclass

import numpy as np

from pricing.curves import Curves
from pricing.dates.days import Floats, Ints


@dataclass(frozen=True)
class Discounting:
    """How a currency's payments are discounted: on the curve of `index`.

    If the payments are in another currency than the index, `fx_index` names the pair whose forwards
    convert them.
    """

    today: int
    index: str
    fx_index: str = ""

    @property
    def indices(self) -> tuple[str, ...]:
        """The indices whose curves the discount factors depend on."""
        return (self.index, self.fx_index) if self.fx_index else (self.index,)

    def factors(self, curves: Curves, days: Ints) -> Floats:
        """Return the discount factor for a payment on each of these days.

        A payment in another currency is sold forward, discounted, and bought back at today's rate.
        """
        logs = curves.curve(self.index).logs_at(days)
        if self.fx_index:
            forwards = curves.curve(self.fx_index)
            logs = logs + (forwards.logs_at(np.array([self.today])) - forwards.logs_at(days))
        return np.exp(logs)

    def exchange_rate(self, curves: Curves) -> float:
        """Return today's units of the payment currency for one unit of the index's currency."""
        if not self.fx_index:
            return 1.0
        return float(np.exp(curves.curve(self.fx_index).logs_at(np.array(self.today))))
