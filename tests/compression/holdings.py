"""Small sets of contracts for the pure rules, written in currency units and percent."""

from decimal import Decimal

import numpy as np

from compression.rules.holdings import NO_LIMIT, Holdings

MILLION = 100 * 10**6


def pct(rate):
    return int(Decimal(str(rate)) * 10**8)


def holdings(rows, *, linear=True, minor_unit=1, min_rate=-NO_LIMIT, max_rate=NO_LIMIT):
    """Rows of (account, compression id, cents, rate units)."""
    columns = np.array(rows, np.int64).reshape(-1, 4).T
    same = [np.full(len(rows), value) for value in (linear, minor_unit, min_rate, max_rate, 0)]
    return Holdings(*columns, *same)


def after(rows, plan):
    """The rows that the plan leaves, then those that it registers."""
    kept = [row for row, group in zip(rows, plan.group, strict=True) if group < 0]
    new = zip(plan.new_group, plan.new_notional.tolist(), plan.new_rate.tolist(), strict=True)
    return kept + [(*rows[plan.template[group]][:2], n, rate) for group, n, rate in new]
