"""The house's optimiser: the residual contracts that leave the least gross notional.

A *position* is an account's nominated contracts with one compression id. It may be replaced by
contracts at rates within its own range, so long as neither its receive-fixed nor its pay-fixed
notional grows. Any such set equals one at the lowest and highest rates with no more gross, so a
linear programme over those two *slots* of each position loses nothing.

SciPy is slow to import, so this module is imported only where it is about to be used.
"""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import linprog

from backoffice.errors import Refusal
from compression.rules.blending import Line, blend, coupon_of, improves, neighbours
from compression.rules.holdings import Groups, Holdings, Integers

Floats = NDArray[np.float64]

INSIDE = 1 - 1e-7  # aim just within each tolerance, so that rounding to cents stays within it
NOISE = 1e-15  # risk below this, for a cent of notional, is the rounding of floats
GIVE = 0.004  # less than the exact check allows for rounding
MOST_SECONDS = 600
INFEASIBLE = 2  # SciPy's status


class _InfeasibleError(Refusal):
    pass


@dataclass(frozen=True)
class Solution:
    ended: Integers  # rows of the nominated contracts
    template: Integers  # by residual contract: the row whose account, terms and dates it takes
    notional: Integers
    rate: Integers
    bound: float  # cents of gross notional; no proposal within the tolerances removes more


def optimise(nominated: Holdings, member: Integers, risk: Floats, tolerances: Floats) -> Solution:
    """Solve, and round to contracts that leave the house exactly flat.

    `member` numbers each contract's member, and `risk[contract, measure]` is its value or a delta.
    `tolerances[member, measure]` is how far the member lets that measure move either way.
    """
    book = _Book.of(nominated)
    try:
        residuals, gross = _solve(book, *_exposures(nominated, member, risk, tolerances))
    except _InfeasibleError:
        # Changing nothing is always allowed, so only noise in the risk figures can be to blame.
        residuals, gross = _solve(book, *_exposures(nominated, member, risk, tolerances + GIVE))
    changed = _replacements(book, _whole_notionals(book, residuals))
    if unkept := _keep_coupons(book, changed):
        others = np.flatnonzero(~np.isin(book.classes.of, unkept))
        return _among(others, nominated, member, risk, tolerances)
    ended: list[int] = []
    lines: list[tuple[int, int, int]] = []
    for position, replacements in changed.items():
        wanted, rows = Counter(replacements), book.positions.rows(position).tolist()
        for row in rows:
            line = Line(int(nominated.notional[row]), int(nominated.rate[row]))
            if wanted[line]:  # The contract is its own residual.
                wanted[line] -= 1
            else:
                ended.append(row)
        lines += [(rows[0], *line) for line in wanted.elements()]
    template, notional, rate = np.array(lines, np.int64).reshape(-1, 3).T
    before = np.abs(nominated.notional).sum(dtype=float)
    return Solution(np.array(sorted(ended), np.int64), template, notional, rate, before - gross)


def _among(
    rows: Integers, nominated: Holdings, member: Integers, risk: Floats, tolerances: Floats
) -> Solution:
    """The solution in which only these rows may change."""
    if not len(rows):
        return Solution(rows, rows, rows, rows, 0.0)
    found = optimise(nominated.take(rows), member[rows], risk[rows], tolerances)
    return replace(found, ended=rows[found.ended], template=rows[found.template])


@dataclass(frozen=True)
class _Book:
    contracts: Holdings
    classes: Groups  # contracts whose flows offset, so that the house is flat in each class
    positions: Groups
    slot_row: Integers  # by slot: a contract of the position at the slot's rate

    @classmethod
    def of(cls, contracts: Holdings) -> "_Book":
        classes = Groups.by(
            contracts.key, contracts.date_rules, np.where(contracts.linear, 0, contracts.rate)
        )
        families = Groups.by(classes.of, contracts.account)
        outside = (contracts.rate < contracts.floor) | (contracts.rate > contracts.ceiling)
        keeps_rates = families.max(outside)[families.of]
        positions = Groups.by(families.of, np.where(keeps_rates, contracts.rate, 0))
        rates = Groups.by(positions.of, contracts.rate).first
        position, rate = positions.of[rates], contracts.rate[rates]
        extreme = (rate == positions.min(contracts.rate)[position]) | (
            rate == positions.max(contracts.rate)[position]
        )
        return cls(contracts, classes, positions, rates[extreme])


