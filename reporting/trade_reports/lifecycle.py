"""Reads the book's events as reports, a page at a time."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import array_text, fetch
from clearing.models import Event
from clearing.rules.money import from_cents, round_money
from reporting.trade_reports import identifiers
from reporting.trade_reports.columns import Column, Records, Shared, column, each
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.instruments import plain
from reporting.trade_reports.lifecycle_events import (
    IN_SPAN,
    SORT_KEY,
    Happenings,
    Span,
    happenings,
    moment_sql,
)
from reporting.trade_reports.pages import Stretch
from reporting.trade_reports.records import REPORT_SHAPE, Leg, OtherPayment, Report, Step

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
        to_char({moment_sql("business_date", "recorded_at")}, 'YYYY-MM-DD"T"HH24:MI:SS"Z"')
    FROM clearing_event WHERE id = ANY(%s::int8[])
"""
SOLE_PREDECESSORS = """SELECT event_id, min(contract_id) FROM clearing_termination
    WHERE event_id = ANY(%s::int8[]) GROUP BY event_id HAVING count(*) = 1"""
GIVEN_UTIS = "SELECT id, uti FROM clearing_trade WHERE id = ANY(%s::int8[]) AND uti <> ''"
TRADE_IDS = """SELECT contract.id::text, trade.trade_id FROM clearing_contract contract
    JOIN clearing_trade trade ON trade.id = contract.trade_id WHERE contract.id = ANY(%s::int8[])"""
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
    span: Span, directory: Directory, accounts: Sequence[int] | None, stretch: Stretch
) -> Iterator[Records]:
    """In the order that things happened, and within an event the endings first."""
    condition, params = f"{IN_SPAN} AND {stretch.condition(SORT_KEY)}", list[Any](span)
    if accounts is not None:
        condition, params = f"{condition} AND account_id = ANY(%s::int8[])", [*span, list(accounts)]
    return (_reports(page, directory) for page in happenings(condition, params, directory))


def reports_of(contract_ids: Sequence[int], directory: Directory) -> Iterator[Report]:
    """Each contract's opening, and its early end if it had one."""
    for page in happenings("id = ANY(%s::int8[])", [list(contract_ids)], directory):
        yield from _reports(page, directory)


def trade_ids_of(reports: Records) -> dict[str, str]:
    """By contract, for those that descend from a trade. No repository is told them."""
    return dict(fetch(TRADE_IDS, [array_text(map(int, reports.columns["contract_id"]))]))


def _reports(page: Happenings, directory: Directory) -> Records:
    contracts = page.contract.tolist()
    occasions = _occasions(np.union1d(page.event, page.opened_by), directory.lei)
    now = Shared(lambda key: occasions[divmod(key, 2)], 2 * page.event + page.is_end)
    openings = Shared(lambda event: occasions[event, False], page.opened_by)
    holders = Shared(directory.holders.__getitem__, page.account)
    listings = Shared(directory.listings.__getitem__, page.terms)
    allocated = openings.through(lambda opening: "POST" if opening.event_type == "ALOC" else "UNAL")
    sizes = each(_amount, np.abs(page.cents))
    columns = {
        **now.fields("action", "event_type", "event_id", "event_date", "event_time"),
        **holders.fields("account", "account_origin", "portfolio"),
        **holders.fields("member_lei", "counterparty_lei", "principal_lei"),
        **listings.fields("instrument", "upi"),
        **_lineage(page, now["prior_uti"], directory.lei),
        "house_pays_first_leg": (page.cents >= 0) == listings.flags("instrument.receives_first"),
        "contract_id": column(map(str, contracts)),
        "uti": column(identifiers.contract_utis(directory.lei, contracts)),
        "execution_time": openings["event_time"],
        "allocation": np.where(holders.flags("is_suspense"), column(["PREA"]), allocated),
        "notional": sizes,
        "second_notional": sizes,
        "rate": each(_rate, page.rate),
        "effective_date": each(date.isoformat, page.effective),
        "maturity_date": each(date.isoformat, page.maturity),
        "settlement_date": each(date.isoformat, page.last_payment),
    }
    forwards = listings.flags("instrument.is_forward")
    stepped = ~forwards & ~listings.flags("instrument.has_plain_notionals")
    fees = _fees(min(contracts), max(contracts))
    charged = np.isin(page.contract, list(fees)) & ~page.is_end
    return (
        Records(Report, REPORT_SHAPE, columns)
        .amended(forwards, _as_forward)
        .amended(stepped, _with_schedules)
        .amended(charged, lambda report: _with_fees(report, fees[int(report.contract_id)]))
    )


@lru_cache(maxsize=50_000)
def _amount(cents: int) -> str:
    return plain(from_cents(cents))


@lru_cache(maxsize=50_000)
def _rate(units: int) -> str:
    return plain(Decimal(units).scaleb(-10))


def _occasions(events: NDArray[np.int64], lei: str) -> dict[tuple[int, int], Occasion]:
    """By event, and whether it ends the contract.

    An event identifier links contracts that have no single predecessor.
    """
    found: dict[tuple[int, int], Occasion] = {}
    rows = fetch(EVENTS, [array_text(events)])
    moves = (key for key, kind, _ in rows if kind in (Event.Kind.ALLOCATION, Event.Kind.TRANSFER))
    replaced = dict(fetch(SOLE_PREDECESSORS, [array_text(moves)]))
    for key, kind, moment in rows:
        event_type, link = EVENT_TYPES[kind], identifiers.event_identifier(lei, key)
        prior = identifiers.contract_uti(lei, replaced[key]) if key in replaced else ""
        opening_link = "" if prior or event_type in ("CLRG", "TRAD") else link
        ending_link = link if event_type == "COMP" else ""
        found[key, False] = Occasion("NEWT", event_type, opening_link, moment[:10], moment, prior)
        found[key, True] = Occasion("TERM", event_type, ending_link, moment[:10], moment, "")
    return found


def _lineage(page: Happenings, replaced: Column, lei: str) -> dict[str, Column]:
    """A trade being cleared is the prior swap, under the UTI that it came with or else our own."""
    cleared = page.other_side > 0
    trades = page.trade[cleared]
    given = fetch(GIVEN_UTIS, [array_text(np.unique(trades))])
    valid = {key: uti for key, uti in given if identifiers.UTI.fullmatch(uti)}
    own = column(map(valid.get, trades.tolist(), repeat("")))
    ours = column(identifiers.trade_utis(lei, trades.tolist()))
    prior, original = replaced.copy(), np.full(len(cleared), "", object)
    other_side = original.copy()
    prior[cleared], original[cleared] = np.where(own.astype(bool), own, ours), own
    other_side[cleared] = column(identifiers.contract_utis(lei, page.other_side[cleared].tolist()))
    return {"original_uti": original, "prior_uti": prior, "other_side_uti": other_side}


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
