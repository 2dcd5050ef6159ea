"""Reads the book's events as reports, in a stream."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import fetch
from clearing.models import Event
from clearing.money import from_cents, round_money
from reporting.repositories import identifiers
from reporting.repositories.columns import each, fields, records_of
from reporting.repositories.directory import Directory
from reporting.repositories.happenings import Happenings, Span, happenings, moment_sql
from reporting.repositories.instruments import plain
from reporting.repositories.records import Leg, OtherPayment, Report, Step

# A rate change's contracts are made with the house itself: there is no original swap to clear.
EVENT_TYPES: dict[str, str] = {
    Event.Kind.CLEARING: "CLRG",
    Event.Kind.ALLOCATION: "ALOC",
    Event.Kind.TRANSFER: "NOVA",
    Event.Kind.RATE_CHANGE: "TRAD",
    **dict.fromkeys(Event.COMPRESSION_KINDS, "COMP"),
}
EVENTS = f"""
    SELECT id, kind,
        to_char({moment_sql("business_date", "recorded_at")}, 'YYYY-MM-DD"T"HH24:MI:SS"Z"'),
        CASE WHEN kind IN ('allocation', 'transfer') THEN (
            SELECT CASE count(*) WHEN 1 THEN min(contract_id) END
            FROM (SELECT contract_id FROM clearing_termination WHERE event_id = event.id LIMIT 2) e)
        END
    FROM clearing_event event WHERE id = ANY(%s::int8[])
"""
# The keys go as text, which the driver sends far sooner than a list.
TRADES = """SELECT id, trade_id, coalesce(uti, '') FROM clearing_trade
    WHERE id = ANY(string_to_array(%s, ',')::int8[])"""
FEES = """SELECT contract_id, payment_date::text, amount::text FROM clearing_fee
    WHERE contract_id BETWEEN %s AND %s ORDER BY id"""


class Occasion(NamedTuple):
    """What an event says of each contract that it opens, or of each that it ends."""

    action: str
    event_type: str
    event_id: str
    event_date: str
    event_time: str
    prior_uti: str  # Of the one contract that these replace.


def reports_in(
    span: Span, directory: Directory, accounts: Sequence[int] | None = None
) -> Iterator[Report]:
    """In the order that things happened, and within an event the endings first."""
    condition, params = "event BETWEEN %s AND %s", list[Any](span)
    if accounts is not None:
        condition, params = f"{condition} AND account_id = ANY(%s::int8[])", [*span, list(accounts)]
    return _read(condition, params, directory)


def reports_of(contract_ids: Sequence[int], directory: Directory) -> Iterator[Report]:
    """Each contract's opening, and its early end if it had one."""
    return _read("id = ANY(%s::int8[])", [list(contract_ids)], directory)


def _read(condition: str, params: Sequence[Any], directory: Directory) -> Iterator[Report]:
    batches = happenings(condition, params, directory)
    return chain.from_iterable(_reports(batch, directory) for batch in batches)


def _reports(batch: Happenings, directory: Directory) -> list[Report]:
    contracts, ends = batch.contract.tolist(), batch.is_end.tolist()
    occasions = _occasions(np.union1d(batch.event, batch.opened_by), directory.lei)
    now = [occasions[key] for key in zip(batch.event.tolist(), ends, strict=True)]
    openings = each(lambda event: occasions[event, False], batch.opened_by)
    holders = each(directory.holders.__getitem__, batch.account)
    listings = each(directory.listings.__getitem__, batch.terms)
    receives_first = each(lambda k: directory.listings[k].instrument.receives_first, batch.terms)
    sizes = each(_amount, np.abs(batch.cents))
    columns = {
        **fields(now, "action", "event_type", "event_id", "event_date", "event_time"),
        **fields(holders, "member_lei", "counterparty_lei", "principal_lei", "portfolio"),
        **fields(listings, "instrument", "upi"),
        **_lineage(batch, now, directory.lei),
        "house_pays_first_leg": ((batch.cents >= 0) == receives_first).tolist(),
        "contract_id": list(map(str, contracts)),
        "uti": [identifiers.contract_uti(directory.lei, key) for key in contracts],
        "execution_time": [opening.event_time for opening in openings],
        "account": [holder.code for holder in holders],
        "account_origin": [holder.origin for holder in holders],
        "allocation": [
            "PREA" if holder.is_suspense else "POST" if opening.event_type == "ALOC" else "UNAL"
            for holder, opening in zip(holders, openings, strict=True)
        ],
        "notional": sizes,
        "second_notional": sizes,
        "rate": each(_rate, batch.rate),
        "effective_date": each(date.isoformat, batch.effective),
        "maturity_date": each(date.isoformat, batch.maturity),
        "settlement_date": each(date.isoformat, batch.last_payment),
    }
    reports = records_of(Report, columns)
    fees = _fees(min(contracts), max(contracts))
    for place, report in enumerate(reports):
        if report.instrument.is_forward:
            report = _as_forward(report)
        elif not report.instrument.has_plain_notionals:
            report = _with_schedules(report)
        if contracts[place] in fees and not ends[place]:
            report = _with_fees(report, fees[contracts[place]])
        reports[place] = report
    return reports


