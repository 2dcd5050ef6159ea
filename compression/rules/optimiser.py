"""The house's optimiser: the residual contracts that leave the least gross notional.

A *position* is an account's nominated contracts with one compression id. It may be replaced by
contracts at rates within its own range, so long as neither its receive-fixed nor its pay-fixed
notional grows. Any such set equals one at the lowest and highest rates with no more gross, so a
linear programme over those two *slots* of each position loses nothing. A *class* is all the
accounts' contracts whose flows offset, and the house must stay flat in each.

SciPy is slow to import, so this module is imported only where it is about to be used.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from backoffice.errors import Refusal
from compression.rules.blending import Lot, blend, coupon_of, improves, neighbours
from compression.rules.grouping import Floats, Groups, Integers
from compression.rules.holdings import Holdings

TOLERANCE_SHARE = 1 - 1e-7  # of each tolerance is used, to leave room for rounding to cents
RISK_NOISE = 1e-15  # risk below this, for a cent of notional, is the rounding of floats
TOLERANCE_SLACK = 0.004  # added on a second try; less than the exact check allows for rounding
MOST_SECONDS = 600
INFEASIBLE = 2  # SciPy's status


class _InfeasibleError(Refusal):
    pass


@dataclass(frozen=True)
class Solution:
    """The nominated contracts to end, and the residual contracts to register in their place."""

    ended: Integers  # rows of the nominated contracts
    template: Integers  # by residual contract: the row whose account, terms and dates it takes
    notional: Integers
    rate: Integers
    bound: float  # cents of gross notional; no proposal within the tolerances removes more


def optimise(nominated: Holdings, member: Integers, risk: Floats, tolerances: Floats) -> Solution:
    """Find the proposal that leaves the least gross notional and keeps the house exactly flat.

    `member` numbers each contract's member, and `risk[contract, measure]` is its value or a delta.
    `tolerances[member, measure]` is how far the member lets that measure move either way. Refuses
    if the solver fails or runs out of time.
    """
    problem = _Problem.of(nominated)
    try:
        residuals, gross = _solve(problem, *_exposures(nominated, member, risk, tolerances))
    except _InfeasibleError:
        # Changing nothing is always allowed, so only noise in the measured risk can be to blame.
        residuals, gross = _solve(
            problem, *_exposures(nominated, member, risk, tolerances + TOLERANCE_SLACK)
        )
    changed = _replacements(problem, _whole_notionals(problem, residuals))
    if unbalanced := _keep_coupons(problem, changed):
        others = np.flatnonzero(~np.isin(problem.classes.of, unbalanced))
        return _optimise_among(others, nominated, member, risk, tolerances)
    ended: list[int] = []
    registered: list[tuple[int, int, int]] = []
    for position, replacements in changed.items():
        wanted, rows = Counter(replacements), problem.positions.rows(position).tolist()
        for row in rows:
            lot = Lot(int(nominated.notional[row]), int(nominated.rate[row]))
            if wanted[lot]:  # The contract is its own residual.
                wanted[lot] -= 1
            else:
                ended.append(row)
        registered += [(rows[0], *lot) for lot in wanted.elements()]
    template, notional, rate = np.array(registered, np.int64).reshape(-1, 3).T
    before = np.abs(nominated.notional).sum(dtype=float)
    return Solution(np.array(sorted(ended), np.int64), template, notional, rate, before - gross)


def _optimise_among(
    rows: Integers, nominated: Holdings, member: Integers, risk: Floats, tolerances: Floats
) -> Solution:
    """The solution in which only these rows may change."""
    if not len(rows):
        return Solution(rows, rows, rows, rows, 0.0)
    found = optimise(nominated.take(rows), member[rows], risk[rows], tolerances)
    return replace(found, ended=rows[found.ended], template=rows[found.template])


@dataclass(frozen=True)
class _Problem:
    """The nominated contracts, arranged into classes, positions and slots."""

    contracts: Holdings
    classes: Groups  # contracts whose flows offset, so that the house is flat in each class
    positions: Groups
    slot_row: Integers  # by slot: a contract of the position at the slot's rate

    @classmethod
    def of(cls, contracts: Holdings) -> "_Problem":
        classes = Groups.by(
            contracts.compression_id,
            contracts.date_rules,
            np.where(contracts.linear, 0, contracts.rate),
        )
        matching_sets = Groups.by(classes.of, contracts.account)
        outside = (contracts.rate < contracts.min_rate) | (contracts.rate > contracts.max_rate)
        keeps_rates = matching_sets.max(outside)[matching_sets.of]
        positions = Groups.by(matching_sets.of, np.where(keeps_rates, contracts.rate, 0))
        rates = Groups.by(positions.of, contracts.rate).first
        position, rate = positions.of[rates], contracts.rate[rates]
        extreme = (rate == positions.min(contracts.rate)[position]) | (
            rate == positions.max(contracts.rate)[position]
        )
        return cls(contracts, classes, positions, rates[extreme])


def _matrix(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _flatness(problem: _Problem) -> Any:
    """Rows over contracts: each class's net notional and, if it spans rates, its coupon."""
    classes, rate = problem.classes, problem.contracts.rate
    low, high = classes.min(rate), classes.max(rate)
    height = (rate - low[classes.of]) / np.maximum(high - low, 1)[classes.of]
    place = classes.of, np.arange(len(rate)), (len(classes), len(rate))
    coupon = _matrix(height, *place)[np.flatnonzero(high > low)]
    return sparse.vstack([_matrix(np.ones(len(rate)), *place), coupon], format="csr")


