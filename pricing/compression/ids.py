"""Compression ids: a digest of everything about a contract's future but its notional and rate."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.arrays import span_totals
from pricing.compression.date_rules import date_rule_digests
from pricing.compression.digests import Digests, digest_of, mix
from pricing.conventions import Conventions
from pricing.coupons.floating import rate_sources
from pricing.coupons.levels import conversion_days
from pricing.coupons.term import fixing_days, index_period
from pricing.dates.days import Ints, Mask, to_day
from pricing.layout.batches import Batch, batches
from pricing.layout.leg_tables import LegTable, Window, leg_tables
from pricing.portfolio import Portfolio
from pricing.schedules.periods import Periods
from pricing.terms.encoding import encode
from pricing.terms.legs import Leg
from pricing.terms.product import Product
from pricing.terms.rates import InflationRate, OvernightRate, TermRate

# Terms that count only through their effect on the remaining periods.
_BY_PERIOD = {"steps", "spread_steps", "initial_rate", "initial_stub", "final_stub", "factor"}
_BY_FIXING_DATE = {"fixing", "reset_adjustment", "in_arrears", "edition"}


def compression_ids(portfolio: Portfolio, conventions: Conventions, as_of: date) -> Ints:
    """Return an id for each contract, which is equal for those that have the same future.

    Contracts share an id if they have the same periods left to pay after `as_of`, on the same
    terms. Their notionals, rates and fees do not count. Ids are never negative, and are the same in
    every run and process.
    """
    ids = np.zeros(len(portfolio), dtype=np.uint64)
    for batch, tables in _remaining(portfolio, conventions, as_of):
        ids[batch.positions] = _batch_digests(batch, tables, conventions)
    return _never_negative(ids)


def compression_keys(
    portfolio: Portfolio, conventions: Conventions, as_of: date
) -> tuple[Ints, Ints]:
    """Return each contract's compression id, and a digest of the rules that set its dates.

    Contracts that agree in both would still share an id after any change to future holidays.
    """
    ids, rules = np.zeros((2, len(portfolio)), dtype=np.uint64)
    for batch, tables in _remaining(portfolio, conventions, as_of):
        ids[batch.positions] = _batch_digests(batch, tables, conventions)
        for table in tables:
            rules[batch.positions] += date_rule_digests(batch, table, conventions, to_day(as_of))
    return _never_negative(ids), _never_negative(rules)


def _remaining(
    portfolio: Portfolio, conventions: Conventions, as_of: date
) -> Iterator[tuple[Batch, list[LegTable]]]:
    for batch in batches(portfolio):
        yield batch, list(leg_tables(batch, conventions, Window(after=to_day(as_of))))


def _never_negative(digests: Digests) -> Ints:
    return (digests >> np.uint64(1)).astype(np.int64)


def _batch_digests(batch: Batch, tables: list[LegTable], conventions: Conventions) -> Digests:
    product = batch.product
    fx_index = product.non_deliverable and product.non_deliverable.index
    digests = np.full(len(batch.positions), digest_of(product.currency, fx_index))
    for table in tables:
        digests += _leg_digests(product, table, conventions)
    return digests


def _leg_digests(product: Product, table: LegTable, conventions: Conventions) -> Digests:
    """Digest each period and add them up, so that it does not matter how the terms spell them."""
    leg = table.leg
    terms = digest_of(
        leg.receives, leg.day_count, leg.compounding, product.fra_discounting, _rate(leg)
    )
    rows = np.full(len(table.periods), terms)
    for column in _columns(product, table, conventions):
        rows = mix(rows, column)
    if isinstance(leg.rate, TermRate) and leg.rate.edition:
        moved = _moved_by_edition(leg.rate, table.periods, conventions)
        rows = np.where(moved, mix(rows, np.full(len(rows), leg.rate.edition)), rows)
    digests = span_totals(table.spans, rows, table.schedule)
    if not leg.takes_contract_rate and table.own_rates.any():
        _, takes_own_rate = table.scheduled_rates()
        rows_at_own_rate = np.where(takes_own_rate, rows, np.uint64(0))
        exposed = span_totals(table.spans, rows_at_own_rate, table.schedule)
        rate_counts = (exposed != 0) & (table.own_rates != 0)
        digests += np.where(rate_counts, mix(exposed, table.own_rates), 0)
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
    yield from (periods.start, periods.end, periods.payment)
    yield from (periods.until_payment, periods.year_fraction)
    yield table.notional_factors()
    yield from table.scheduled_rates()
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
                sources[rows] = digest_of(encode(source))
        if isinstance(rate, OvernightRate) and rate.initial_rate is not None:
            sources[periods.is_first] += digest_of(encode(rate.initial_rate))
        yield sources
    if product.non_deliverable:
        yield conversion_days(product.non_deliverable, periods, conventions)
