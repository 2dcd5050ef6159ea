"""The book's history in arrays: each opening of a contract, and each ending before maturity."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import array_text, fetch, read_arrays
from clearing.models import Event, Fee
from clearing.rules.history import EventSpan, LifecycleEvents
from clearing.rules.moments import LAST_CENTRE, end_of_evening, last_second
from clearing.rules.units import cents_sql, rate_units_sql

Integers = NDArray[np.int64]

_CONTRACT = f"""contract.id, opened_by_id, account_id, terms_id, coalesce(trade_id, 0),
    {cents_sql("notional")}, {rate_units_sql("fixed_rate")}, effective_date, maturity_date"""
_LIFECYCLE = f"""
    SELECT * FROM (
        SELECT {_CONTRACT}, opened_by_id AS event, false AS is_end FROM clearing_contract contract
        UNION ALL
        SELECT {_CONTRACT}, event_id, true FROM clearing_termination
            JOIN clearing_contract contract ON contract.id = contract_id
            JOIN clearing_event event ON event.id = event_id AND kind <> 'maturity'
    ) lifecycle
"""
_ARRAYS = {
    **dict.fromkeys(("contract", "opened_by", "account", "terms", "trade", "cents", "rate"), "i8"),
    **{"effective": "date", "maturity": "date", "event": "i8", "is_end": "?"},
}
_SORT_KEY = "event, (NOT is_end)::int4, id"
_IN_SPAN = "event BETWEEN %s AND %s"


class EventTime(NamedTuple):
    """An event's kind, and when it was recorded: in UTC, and no later than its business date."""

    id: int
    kind: str
    moment: datetime


def events_of(day: date) -> EventSpan:
    """Return the span of a business date's events. It is empty if the date had none."""
    query = """SELECT coalesce(min(id), 1), coalesce(max(id), 0)
        FROM clearing_event WHERE business_date = %s"""
    return EventSpan(*fetch(query, [day])[0])


def lifecycle_in(
    span: EventSpan,
    accounts: Sequence[int] | None = None,
    start: Sequence[int] | None = None,
    stop: Sequence[int] | None = None,
) -> LifecycleEvents:
    """Return the openings and early endings in a span of events, in the order that they happened.

    `accounts` keeps only those accounts' contracts. `start` and `stop` are keys as `lifecycle_keys`
    gives them: the result runs from `start` up to, but not including, `stop`.
    """
    conditions, params = [_IN_SPAN], list[Any](span)
    for comparison, key in [(">=", start), ("<", stop)]:
        if key is not None:
            conditions.append(f"({_SORT_KEY}) {comparison} (%s, %s, %s)")
            params += key
    if accounts is not None:
        conditions.append("account_id = ANY(%s::int8[])")
        params.append(array_text(accounts))
    return _read(" AND ".join(conditions), params)


def lifecycle_of(contracts: Iterable[int]) -> LifecycleEvents:
    """Return each contract's opening, and its early ending if it had one, as they happened."""
    return _read("id = ANY(%s::int8[])", [array_text(contracts)])


def lifecycle_keys(span: EventSpan) -> list[Integers]:
    """Return the sort key of each opening and early ending in a span, in no particular order.

    The key is three arrays: the event, 0 for an ending or 1 for an opening, and the contract.
    """
    query = f"SELECT {_SORT_KEY} FROM ({_LIFECYCLE} WHERE {_IN_SPAN}) spanned"
    return list(read_arrays(query, span, {"event": "i8", "opens": "i4", "id": "i8"}).values())


def other_sides(events: LifecycleEvents) -> Integers:
    """Return, for each opening that clears a trade, the trade's other contract, and else 0."""
    others = np.zeros_like(events.contract)
    traded = (events.trade > 0) & ~events.is_end
    if not traded.any():
        return others
    query = """SELECT trade_id, id FROM clearing_contract
        WHERE origin = 'trade' AND opened_by_id = ANY(%s::int8[]) AND trade_id BETWEEN %s AND %s"""
    trades = events.trade[traded]
    among = [array_text(np.unique(events.event[traded])), int(trades.min()), int(trades.max())]
    sides = read_arrays(query, among, {"trade": "i8", "contract": "i8"})
    # Once they are sorted by trade, a trade's two contracts are neighbours.
    by_trade = np.argsort(sides["trade"], kind="stable")
    contracts = sides["contract"][by_trade]
    shares_trade_with_next = np.diff(sides["trade"][by_trade]) == 0
    first, second = contracts[:-1][shares_trade_with_next], contracts[1:][shares_trade_with_next]
    own, other = np.concatenate([first, second]), np.concatenate([second, first])
    by_id = np.argsort(own, kind="stable")
    own, other = own[by_id], other[by_id]
    cleared = np.isin(events.contract, own) & ~events.is_end
    others[cleared] = other[np.searchsorted(own, events.contract[cleared])]
    return others


