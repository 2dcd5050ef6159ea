"""Risk to the logarithm of a curve, gathered at a few days along it, which are called nodes.

The nodes are the curve's pillars, and the middle of each long gap between them. The pillars alone
give the ladder. The middles say how risk is spread within a gap, which convexity depends on.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property, partial, reduce
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from pricing.arrays import distinct
from pricing.coupons.amounts import Amounts
from pricing.curve_building.calibration import BUMP
from pricing.curves import Curve, CurveOverlay, Curves
from pricing.dates.days import Floats, Ints
from pricing.layout.streams import Stream
from pricing.market import Market
from pricing.valuation import risk

LONG_GAP = 200  # In days.
# Past its last pillar a curve has nodes this many days from today, for the contracts out there.
FURTHER = np.array([2, 5, 10, 20, 30, 40, 50, 60]) * 365
# A rate that is fixed in arrears reads its curve up to this many days after it is paid.
READ_AHEAD = 750
# Nodes are bumped together while their arrays stay about this long.
_CHUNK = 200_000


@dataclass(frozen=True, eq=False)
class NodeRisk:
    """`delta[g, n]` is group g's gain when the curve's logarithm at `days[n]` rises by 0.0001."""

    days: Floats
    delta: Floats


@dataclass(frozen=True, eq=False)
class Nodes:
    """A curve's nodes, from the `edges` of its gaps, and how it follows the quotes at them."""

    edges: Ints
    # By quoted index: the change in the logarithm for one basis point, by quote and node.
    per_basis_point: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def days(self) -> Floats:
        """The nodes as days since 1970, in order. A middle may fall on half a day."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return np.sort(np.concatenate([self.edges, middles[np.diff(self.edges) > LONG_GAP]]))

    def shares(self, days: Any) -> Floats:
        """Return the weights that interpolate from the nodes to these days, a row for each node.

        They draw a parabola across a long gap, and a straight line across a short one.
        """
        gap = np.searchsorted(self.edges[1:-1], days, side="right")
        along = (days - self.edges[gap]) / np.diff(self.edges)[gap]
        places, each = np.searchsorted(self.days, self.edges), np.arange(len(days))
        left, right = places[gap], places[gap + 1]
        bow = np.where(right - left > 1, 4 * along * (1 - along), 0)
        shares = np.zeros((len(self.days), len(days)))
        shares[left + 1, each] = bow
        shares[left, each] = 1 - along - bow / 2
        shares[right, each] = along - bow / 2
        return shares


@dataclass(frozen=True, eq=False, kw_only=True)
class BumpedAtNodes(Curve):
    """A curve with `some` nodes bumped in turn. Its scenario axes are the direction and node."""

    nodes: Nodes
    some: slice

    def logs_at(self, days: Ints) -> Floats:
        """Return the logarithm on each day, with each node moved up and then down by `BUMP`."""
        bumps = np.array([BUMP, -BUMP])[:, None, None] * self.nodes.shares(days)[self.some]
        return super().logs_at(days) + bumps


_NODES: WeakKeyDictionary[Market, dict[str, Nodes]] = WeakKeyDictionary()


def nodes_of(market: Market, name: str) -> Nodes:
    """Return the nodes of the named index's curve. They are kept for as long as the market is."""
    known = _NODES.setdefault(market, {})
    if name not in known:
        pillars, today = market.curve(name).days, market.history.today
        further = today + FURTHER[today + FURTHER > pillars[-1] + 365]
        nodes, bumped = Nodes(np.unique([today, *pillars, *further])), risk.BumpedCurves(market)
        days: Any = nodes.days
        for driver in bumped.drivers(name):
            logs = bumped.moved(driver, [name])[name].logs_at(days)
            nodes.per_basis_point[driver] = risk.central_difference(logs)
        known[name] = nodes
    return known[name]


def bumped_at_nodes(market: Market, name: str, some: slice = slice(None)) -> Curves:
    """Return the market's curves, with the named one bumped at each of `some` of its nodes."""
    curve, nodes = market.curve(name), nodes_of(market, name)
    bumped = BumpedAtNodes(curve.days, curve.logs, curve.anchored, nodes=nodes, some=some)
    return CurveOverlay({name: bumped}, market)


def node_risks(
    projected: risk.Projected, market: Market, group: Ints
) -> dict[tuple[str, str], NodeRisk]:
    """Return each group's risk, by settlement currency and the name of the curve."""
    result: dict[tuple[str, str], NodeRisk] = {}
    count = int(group.max(initial=-1)) + 1
    for stream, amounts in projected:
        discounting, _ = market.discounter(stream.currency)
        projecting = [name for name in stream.indices if name in market.history.quoted]
        groups, add_up = _adder(stream, group)
        for name in sorted({*projecting, *discounting.indices}):
            nodes = nodes_of(market, name)
            if (stream.currency, name) not in result:
                empty = np.zeros((count, len(nodes.days)))
                result[stream.currency, name] = NodeRisk(nodes.days, empty)
            change = partial(risk.discounting_change, stream, amounts, discounting)
            if name in projecting:
                change = partial(risk.full_change, stream, discounting)
            for some in _within_reach(nodes, stream):
                changes = change(bumped_at_nodes(market, name, some))
                result[stream.currency, name].delta[groups, some] += add_up(changes)
    return dict(sorted(result.items()))


def ladders_from(
    risks: Mapping[tuple[str, str], NodeRisk], market: Market
) -> dict[tuple[str, str], risk.Ladder]:
    """Return the ladders that these risks come to, by settlement currency and quoted index."""
    deltas: dict[tuple[str, str], Floats] = {}
    for (currency, name), at_nodes in risks.items():
        for driver, moves in nodes_of(market, name).per_basis_point.items():
            delta = at_nodes.delta @ moves.T * 10_000
            deltas[currency, driver] = deltas.get((currency, driver), 0) + delta
    return {
        key: risk.Ladder(tuple(map(str, market.calibration(key[1]).tenors)), deltas[key])
        for key in sorted(deltas)
    }


def _within_reach(nodes: Nodes, stream: Stream) -> Iterator[slice]:
    """Yield a few nodes at a time, up to the end of the last gap that the stream can read."""
    reach = stream.payment.max(initial=0) + READ_AHEAD
    last = nodes.edges[min(int(np.searchsorted(nodes.edges, reach)), len(nodes.edges) - 1)]
    stop = int(np.searchsorted(nodes.days, last)) + 1
    at_once = max(1, _CHUNK // (len(stream.payment) + len(stream.spans[0].start) + 1))
    for start in range(0, stop, at_once):
        yield slice(start, min(start + at_once, stop))


def _adder(stream: Stream, group: Ints) -> tuple[Ints, Callable[[Amounts], Floats]]:
    """The groups that hold the stream, and a function from periods' changes to each group's."""
    from scipy.sparse import coo_array  # Slow to import, and most commands never need it.

    groups, row = distinct(group[stream.positions])
    shape = len(groups), len(stream.spans[0].start)
    holdings = [
        coo_array((weight, (row, stream.schedule)), shape).tocsr()
        for weight in (stream.notional, stream.notional * stream.own_rates)
    ]

    def add_up(changes: Amounts) -> Floats:
        total = np.zeros((len(groups), 1))
        for held, part in zip(holdings, (changes.base, changes.slope), strict=True):
            if part is not None and part.ndim > 1:
                by_schedule = reduce(np.add, (spans.sums(part) for spans in stream.spans))
                total = total + held @ by_schedule.T
        return total

    return groups, add_up
