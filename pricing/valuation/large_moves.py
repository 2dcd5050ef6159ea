"""What thousands of large moves in the quotes do to values, without revaluing any contract.

A contract is taken to be the simple instruments that have its risk at each node: payments, for a
discount curve; floating interest up to the node, for a projected rate; a price index's level; or
a forward sale of currency. Each has a closed form on any curves, which is the node's *response*.
The curves of each scenario are fitted by valuing the quoted instruments in the same way.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pricing.curve_building.calibration import Calibration
from pricing.curves import Curve
from pricing.dates.days import Floats
from pricing.discounting import Discounting
from pricing.indices import IndexKind
from pricing.market import Market
from pricing.valuation.node_risk import bumped_at_nodes, nodes_of
from pricing.valuation.risk import central_difference

_BASIS_POINT = 1e-4
_STEP = 1e-3  # In a quote, to find how its instrument depends on it.
_TOLERANCE, _LARGEST_CORRECTION, _MOST_ITERATIONS = 1e-7, 1.0, 30

# By index, a curve whose logarithms are the changes in that index's, with a row for each scenario.
Changes = dict[str, Curve]


class LargeMoves:
    """A market under scenarios. `moves(index)` gives basis points by scenario and quote.

    The quotes are in the order of the index's ladder. For FX, a basis point is 0.0001 in the
    quote's logarithm.
    """

    def __init__(self, market: Market, moves: Callable[[str], Floats]) -> None:
        self._market, self._moves = market, moves
        self._changes: Changes = {}

    def convexity(self, currency: str, name: str, days: Floats) -> Floats:
        """Return what ladders leave out, by day and scenario, for a `NodeRisk` of one on each day.

        The risk is to the curve `name`, of contracts that settle in `currency`. A scenario that no
        curve fits has none.
        """
        discounting, _ = self._market.discounter(currency)
        nodes = nodes_of(self._market, name)
        needed = {name, *discounting.indices, *self._conversion(name, discounting)}
        with np.errstate(all="ignore"):
            whole = self._response(name, discounting, {n: self._change(n) for n in needed})
        linear = sum(self._moves(driver) @ per for driver, per in nodes.per_basis_point.items())
        rest = np.where(np.isfinite(whole), whole - linear, 0) / _BASIS_POINT
        return nodes.shares(days).T @ rest.T

    def _change(self, name: str) -> Curve:
        if name not in self._changes:
            calibration = self._market.calibration(name)
            moves = self._moves(name) * _BASIS_POINT
            if calibration.instruments is None:
                logs = moves @ calibration.inverse_jacobian
            else:
                others = {other: self._change(other) for other in calibration.depends_on}
                with np.errstate(all="ignore"):
                    logs = self._fit(calibration, moves, others)
            self._changes[name] = replace(calibration.curve, logs=logs)
        return self._changes[name]

    def _fit(self, calibration: Calibration, moves: Floats, others: Changes) -> Floats:
        """Newton's method on today's Jacobian, scaled for how far each scenario has discounted."""
        name, curve, discounting = calibration.index, calibration.curve, calibration.discounting
        errors = self._errors(calibration)
        logs = np.zeros((len(moves), len(curve.days)))
        unsettled = np.arange(len(moves))
        middles = (curve.days[:-1] + curve.days[1:]) / 2
        for _ in range(_MOST_ITERATIONS):
            changes = {n: replace(c, logs=c.logs[unsettled]) for n, c in others.items()}
            changes[name] = replace(curve, logs=logs[unsettled])
            step = -errors(moves[unsettled], changes) @ calibration.inverse_jacobian
            if discounting:
                discounts = np.exp(self._discount_logs(name, discounting, changes, middles))
                step = np.cumsum(np.diff(step, prepend=0) / discounts, axis=1)
            else:
                step = step / np.exp(logs[unsettled, 1:])
            logs[unsettled, 1:] += np.clip(step, -_LARGEST_CORRECTION, _LARGEST_CORRECTION)
            unsettled = unsettled[~(np.abs(step).max(axis=1) < _TOLERANCE)]
            if not len(unsettled):
                break
        logs[unsettled] = np.nan
        return logs

    def _errors(self, calibration: Calibration) -> Callable[[Floats, Changes], Floats]:
        """A function from moves in the quotes, and in the curves, to the instruments' values."""
        market, instruments, quotes = self._market, calibration.instruments, calibration.quotes
        assert instruments is not None
        steps = (-_STEP, 0, _STEP)
        down, at, up = (instruments.errors(market, quotes + step) for step in steps)
        annuity = (up - down) / (2 * _STEP)
        compounding = (up - 2 * at + down) / _STEP**2 / annuity
        risks = {}
        for name in (calibration.index, *calibration.depends_on):
            curves = bumped_at_nodes(market, name)
            shape = len(nodes_of(market, name).days), len(quotes)
            changes = (
                central_difference(instruments.errors(curves, quotes + s)) for s in steps[1:]
            )
            at, up = (np.broadcast_to(change, shape) / _BASIS_POINT for change in changes)
            # The instruments' own risk, and beside it that of their annuities, in proportion.
            risks[name] = np.hstack([at, (up - at) / _STEP / annuity])

        def errors(moves: Floats, changes: Changes) -> Floats:
            parts = (self._response(n, calibration.discounting, changes) @ risks[n] for n in risks)
            value, growth = np.split(np.asarray(sum(parts)), 2, axis=1)
            return value + annuity * moves * _mean_growth(compounding * moves) * (1 + growth)

        return errors

    def _response(self, name: str, discounting: Discounting | None, changes: Changes) -> Floats:
        """By scenario and node, the gain on what gains one for a small unit rise in the log."""
        index = self._market.conventions.index(name)
        days: Any = nodes_of(self._market, name).days
        own = changes[name].logs_at(days)
        if discounting is None or name == discounting.index:
            return np.expm1(own)
        if index.kind is IndexKind.FX:
            today = own[:, :1] if name == discounting.fx_index else 0
            return today - np.expm1(today - own) * np.exp(changes[discounting.index].logs_at(days))
        if index.kind is IndexKind.INFLATION:
            paid = days + index.lag_months * 365 / 12
            return np.expm1(own) * np.exp(self._discount_logs(name, discounting, changes, paid))
        discount = self._discount_logs(name, discounting, changes, days)
        mean_factors = np.exp(discount[:, :-1]) * _mean_growth(np.diff(discount))
        return np.insert(np.cumsum(np.diff(own) * mean_factors, axis=1), 0, 0, axis=1)

    def _discount_logs(
        self, name: str, discounting: Discounting, changes: Changes, days: Any
    ) -> Floats:
        """The change in the logarithm of what the index's interest is worth, if paid on a day."""
        logs = changes[discounting.index].logs_at(days)
        if discounting.fx_index:
            forwards = changes[discounting.fx_index]
            logs = logs + forwards.logs_at(np.array([discounting.today])) - forwards.logs_at(days)
        for pair in self._conversion(name, discounting):
            logs = logs - changes[pair].logs_at(days)
        return logs

    def _conversion(self, name: str, discounting: Discounting) -> tuple[str, ...]:
        """The FX index through which a non-deliverable index's interest is paid, if it is one."""
        pair = self._market.conventions.index(name).settlement_index
        is_converted = pair in self._market.history.quoted and name != discounting.index
        return (pair,) if is_converted else ()


def _mean_growth(logs: Floats) -> Floats:
    """(e^x - 1) / x, which is 1 at zero."""
    from scipy.special import exprel  # Slow to import, and most commands never need it.

    growth: Floats = exprel(logs)
    return growth