def event_times(events: Iterable[int]) -> list[EventTime]:
    """Return the kind and the time of each of the events with these ids."""
    query = f"""SELECT id, kind, recorded_at AT TIME ZONE 'UTC',
            CASE WHEN {_is_late_sql("business_date", "recorded_at")} THEN business_date END
        FROM clearing_event WHERE id = ANY(%s::int8[])"""
    rows = fetch(query, [array_text(events)])
    late_days = {row[3] for row in rows} - {None}
    moved = {day: _last_moment(day).replace(tzinfo=None) for day in late_days}
    return [EventTime(key, kind, moved.get(day, real)) for key, kind, real, day in rows]


def time_on(day: date, moment: datetime) -> datetime:
    """Return the time to report for something that was done for a business date at a moment.

    It is the moment itself until that date ends in New York. A day that is replayed or closed later
    would bear the wall clock's date, so it gets the date's last moment instead.
    """
    return moment if moment < end_of_evening(day) else _last_moment(day)


def _last_moment(day: date) -> datetime:
    """The date's last second in UTC, or its evening's last event, which nothing may precede."""
    times = Event.objects.filter(business_date=day).values_list("recorded_at", flat=True)
    first, end = times.order_by("pk").first(), end_of_evening(day)
    if first is None or first >= end:  # This spares a replayed day a search of all its events.
        return last_second(day)
    latest = times.filter(recorded_at__lt=end).order_by("pk").last() or first
    return max(last_second(day), latest.astimezone(UTC))


def sole_predecessors(events: Iterable[int]) -> dict[int, int]:
    """Return, for each of these events that ended exactly one contract, that contract."""
    query = """SELECT event_id, min(contract_id) FROM clearing_termination
        WHERE event_id = ANY(%s::int8[]) GROUP BY event_id HAVING count(*) = 1"""
    return dict(fetch(query, [array_text(events)]))


def original_utis(trades: Iterable[int]) -> dict[int, str]:
    """Return the UTI that each trade came with, by its primary key, for those that had one."""
    query = "SELECT id, uti FROM clearing_trade WHERE id = ANY(%s::int8[]) AND uti <> ''"
    return dict(fetch(query, [array_text(trades)]))


def trade_ids(contracts: Iterable[int]) -> dict[int, str]:
    """Return the id of the trade that each contract descends from, for those that have one."""
    query = """SELECT contract.id, trade.trade_id FROM clearing_contract contract
        JOIN clearing_trade trade ON trade.id = contract.trade_id
        WHERE contract.id = ANY(%s::int8[])"""
    return dict(fetch(query, [array_text(contracts)]))


def fees_between(first: int, last: int) -> dict[int, list[tuple[date, Decimal]]]:
    """Return the date and amount of each fee of the contracts with ids from `first` to `last`.

    They are listed by contract, in the order of booking. A positive amount is the account's to
    receive.
    """
    found = Fee.objects.filter(contract__pk__range=(first, last)).order_by("pk")
    fees = defaultdict(list)
    for contract, day, amount in found.values_list("contract", "payment_date", "amount"):
        fees[contract].append((day, amount))
    return dict(fees)


def moment_sql(day: str, recorded: str) -> str:
    """Return SQL for the time in the column `recorded`, in UTC.

    Once `day` has ended in New York, it gives that date's last second instead. Otherwise a day that
    is replayed later would bear the wall clock's date.
    """
    return f"""CASE WHEN {_is_late_sql(day, recorded)} THEN {day} + time '23:59:59'
        ELSE {recorded} AT TIME ZONE 'UTC' END"""


def _is_late_sql(day: str, recorded: str) -> str:
    return f"({recorded} AT TIME ZONE '{LAST_CENTRE}')::date > {day}"


def _read(condition: str, params: Sequence[Any]) -> LifecycleEvents:
    found = read_arrays(f"{_LIFECYCLE} WHERE {condition}", params, _ARRAYS)
    order = np.lexsort((found["contract"], ~found["is_end"], found["event"]))
    return LifecycleEvents(**{name: values[order] for name, values in found.items()})
