"""Works a notice's results out again from their stored inputs, and names any that differ."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from backoffice import progress
from backoffice.bulk import read_arrays
from backoffice.errors import Refusal
from clearing.rules.units import cents_sql
from compensation.models import CashLine, Notice, Run
from compensation.readers import close_outs, mids
from compensation.readers.allocations import load_accounts, work_out_allocation
from compensation.readers.amounts import cash_amounts, holdings_of, value_on_both_curves
from compensation.readers.notices import find_notice
from compensation.readers.snapshots import Snapshot
from compensation.readers.stages import Step
from compensation.rules.allocation_rows import (
    ALLOCATION_COLUMNS,
    LADDER_COLUMNS,
    allocation_rows,
    ladder_rows,
)
from compensation.rules.cash import Cash
from compensation.rules.official import market_basis, par_rate
from compensation.rules.pairs import Holding


def recompute(code: str) -> str:
    """Work out the stored results of the notice `code` again, and say that they all agree.

    If any differs, or there are none, it raises a `Refusal` that says so.
    """
    notice = find_notice(code)
    checks = {
        Step.ALLOCATE: _allocation,
        Step.FIX_MIDS: _mids,
        Step.CLEAR: _close_outs,
        Step.COMPENSATE: _compensation,
    }
    done = list(notice.runs.filter(step__in=checks, superseded=False).order_by("pk"))
    if not done:
        raise Refusal(f"{notice} has no results to recompute.")
    found = []
    for run in done:
        progress.step(f"Recomputing {run.step}")
        found += [f"{run.step}: {difference}" for difference in checks[Step(run.step)](notice, run)]
    if found:
        raise Refusal("\n".join([f"{notice} does not recompute to its stored figures.", *found]))
    return f"Recomputed {', '.join(dict.fromkeys(run.step for run in done))}: every figure agrees."


def _compare(what: str, stored: Iterable[Any], computed: Iterable[Any]) -> Iterator[str]:
    kept, again = Counter(map(tuple, stored)), Counter(map(tuple, computed))
    if kept != again:
        yield f"{max((kept - again).total(), (again - kept).total()):,} {what} differ"


def _allocation(notice: Notice, run: Run) -> Iterator[str]:
    accounts, snapshot = load_accounts(), Snapshot.of_run(run)
    allocated, _ = work_out_allocation(notice, snapshot, accounts, run.details["elected"])
    ladder = run.ladderpoint_set.values_list(*LADDER_COLUMNS)
    yield from _compare("ladder points", ladder, ladder_rows(allocated, accounts))
    stored = run.allocation_set.values_list(*ALLOCATION_COLUMNS)
    yield from _compare("allocations", stored, allocation_rows(allocated, accounts))


def _mids(notice: Notice, run: Run) -> Iterator[str]:
    market = Snapshot.of_run(run).market(include_official=False)
    for mid in run.mids.all():
        if not mids.follows_from_quotes(mid, market_basis(market, notice.terms, mid.tenor)):
            yield f"the {mid} does not follow from its quotes"


def _close_outs(notice: Notice, run: Run) -> Iterator[str]:
    market = Snapshot.of_run(run).market()
    for result in run.results.all():
        again = close_outs.outcome(notice, result.mid, market)
        if any(getattr(result, name) != value for name, value in again.fields().items()):
            yield f"the {result} does not follow from its bids"
        columns = ("account_id", "auction_id", "share_pct", "price_bp", "notional", "amount")
        shares = ([share[name] for name in columns] for share in again.shares())
        yield from _compare(f"{result.tenor} shares", result.shares.values_list(*columns), shares)


def _compensation(notice: Notice, run: Run) -> Iterator[str]:
    book, market, lines = value_on_both_curves(notice, Snapshot.of_run(run))
    computed = {
        "contract": book.id,
        "old": lines.old_value,
        "new": lines.new_value,
        "amount": lines.amount,
    }
    cents = ", ".join(map(cents_sql, ("old_value", "new_value", "amount")))
    stored = read_arrays(
        f"SELECT contract_id, {cents} FROM {CashLine._meta.db_table} WHERE run_id = %s ORDER BY 1",
        [run.pk],
        dict.fromkeys(computed, "i8"),
    )
    if not all(np.array_equal(stored[name], values) for name, values in computed.items()):
        yield "contract lines differ"
    amounts = run.cashamount_set.values_list(*Cash._fields)
    yield from _compare("cash amounts", amounts, cash_amounts(notice, book, lines))
    held = ((*pair, par_rate(market, notice.old_index, pair.tenor)) for pair in holdings_of(notice))
    yield from _compare("pairs", run.pair_set.values_list(*Holding._fields, "fixed_rate"), held)
