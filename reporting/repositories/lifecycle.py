"""Reads the book's events as reports, in a stream."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

import pricing
from backoffice.bulk import fetch, stream_rows
from clearing.models import Event
from clearing.money import round_money
from reporting.repositories import identifiers
from reporting.repositories.directory import Directory
from reporting.repositories.instruments import plain
from reporting.repositories.records import Instrument, Leg, OtherPayment, Report, Step

BATCH = 10_000
# A rate change's contracts are made with the house itself: there is no original swap to clear.
EVENT_TYPES: dict[str, str] = {
    Event.Kind.CLEARING: "CLRG",
    Event.Kind.ALLOCATION: "ALOC",
    Event.Kind.TRANSFER: "NOVA",
    Event.Kind.RATE_CHANGE: "TRAD",
    **dict.fromkeys(Event.COMPRESSION_KINDS, "COMP"),
}


def moment_sql(day: str, recorded: str) -> str:
    """When a thing was recorded, in UTC, kept within the business date that it belongs to."""
    within = f"least(greatest({recorded} AT TIME ZONE 'UTC', {day}), {day} + time '23:59:59')"
    return f"""to_char({within}, 'YYYY-MM-DD"T"HH24:MI:SS"Z"')"""


# {chosen} gives (contract_id, is_end, event_id). A maturity is not reported.
HAPPENINGS = f"""
    WITH chosen AS ({{chosen}})
    SELECT contract.id, is_end, event.id, event.kind,
        {moment_sql("event.business_date", "event.recorded_at")},
        CASE WHEN is_end THEN (
            SELECT {moment_sql("business_date", "recorded_at")}
            FROM clearing_event WHERE id = contract.opened_by_id) END,
        contract.account_id, contract.terms_id, contract.origin,
        trim_scale(contract.notional)::text, trim_scale(contract.fixed_rate)::text,
        contract.effective_date::text, contract.maturity_date::text,
        trade.id, coalesce(trade.trade_id, ''), coalesce(trade.uti, ''),
        CASE WHEN is_end THEN NULL
        WHEN event.kind = 'clearing' THEN (
            SELECT id FROM clearing_contract other WHERE other.trade_id = contract.trade_id
                AND other.origin = 'trade' AND other.id <> contract.id LIMIT 1)
        WHEN event.kind IN ('allocation', 'transfer') THEN (
            SELECT CASE count(*) WHEN 1 THEN min(contract_id) END
            FROM (SELECT contract_id FROM clearing_termination WHERE event_id = event.id LIMIT 2) e)
        END,
        CASE WHEN NOT is_end THEN fees.due END
    FROM chosen
        JOIN clearing_contract contract ON contract.id = chosen.contract_id
        JOIN clearing_event event ON event.id = chosen.event_id AND event.kind <> 'maturity'
        LEFT JOIN clearing_trade trade ON trade.id = contract.trade_id
        LEFT JOIN (
            SELECT contract_id, array_agg(ARRAY[payment_date::text, amount::text] ORDER BY id) due
            FROM clearing_fee GROUP BY 1) fees ON fees.contract_id = contract.id
    WHERE %(accounts)s::int8[] IS NULL OR contract.account_id = ANY(%(accounts)s::int8[])
    ORDER BY event.id, is_end DESC, contract.id
"""
OPENINGS = (
    "SELECT id AS contract_id, false AS is_end, opened_by_id AS event_id FROM clearing_contract"
)
ENDINGS = "SELECT contract_id, true, event_id FROM clearing_termination"
IN_SPAN = f"""
    {OPENINGS} WHERE opened_by_id BETWEEN %(first)s AND %(last)s
    UNION ALL {ENDINGS} WHERE event_id BETWEEN %(first)s AND %(last)s
"""
OF_CONTRACTS = f"""
    {OPENINGS} WHERE id = ANY(%(ids)s) UNION ALL {ENDINGS} WHERE contract_id = ANY(%(ids)s)
"""


class Span(NamedTuple):
    """A run of events by id, both ends included. Ids rise with the business date."""

    first: int
    last: int


class Happening(NamedTuple):
    contract_id: int
    is_end: bool
    event_id: int
    kind: str
    moment: str
    opened_at: str | None
    account_id: int
    terms_id: int
    origin: str
    notional: str
    rate: str
    effective: str
    maturity: str
    trade_key: int | None
    trade_id: str
    trade_uti: str
    relative: int | None  # The other side of a trade, or the one contract that this one replaces.
    fees: list[list[str]] | None


def span_of(day: date) -> Span:
    query = """SELECT coalesce(min(id), 1), coalesce(max(id), 0)
        FROM clearing_event WHERE business_date = %s"""
    return Span(*fetch(query, [day])[0])


def reports_in(
    span: Span, directory: Directory, accounts: Sequence[int] | None = None
) -> Iterator[Report]:
    """In the order that things happened, and within an event the endings first."""
    return _read(IN_SPAN, {**span._asdict(), "accounts": accounts}, directory)


def reports_of(contract_ids: Sequence[int], directory: Directory) -> Iterator[Report]:
    """Each contract's opening, and its early end if it had one."""
    return _read(OF_CONTRACTS, {"ids": list(contract_ids), "accounts": None}, directory)