def _matrix(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
    return sparse.csr_array((values, (rows, columns)), shape=shape)


def _flatness(book: _Book) -> Any:
    """Rows over contracts: each class's net notional and, if it spans rates, its coupon."""
    classes, rate = book.classes, book.contracts.rate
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
    row, measure = np.nonzero(np.abs(per_cent) > NOISE)
    shape = tolerances.size, len(contracts)
    rows = _matrix(per_cent[row, measure], member[row] * risk.shape[1] + measure, row, shape)
    size = abs(rows).max(axis=1).toarray().ravel()
    used = np.flatnonzero(size)
    room = tolerances.ravel()[used] * INSIDE / size[used]
    return sparse.diags_array(1 / size[used]) @ rows[used], room


def _solve(book: _Book, exposures: Any, room: Floats) -> tuple[Floats, float]:
    """Each slot's signed residual notional, and the least gross, in cents."""
    contracts, positions = book.contracts, book.positions
    scale = float(np.median(np.abs(contracts.notional)))
    notional = contracts.notional / scale

    # One variable for each slot and side that its position holds: receive fixed, then pay fixed.
    held = np.concatenate([positions.sum(np.maximum(sign * notional, 0)) for sign in (1, -1)])
    slot = np.tile(np.arange(len(book.slot_row)), 2)
    sign = np.repeat([1, -1], len(book.slot_row))
    side = positions.of[book.slot_row[slot]] + len(positions) * (sign < 0)
    slot, sign, side = (column[held[side] > 0] for column in (slot, sign, side))
    count, variables = len(slot), np.arange(len(slot))
    shared = np.flatnonzero(np.bincount(side, minlength=len(held)) > 1)
    sides = _matrix(np.ones(count), side, variables, (len(held), count + len(room)))[shared]

    # Rows over contracts give today's totals, and `carry` turns them into rows over variables.
    # Each tolerance is one equation with a bounded slack variable.
    carry = _matrix(sign, book.slot_row[slot], variables, (len(contracts), count))
    flat, slack = _flatness(book), sparse.eye_array(len(room))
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
    residuals = np.bincount(slot, sign * result.x[:count], len(book.slot_row)).astype(float)
    # The dual prices say how much more, at most, the last sliver of each tolerance could remove.
    prices = np.abs(result.lower.marginals[count:]) + np.abs(result.upper.marginals[count:])
    return residuals * scale, result.fun * scale - prices @ room * (1 / INSIDE - 1)


def _whole_notionals(book: _Book, residuals: Floats) -> Integers:
    """Round to the minor unit. The slot of each class that rounded most takes up the difference."""
    contracts = book.contracts
    step = contracts.step[book.slot_row]
    whole = np.rint(residuals / step).astype(np.int64) * step
    slots = Groups.by(book.classes.of[book.slot_row])
    short = book.classes.sum(contracts.notional) - slots.sum(whole)
    for group in np.flatnonzero(short).tolist():
        rows = slots.rows(group)
        whole[rows[np.argmax(np.abs(whole[rows] - residuals[rows]))]] += short[group]
    return whole


def _replacements(book: _Book, whole: Integers) -> dict[int, list[Line]]:
    """For each position that changes, the fewest contracts for what is left of it."""
    contracts, positions = book.contracts, book.positions
    slots = Groups.by(positions.of[book.slot_row])
    rates = contracts.rate[book.slot_row]
    columns = (
        slots.sum(whole),
        slots.sum(whole.astype(object) * rates.astype(object)),
        slots.min(rates),
        slots.max(rates),
        contracts.step[positions.first],
        positions.sum(contracts.notional),
        positions.sum(contracts.coupons()),
        positions.sizes,
        positions.sum(np.abs(contracts.notional)),
    )
    changed = {}
    for position, (net, coupon, low, high, step, old_net, old_coupon, *size) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        lines = blend(net, coupon, low, high, step) or []
        if (net, coupon) != (old_net, old_coupon) or improves(lines, *size):
            changed[position] = lines
    return changed


def _keep_coupons(book: _Book, changed: dict[int, list[Line]]) -> list[int]:
    """Take what rounding left of each class's coupon out of its largest residual contract.

    Gives the classes that have no residual to take it. An earlier blend's rounding, too small for
    the solver to see, can be all that is left of one.
    """
    first = book.positions.first
    old_coupons = book.positions.sum(book.contracts.coupons())
    excess: Counter[int] = Counter()
    residuals: dict[int, list[tuple[int, Line]]] = defaultdict(list)
    for position, lines in changed.items():
        group = int(book.classes.of[first[position]])
        excess[group] += coupon_of(lines) - old_coupons[position]
        residuals[group] += [(position, line) for line in lines]
    for group, lines_held in residuals.items():
        if excess[group] and lines_held:
            position, line = max(lines_held, key=lambda held: abs(held[1].notional))
            changed[position].remove(line)
            changed[position] += neighbours(line.notional, coupon_of([line]) - excess[group])
    return [group for group, left in excess.items() if left and not residuals[group]]
