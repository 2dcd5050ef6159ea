"""Compression ids: a digest of everything about a contract's future but its notional and rate."""

import hashlib
import json
from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import total
from pricing.batches import batches
from pricing.conventions import Conventions
from pricing.coupons.floating import rate_sources
from pricing.coupons.levels import conversion_days
from pricing.coupons.term import fixing_days, index_period
from pricing.dates.days import Ints, Mask, to_day
from pricing.leg_tables import LegTable, Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.schedules.periods import Periods
from pricing.terms.encoding import encode
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import InflationRate, OvernightRate, TermRate

Digests = NDArray[np.uint64]

# Terms that count only through their effect on the remaining periods.
_BY_PERIOD = {"steps", "spread_steps", "initial_rate", "initial_stub", "final_stub", "factor"}
_BY_FIXING_DATE = {"fixing", "reset_adjustment", "in_arrears", "edition"}


def compression_ids(portfolio: Portfolio, conventions: Conventions, as_of: date) -> Ints:
    """Equal for contracts with the same periods left to pay after `as_of`. Fees do not count.

    Ids are never negative, and are the same in every run and process.
    """
    ids = np.zeros(len(portfolio), dtype=np.uint64)
    for batch in batches(portfolio):
        product = batch.product
        fx_index = product.non_deliverable and product.non_deliverable.index
        digest = np.full(len(batch.positions), _text(product.currency, fx_index))
        for table in leg_tables(batch, conventions, Window(after=to_day(as_of))):
            digest += _leg_digests(product, table, conventions)
        ids[batch.positions] = digest
    return (ids >> np.uint64(1)).astype(np.int64)


def _leg_digests(product: Product, table: LegTable, conventions: Conventions) -> Digests:
    """A sum over periods, so it does not matter how the terms happen to spell them."""
    leg = table.leg
    terms = _text(leg.receives, leg.day_count, leg.compounding, product.fra_discounting, _rate(leg))
    rows = np.full(len(table.periods), terms)
    for column in _columns(product, table, conventions):
        rows = _mix(rows, column)
    if isinstance(leg.rate, TermRate) and leg.rate.edition:
        moved = _moved_by_edition(leg.rate, table.periods, conventions)
        rows = np.where(moved, _mix(rows, np.full(len(rows), leg.rate.edition)), rows)
    digests = total(table.spans, rows, table.schedule)
    if not leg.takes_contract_rate and table.figures.any():
        _, takes_figure = table.stepped_rates()
        exposed = total(table.spans, rows * takes_figure, table.schedule)
        digests += np.where((exposed != 0) & (table.figures != 0), _mix(exposed, table.figures), 0)
    return digests


def _moved_by_edition(rate: TermRate, periods: Periods, conventions: Conventions) -> Mask:
    """The periods whose rates may cover other days than under the index's first edition."""
    fixing = fixing_days(rate, periods, conventions)
    first, own = (
        index_period(conventions.index_in_edition(rate.index, edition), fixing, conventions)
        for edition in (0, rate.edition)
    )
    moved = (first[0] != own[0]) | (first[1] != own[1])
    for rows, source in rate_sources(rate, periods):
        moved[rows] |= source is not None and bool(set(source.indices) - {rate.index})
    return moved


def _rate(leg: Leg) -> dict[str, Any]:
    resets_once = isinstance(leg.rate, TermRate) and not leg.rate.reset_frequency
    left_out = _BY_PERIOD | (_BY_FIXING_DATE if resets_once else set())
    return {name: value for name, value in encode(leg.rate).items() if name not in left_out}


def _columns(product: Product, table: LegTable, conventions: Conventions) -> Iterator[NDArray[Any]]:
    rate, periods = table.leg.rate, table.periods
    yield from (periods.start, periods.end, periods.payment, periods.later, periods.fraction)
    yield table.notional_factors()
    yield from table.stepped_rates()
    if isinstance(rate, TermRate):
        yield fixing_days(rate, periods, conventions)
        if rate.reset_frequency and rate.reset_frequency.months:
            yield from (periods.unadjusted_start, periods.unadjusted_end)
    if isinstance(rate, InflationRate):
        yield periods.is_first & (rate.initial_level is not None)
    if isinstance(rate, TermRate | OvernightRate):
        sources = np.zeros(len(periods), dtype=np.uint64)
        for rows, source in rate_sources(rate, periods):
            if source and source.indices != (rate.index,):
                sources[rows] = _text(encode(source))
        if isinstance(rate, OvernightRate) and rate.initial_rate is not None:
            sources[periods.is_first] += _text(encode(rate.initial_rate))
        yield sources
    if product.non_deliverable:
        yield conversion_days(product.non_deliverable, periods, conventions)


def _text(*parts: Any) -> np.uint64:
    digest = hashlib.blake2b(json.dumps(parts, sort_keys=True).encode(), digest_size=8).digest()
    return np.uint64(int.from_bytes(digest))


def _mix(digests: Digests, column: NDArray[Any]) -> Digests:
    """Folds a column in with SplitMix64's finaliser."""
    bits = column.view(np.uint64) if column.dtype.kind == "f" else column.astype(np.uint64)
    mixed = (digests ^ bits) + np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return mixed ^ mixed >> np.uint64(31)
