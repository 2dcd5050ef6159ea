"""Finds the openings and early endings of contracts, as columns. A maturity is not reported."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import pricing
from backoffice.bulk import fetch, read_arrays
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.pages import WHOLE, Stretch, in_pages, stretches

COLUMNS = {
    **dict.fromkeys(("contract", "opened_by", "account", "terms", "trade", "cents", "rate"), "i8"),
    **{"effective": "date", "maturity": "date", "event": "i8", "is_end": "?"},
}
CONTRACT = """contract.id, opened_by_id, account_id, terms_id, coalesce(trade_id, 0),
    (notional * 100)::int8, (fixed_rate * 1e10)::int8, effective_date, maturity_date"""
HAPPENINGS = f"""
    SELECT * FROM (
        SELECT {CONTRACT}, opened_by_id AS event, false AS is_end FROM clearing_contract contract
        UNION ALL
        SELECT {CONTRACT}, event_id, true FROM clearing_termination
            JOIN clearing_contract contract ON contract.id = contract_id
            JOIN clearing_event event ON event.id = event_id AND kind <> 'maturity'
    ) happening
"""
SORT_KEY = "event, (NOT is_end)::int4, id"
IN_SPAN = "event BETWEEN %s AND %s"
SIDES = """SELECT trade_id, id FROM clearing_contract
    WHERE origin = 'trade' AND opened_by_id = ANY(%s::int8[]) AND trade_id BETWEEN %s AND %s"""


class Span(NamedTuple):
    """A run of events by id, both ends included. Ids rise with the business date."""

    first: int
    last: int


class Happenings(NamedTuple):
    """Each array has one place for each opening or ending."""

    contract: NDArray[np.int64]
    opened_by: NDArray[np.int64]
    account: NDArray[np.int64]
    terms: NDArray[np.int64]
    trade: NDArray[np.int64]  # The Trade's primary key, or 0.
    cents: NDArray[np.int64]
    rate: NDArray[np.int64]  # In units of 1e-10.
    effective: NDArray[np.datetime64]
    maturity: NDArray[np.datetime64]
    event: NDArray[np.int64]
    is_end: NDArray[np.bool_]
    last_payment: NDArray[np.datetime64]  # Fees aside, and no earlier than maturity.
    other_side: NDArray[np.int64]  # Where a trade is cleared, its other contract; otherwise 0.


def span_of(day: date) -> Span:
    query = """SELECT coalesce(min(id), 1), coalesce(max(id), 0)
        FROM clearing_event WHERE business_date = %s"""
    return Span(*fetch(query, [day])[0])


def moment_sql(day: str, recorded: str) -> str:
    """When a thing was recorded, in UTC, kept within the business date that it belongs to."""
    return f"least(greatest({recorded} AT TIME ZONE 'UTC', {day}), {day} + time '23:59:59')"


def happenings(condition: str, params: Sequence[Any], directory: Directory) -> Iterator[Happenings]:
    """In pages, in the order that things happened, and within an event the endings first."""
    found = read_arrays(f"{HAPPENINGS} WHERE {condition}", params, COLUMNS)
    order = np.lexsort((found["contract"], ~found["is_end"], found["event"]))
    if not len(order):
        return
    found |= {"last_payment": _last_payments(found, directory), "other_side": _other_sides(found)}
    for page in in_pages(found, order):
        yield Happenings(**page)


def stretches_of_happenings(span: Span, count: int) -> list[Stretch]:
    if count == 1:
        return [WHOLE]
    query = f"SELECT {SORT_KEY} FROM ({HAPPENINGS} WHERE {IN_SPAN}) spanned"
    keys = read_arrays(query, span, {"event": "i8", "opens": "i4", "contract": "i8"})
    return stretches(list(keys.values()), count)


def _last_payments(found: dict[str, NDArray[Any]], directory: Directory) -> NDArray[np.datetime64]:
    used, product = np.unique(found["terms"], return_inverse=True)
    portfolio = pricing.Portfolio(
        products=[directory.listings[key].product for key in used.tolist()],
        product=product,
        effective=found["effective"],
        maturity=found["maturity"],
        notional=np.ones(len(product)),
        rate=np.zeros(len(product)),
    )
    return np.fmax(pricing.last_payment_dates(portfolio, directory.conventions), found["maturity"])


def _other_sides(found: dict[str, NDArray[Any]]) -> NDArray[np.int64]:
    traded = (found["trade"] > 0) & ~found["is_end"]
    events, trades = np.unique(found["event"][traded]).tolist(), found["trade"][traded]
    among = [events, *([int(trades.min()), int(trades.max())] if events else [0, 0])]
    sides = read_arrays(SIDES, among, {"trade": "i8", "contract": "i8"})
    by_trade = np.argsort(sides["trade"], kind="stable")
    ids, paired = sides["contract"][by_trade], np.diff(sides["trade"][by_trade]) == 0
    first, second = ids[:-1][paired], ids[1:][paired]
    own, other = np.concatenate([first, second]), np.concatenate([second, first])
    cleared = np.isin(found["contract"], own) & ~found["is_end"]
    by_id, others = np.argsort(own, kind="stable"), np.zeros_like(found["contract"])
    others[cleared] = other[by_id[np.searchsorted(own[by_id], found["contract"][cleared])]]
    return others