def _exposures(
    contracts: Holdings, member: Integers, risk: Floats, tolerances: Floats
) -> tuple[Any, Floats]:
    """Rows over contracts for each member and measure, scaled to one, and their room in cents."""
    per_cent = risk / contracts.notional[:, None]
    row, measure = np.nonzero(np.abs(per_cent) > RISK_NOISE)
    shape = tolerances.size, len(contracts)
    rows = _matrix(per_cent[row, measure], member[row] * risk.shape[1] + measure, row, shape)
    size = abs(rows).max(axis=1).toarray().ravel()
    used = np.flatnonzero(size)
    room = tolerances.ravel()[used] * TOLERANCE_SHARE / size[used]
    return sparse.diags_array(1 / size[used]) @ rows[used], room


def _solve(problem: _Problem, exposures: Any, room: Floats) -> tuple[Floats, float]:
    """Each slot's signed residual notional, and the least gross, in cents."""
    contracts, positions = problem.contracts, problem.positions
    scale = float(np.median(np.abs(contracts.notional)))
    notional = contracts.notional / scale

    # One variable for each slot and side that its position holds: receive fixed, then pay fixed.
    held = np.concatenate([positions.sum(np.maximum(sign * notional, 0)) for sign in (1, -1)])
    slot = np.tile(np.arange(len(problem.slot_row)), 2)
    sign = np.repeat([1, -1], len(problem.slot_row))
    position = positions.of[problem.slot_row[slot]]
    side = np.where(sign > 0, position, position + len(positions))  # The place in `held`.
    slot, sign, side = (column[held[side] > 0] for column in (slot, sign, side))
    count, variables = len(slot), np.arange(len(slot))
    shared = np.flatnonzero(np.bincount(side, minlength=len(held)) > 1)
    sides = _matrix(np.ones(count), side, variables, (len(held), count + len(room)))[shared]

    # Rows over contracts give today's totals, and `carry` turns them into rows over variables.
    # Each tolerance is one equation with a bounded slack variable.
    carry = _matrix(sign, problem.slot_row[slot], variables, (len(contracts), count))
    flat, slack = _flatness(problem), sparse.eye_array(len(room))
    result = linprog(
        np.concatenate([np.ones(count), np.zeros(len(room))]),
        A_ub=sides,
        b_ub=held[shared],
        A_eq=sparse.block_array([[flat @ carry, None], [exposures @ carry, slack]]),
        b_eq=np.concatenate([flat @ notional, exposures @ notional]),
        bounds=np.column_stack(
            [np.r_[np.zeros(count), -room / scale], np.r_[held[side], room / scale]]
        ),
        method="highs-ipm",
        options={"time_limit": MOST_SECONDS, "primal_feasibility_tolerance": 1e-9},
    )
    if not result.success:
        error = _InfeasibleError if result.status == INFEASIBLE else Refusal
        raise error(f"The optimiser found no proposal: {result.message}")
    residuals = np.bincount(slot, sign * result.x[:count], len(problem.slot_row)).astype(float)
    # The dual prices say how much more, at most, the last sliver of each tolerance could remove.
    prices = np.abs(result.lower.marginals[count:]) + np.abs(result.upper.marginals[count:])
    return residuals * scale, result.fun * scale - prices @ room * (1 / TOLERANCE_SHARE - 1)


