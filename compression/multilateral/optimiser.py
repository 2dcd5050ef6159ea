"""The house's optimiser: the residual contracts that leave the least gross notional.

A *position* is an account's nominated contracts with one compression id. It may be replaced by
contracts at rates within its own range, so long as neither its receive-fixed nor its pay-fixed
notional grows. Any such set equals one at the lowest and highest rates with no more gross, so a
linear programme over those two *slots* of each position loses nothing.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backoffice.errors import Refusal
from compression.blending import Line, blend, improves
from compression.holdings import Groups, Holdings, Integers

Floats = NDArray[np.float64]

INSIDE = 1 - 1e-7  # aim just within each tolerance, so that rounding to cents stays within it


@dataclass(frozen=True)
class Solution:
    ended: Integers  # rows of the nominated contracts
    template: Integers  # by residual contract: the row whose account, terms and dates it takes
    notional: Integers
    rate: Integers
    bound: float  # cents of gross notional; no proposal within the tolerances removes more


def optimise(
    nominated: Holdings, risk: Floats, tolerances: Floats, time_limit: float = 600
) -> Solution:
    """Solve, and round to contracts that keep each compression id's net notional exactly.

    `risk[contract, measure]` holds each contract's value and deltas.
    `tolerances[account, measure]` is how far the account lets that measure move either way.
    """
    book = _Book.of(nominated)
    residuals, gross = _solve(book, risk, tolerances, time_limit)
    ended: list[int] = []
    lines: list[tuple[int, int, int]] = []
    for rows, replacements in _replacements(book, _whole_notionals(book, residuals)):
        wanted = Counter(replacements)
        for row in rows:
            line = Line(int(nominated.notional[row]), int(nominated.rate[row]))
            if wanted[line]:
                wanted[line] -= 1
            else:
                ended.append(row)
        lines += [(rows[0], *line) for line in wanted.elements()]
    template, notional, rate = np.array(lines, np.int64).reshape(-1, 3).T
    before = np.abs(nominated.notional).sum(dtype=float)
    return Solution(np.array(sorted(ended), np.int64), template, notional, rate, before - gross)


@dataclass(frozen=True)
class _Book:
    contracts: Holdings
    classes: Groups  # contracts whose flows offset, so that the house is flat in each class
    positions: Groups
    slot_row: Integers  # by slot: a contract of the position at the slot's rate

    @classmethod
    def of(cls, contracts: Holdings) -> "_Book":
        classes = Groups.by(contracts.key, np.where(contracts.linear, 0, contracts.rate))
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


def _solve(book: _Book, risk: Floats, tolerances: Floats, seconds: float) -> tuple[Floats, float]:
    """Each slot's signed residual notional, and the least gross, in cents."""
    from scipy import sparse
    from scipy.optimize import linprog

    contracts, classes, positions = book.contracts, book.classes, book.positions
    scale = float(np.median(np.abs(contracts.notional)))
    notional = contracts.notional / scale

    # One variable for each slot and side that its position holds: receive fixed, then pay fixed.
    held = np.concatenate([positions.sum(np.maximum(sign * notional, 0)) for sign in (1, -1)])
    slot = np.tile(np.arange(len(book.slot_row)), 2)
    sign = np.repeat([1, -1], len(book.slot_row))
    side = positions.of[book.slot_row[slot]] + len(positions) * (sign < 0)
    slot, sign, side = (column[held[side] > 0] for column in (slot, sign, side))
    count = len(slot)

    def matrix(values: Any, rows: Any, columns: Any, shape: tuple[int, int]) -> Any:
        return sparse.csr_array((values, (rows, columns)), shape=shape)

    # Every quantity is linear in the notional of each contract: build its rows over contracts,
    # which gives today's totals, and carry them over to the variables.
    every = np.arange(len(contracts))
    carry = matrix(sign, book.slot_row[slot], np.arange(count), (len(contracts), count))
    low, high = classes.min(contracts.rate), classes.max(contracts.rate)
    height = (contracts.rate - low[classes.of]) / np.maximum(high - low, 1)[classes.of]
    by_class = (len(classes), len(contracts))
    net = matrix(np.ones(len(contracts)), classes.of, every, by_class)
    coupon = matrix(height, classes.of, every, by_class)[np.flatnonzero(high > low)]
    flat = sparse.vstack([net, coupon], format="csr")

    row, measure = np.nonzero(risk)
    exposure = matrix(
        risk[row, measure] / notional[row],
        contracts.account[row] * risk.shape[1] + measure,
        row,
        (tolerances.size, len(contracts)),
    )
    size = abs(exposure).max(axis=1).toarray().ravel()
    binding = np.flatnonzero((size > 0) & np.isfinite(tolerances.ravel()))
    exposure = sparse.diags_array(1 / size[binding]) @ exposure[binding]
    room = tolerances.ravel()[binding] * INSIDE / size[binding]

    shared = np.flatnonzero(np.bincount(side, minlength=len(held)) > 1)
    sides = matrix(np.ones(count), side, np.arange(count), (len(held), count))[shared]

    # Each tolerance is an equation with a bounded slack, which halves the dense rows.
    moves = sparse.eye_array(len(binding))
    result = linprog(
        np.concatenate([np.ones(count), np.zeros(len(binding))]),
        A_ub=sparse.hstack([sides, sparse.csr_array((len(shared), len(binding)))]),
        b_ub=held[shared],
        A_eq=sparse.block_array([[flat @ carry, None], [exposure @ carry, moves]]),
        b_eq=np.concatenate([flat @ notional, exposure @ notional]),
        bounds=np.column_stack(
            [np.concatenate([np.zeros(count), -room]), np.concatenate([held[side], room])]
        ),
        method="highs-ipm",
        options={"time_limit": seconds, "primal_feasibility_tolerance": 1e-9},
    )
    if not result.success:
        raise Refusal(f"The optimiser found no proposal: {result.message}")
    residuals = np.bincount(slot, sign * result.x[:count], len(book.slot_row))
    return residuals * scale, result.fun * scale


def _whole_notionals(book: _Book, residuals: Floats) -> Integers:
    """Round to the minor unit. The slot of each class that rounded most takes up the difference."""
    contracts = book.contracts
    step = contracts.step[book.slot_row]
    whole = np.rint(residuals / step).astype(np.int64) * step
    slots = Groups.by(book.classes.of[book.slot_row])
    short = book.classes.sum(contracts.notional) - slots.sum(whole)
    for group in np.flatnonzero(short):
        rows = slots.rows(group)
        whole[rows[np.argmax(np.abs(whole[rows] - residuals[rows]))]] += short[group]
    return whole


def _replacements(book: _Book, whole: Integers) -> list[tuple[list[int], list[Line]]]:
    """For each position that changes, its rows and the fewest contracts for what is left of it."""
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
        positions.sum(np.abs(contracts.notional)),
    )
    changed = []
    for position, (net, coupon, low, high, step, old_net, old_coupon, gross) in enumerate(
        zip(*(column.tolist() for column in columns), strict=True)
    ):
        rows = positions.rows(position).tolist()
        lines = blend(net, coupon, low, high, step) or []
        if (net, coupon) != (old_net, old_coupon) or improves(lines, len(rows), gross):
            changed.append((rows, lines))
    return changed