@lru_cache(maxsize=50_000)
def _amount(cents: int) -> str:
    return plain(from_cents(cents))


@lru_cache(maxsize=50_000)
def _rate(units: int) -> str:
    return plain(Decimal(units).scaleb(-10))


def _occasions(events: NDArray[np.int64], lei: str) -> dict[tuple[int, bool], Occasion]:
    """By event, and whether it ends the contract.

    An event identifier links contracts that have no single predecessor.
    """
    found = {}
    for key, kind, moment, replaced in fetch(EVENTS, [events.tolist()]):
        event_type, link = EVENT_TYPES[kind], identifiers.event_identifier(lei, key)
        prior = identifiers.contract_uti(lei, replaced) if replaced else ""
        opening_link = "" if prior or event_type in ("CLRG", "TRAD") else link
        ending_link = link if event_type == "COMP" else ""
        found[key, False] = Occasion("NEWT", event_type, opening_link, moment[:10], moment, prior)
        found[key, True] = Occasion("TERM", event_type, ending_link, moment[:10], moment, "")
    return found


def _lineage(batch: Happenings, now: Sequence[Occasion], lei: str) -> dict[str, list[str]]:
    """A trade being cleared is the prior swap, under the UTI that it came with or else our own."""
    names, own, prior = {0: ""}, {}, {}
    for key, name, uti in fetch(TRADES, [",".join(map(str, np.unique(batch.trade).tolist()))]):
        names[key], own[key] = name, uti if uti and identifiers.UTI.fullmatch(uti) else ""
        prior[key] = own[key] or identifiers.trade_uti(lei, key)
    cleared = np.where(batch.other_side, batch.trade, 0).tolist()
    return {
        "trade_id": [names[key] for key in batch.trade.tolist()],
        "original_uti": [own.get(key, "") for key in cleared],
        "prior_uti": [prior.get(k, e.prior_uti) for k, e in zip(cleared, now, strict=True)],
        "other_side_uti": [
            identifiers.contract_uti(lei, key) if key else "" for key in batch.other_side.tolist()
        ],
    }


def _fees(first: int, last: int) -> dict[int, list[OtherPayment]]:
    fees = defaultdict(list)
    for contract, day, amount in fetch(FEES, [first, last]):
        fees[contract].append(OtherPayment(amount.lstrip("-"), day, house_pays=amount[0] != "-"))
    return fees


def _with_fees(report: Report, fees: Sequence[OtherPayment]) -> Report:
    last = max(report.settlement_date, *(fee.date for fee in fees))
    return report._replace(payments=tuple(fees), settlement_date=last)


def _as_forward(report: Report) -> Report:
    """It takes effect when it is cleared. What the book calls its effective date is its fixing."""
    currency = report.instrument.legs[1].currency
    return report._replace(
        second_notional=plain(
            round_money(Decimal(report.notional) * Decimal(report.rate), currency)
        ),
        effective_date=report.execution_time[:10],
        fixing_date=report.effective_date,
    )


def _with_schedules(report: Report) -> Report:
    """Each leg's first notional, and its steps if it has any."""
    legs = report.instrument.legs
    first, second = _schedule(legs[0], report), _schedule(legs[-1], report)
    return report._replace(
        notional=first[0].notional,
        second_notional=second[0].notional,
        steps=(first if len(first) > 1 else (), second if len(second) > 1 else ()),
    )


def _schedule(leg: Leg, report: Report) -> tuple[Step, ...]:
    """Steps that came before the contract's start leave only their latest notional."""
    factors = {report.effective_date: leg.notional_factor}
    for day, factor in leg.notional_steps:
        if day.isoformat() < report.maturity_date:
            factors[max(day.isoformat(), report.effective_date)] = factor
    ends = [*list(factors)[1:], report.maturity_date]
    return tuple(
        Step(start, end, plain(round_money(Decimal(report.notional) * factor, leg.currency)))
        for (start, factor), end in zip(factors.items(), ends, strict=True)
    )