def _whole_notionals(problem: _Problem, residuals: Floats) -> Integers:
    """Round to the minor unit. The slot of each class that rounded most takes up the difference."""
    contracts = problem.contracts
    minor_unit = contracts.minor_unit[problem.slot_row]
    whole = np.rint(residuals / minor_unit).astype(np.int64) * minor_unit
    slots = Groups.by(problem.classes.of[problem.slot_row])
    short = problem.classes.sum(contracts.notional) - slots.sum(whole)
    for group in np.flatnonzero(short).tolist():
        rows = slots.rows(group)
        whole[rows[np.argmax(np.abs(whole[rows] - residuals[rows]))]] += short[group]
    return whole


def _replacements(problem: _Problem, whole: Integers) -> dict[int, list[Lot]]:
    """For each position that changes, the fewest contracts for what is left of it."""
    contracts, positions = problem.contracts, problem.positions
    slots = Groups.by(positions.of[problem.slot_row])
    rates = contracts.rate[problem.slot_row]
    columns = (
        slots.sum(whole),
        slots.sum(whole.astype(object) * rates.astype(object)),
        slots.min(rates),
        slots.max(rates),
        contracts.minor_unit[positions.first],
        positions.sum(contracts.notional),
        positions.sum(contracts.coupons()),
        positions.sizes,
        positions.sum(np.abs(contracts.notional)),
    )
    changed = {}
    for position, row in enumerate(zip(*(column.tolist() for column in columns), strict=True)):
        net, coupon, low, high, minor_unit, old_net, old_coupon, count, gross = row
        lots = blend(net, coupon, low, high, minor_unit) or []
        if (net, coupon) != (old_net, old_coupon) or improves(lots, count, gross):
            changed[position] = lots
    return changed


def _keep_coupons(problem: _Problem, changed: dict[int, list[Lot]]) -> list[int]:
    """Take what rounding left of each class's coupon out of its largest residual contract.

    Gives the classes that have no residual to take it. An earlier blend's rounding, too small for
    the solver to see, can be all that is left of one.
    """
    first = problem.positions.first
    old_coupons = problem.positions.sum(problem.contracts.coupons())
    excess: Counter[int] = Counter()
    residuals: dict[int, list[tuple[int, Lot]]] = defaultdict(list)
    for position, lots in changed.items():
        group = int(problem.classes.of[first[position]])
        excess[group] += coupon_of(lots) - old_coupons[position]
        residuals[group] += [(position, lot) for lot in lots]
    for group, held in residuals.items():
        if excess[group] and held:
            position, lot = max(held, key=lambda residual: abs(residual[1].notional))
            changed[position].remove(lot)
            changed[position] += neighbours(lot.notional, coupon_of([lot]) - excess[group])
    return [group for group, left in excess.items() if left and not residuals[group]]