def _read(chosen: str, params: dict[str, Any], directory: Directory) -> Iterator[Report]:
    rows = map(Happening._make, stream_rows(HAPPENINGS.format(chosen=chosen), params))
    while batch := list(islice(rows, BATCH)):
        for row, last_payment in zip(batch, _last_payments(batch, directory), strict=True):
            yield _report(row, last_payment, directory)


def _last_payments(batch: Sequence[Happening], directory: Directory) -> list[str]:
    used, product = np.unique([row.terms_id for row in batch], return_inverse=True)
    portfolio = pricing.Portfolio(
        products=[directory.listings[key].product for key in used.tolist()],
        product=product,
        effective=np.array([row.effective for row in batch], dtype="datetime64[D]"),
        maturity=np.array([row.maturity for row in batch], dtype="datetime64[D]"),
        notional=np.ones(len(batch)),
        rate=np.zeros(len(batch)),
    )
    last = np.fmax(pricing.last_payment_dates(portfolio, directory.conventions), portfolio.maturity)
    return np.datetime_as_string(last, unit="D").tolist()


def _report(row: Happening, last_payment: str, directory: Directory) -> Report:
    lei, holder = directory.lei, directory.holders[row.account_id]
    listing = directory.listings[row.terms_id]
    instrument = listing.instrument
    event_type, executed = EVENT_TYPES[row.kind], row.opened_at or row.moment
    prior, original, other_side = _relatives(row, event_type, lei)
    # An event identifier links contracts that have no single predecessor.
    is_linked = event_type == "COMP" or not (prior or row.is_end or event_type == "TRAD")
    first, second, steps = _notionals(row, instrument)
    payments = tuple(map(_payment, row.fees)) if row.fees else ()
    allocated = "POST" if row.origin == "allocation" else "UNAL"
    is_forward = instrument.is_forward
    return Report(
        instrument=instrument,
        action="TERM" if row.is_end else "NEWT",
        event_type=event_type,
        house_pays_first_leg=(row.notional[0] != "-") == instrument.receives_first,
        payments=payments,
        steps=steps,
        contract_id=str(row.contract_id),
        trade_id=row.trade_id,
        account=holder.code,
        uti=identifiers.contract_uti(lei, row.contract_id),
        prior_uti=prior,
        original_uti=original,
        other_side_uti=other_side,
        event_id=identifiers.event_identifier(lei, row.event_id) if is_linked else "",
        event_date=row.moment[:10],
        event_time=row.moment,
        execution_time=executed,
        member_lei=holder.member_lei,
        counterparty_lei=holder.counterparty_lei,
        principal_lei=holder.principal_lei,
        account_origin=holder.origin,
        portfolio=holder.portfolio,
        allocation="PREA" if holder.is_suspense else allocated,
        upi=listing.upi,
        notional=first,
        second_notional=second,
        rate=row.rate,
        effective_date=executed[:10] if is_forward else row.effective,
        maturity_date=row.maturity,
        settlement_date=max([last_payment, *[payment.date for payment in payments]]),
        fixing_date=row.effective if is_forward else "",
    )


def _relatives(row: Happening, event_type: str, lei: str) -> tuple[str, str, str]:
    """The prior UTI; and for a cleared trade, its own UTI if it had one and the other side's."""
    if row.relative is None:
        return "", "", ""
    relative = identifiers.contract_uti(lei, row.relative)
    if event_type != "CLRG" or row.trade_key is None:
        return relative, "", ""
    original = row.trade_uti if row.trade_uti and identifiers.UTI.fullmatch(row.trade_uti) else ""
    return original or identifiers.trade_uti(lei, row.trade_key), original, relative


def _notionals(row: Happening, instrument: Instrument) -> tuple[str, str, Any]:
    """Each leg's first notional, and the legs' schedules."""
    size, legs = row.notional.lstrip("-"), instrument.legs
    if instrument.is_forward:
        quoted = round_money(Decimal(size) * Decimal(row.rate), legs[1].currency)
        return size, plain(quoted), ((), ())
    if instrument.has_plain_notionals:
        return size, size, ((), ())
    first, second = (_schedule(leg, Decimal(size), row) for leg in (legs[0], legs[-1]))
    steps = tuple(schedule if len(schedule) > 1 else () for schedule in (first, second))
    return first[0].notional, second[0].notional, steps


def _schedule(leg: Leg, size: Decimal, row: Happening) -> tuple[Step, ...]:
    """Steps that came before the contract's start leave only their latest notional."""
    factors = {row.effective: leg.notional_factor}
    for day, factor in leg.notional_steps:
        if day.isoformat() < row.maturity:
            factors[max(day.isoformat(), row.effective)] = factor
    ends = [*list(factors)[1:], row.maturity]
    return tuple(
        Step(start, end, plain(round_money(size * factor, leg.currency)))
        for (start, factor), end in zip(factors.items(), ends, strict=True)
    )


def _payment(fee: Sequence[str]) -> OtherPayment:
    day, amount = fee
    return OtherPayment(amount.lstrip("-"), day, house_pays=amount[0] != "-")
