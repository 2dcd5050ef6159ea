"""The deals that form prices: each cleared trade once, and each swap of a rate change."""

import numpy as np

from backoffice.bulk import read_arrays
from clearing.readers.lifecycle_events import moment_sql
from clearing.rules.history import EventSpan, Executions
from clearing.rules.units import cents_sql, rate_units_sql

_TRADE = """event_id, trade_date AS day, terms_id, effective_date, maturity_date, notional,
    fixed_rate, false AS is_compensating, CASE WHEN fees <> '[]' THEN (
        SELECT abs(sum((fee->>1)::numeric)) FROM jsonb_array_elements(fees) fee) END AS fee"""
_PSEUDONYM = "('x' || left(md5(%(secret)s || {}), 16))::bit(64)::int8"
_EXECUTIONS = f"""
    WITH deal AS (
        SELECT 'T' || id AS name, NULL::text AS cancels, {_TRADE}
        FROM clearing_trade WHERE event_id BETWEEN %(first)s AND %(last)s
        UNION ALL
        SELECT 'X' || id, 'T' || id, {_TRADE} FROM clearing_trade WHERE id IN (
            SELECT trade_id FROM clearing_cancellation
            WHERE event_id BETWEEN %(first)s AND %(last)s)
        UNION ALL
        SELECT 'C' || id, NULL, opened_by_id, registered_on, terms_id, effective_date,
            maturity_date, abs(notional), fixed_rate, true, NULL
        FROM clearing_contract WHERE opened_by_id BETWEEN %(first)s AND %(last)s AND origin = 'pair'
    )
    SELECT {_PSEUDONYM.format("name")}, coalesce({_PSEUDONYM.format("cancels")}, 0),
        floor(date_part('epoch', {moment_sql("day", "recorded_at")}))::int8,
        event_id, is_compensating, terms_id, {cents_sql("notional")},
        {rate_units_sql("fixed_rate")}, {cents_sql("coalesce(fee, 0)")},
        effective_date, maturity_date
    FROM deal JOIN clearing_event event ON event.id = event_id
"""
_ARRAYS = {
    **{"pseudonym": "i8", "cancels": "i8", "executed": "i8", "event": "i8", "is_compensating": "?"},
    **dict.fromkeys(("terms", "cents", "rate", "fee_cents"), "i8"),
    **{"effective": "date", "maturity": "date"},
}


def executions_in(span: EventSpan, secret: str) -> Executions:
    """Return the deals that a span of events registered, in order of time, then those cancelled.

    Nothing in the result names a party. Each deal goes by a hash keyed with `secret`, and deals of
    the same second are sorted by it, so neither reveals the order of booking.
    """
    found = read_arrays(_EXECUTIONS, {**span._asdict(), "secret": secret}, _ARRAYS)
    for name in ("pseudonym", "cancels"):
        found[name] = found[name].view(np.uint64)
    order = np.lexsort((found["pseudonym"], found["executed"], found["cancels"] > 0))
    found["executed"] = found["executed"].astype("datetime64[s]")
    return Executions(**{name: values[order] for name, values in found.items()})
