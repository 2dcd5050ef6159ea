"""What the opening or the early ending of a contract is reported as. A maturity is not reported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from itertools import repeat
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clearing.rules.history import LifecycleEvents
from clearing.rules.money import round_money
from clearing.rules.units import from_cents, from_rate_units
from reporting.rules.trade_reports import identifiers
from reporting.rules.trade_reports.columns import Column, Lookup, Records, column, each
from reporting.rules.trade_reports.instruments import percent, plain
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    Leg,
    NotionalPeriod,
    OtherPayment,
    ReferenceData,
    TransactionReport,
)

# By the kind of the book's event.
EVENT_TYPES = {
    "clearing": "CLRG",
    "allocation": "ALOC",
    "transfer": "NOVA",
    "rate-change": "TRAD",  # It is made with the house itself, so no original swap is cleared.
    **dict.fromkeys(("netting", "blending", "multilateral", "restoration"), "COMP"),
    "cancellation": "",  # Its contracts are withdrawn as errors, which have no event type.
}
# The kinds of event whose new contracts name, as their prior UTI, the one contract that ended.
LINKED_BY_PRIOR_UTI = ("allocation", "transfer")


class ReportedEvent(NamedTuple):
    """What an event says of each contract that it opens, or of each that it ends."""

    action: str
    event_type: str
    event_id: str
    event_date: str
    event_time: str
    prior_uti: str

    @property
    def is_compression(self) -> bool:
        return self.event_type == "COMP"

    @property
    def event_number(self) -> str:
        return self.event_id[20:]


@dataclass(frozen=True)
class Background:
    """What the reports of a page of lifecycle events need to know beyond the events themselves."""

    events: Sequence[tuple[int, str, datetime]]  # Each event's id, kind and time in UTC.
    predecessors: Mapping[int, int]  # By event, the one contract that its new contracts replace.
    original_utis: Mapping[int, str]  # By trade, the UTI that it came with.
    original_sides: Mapping[int, tuple[int, int]]  # By trade with a UTI, its two accounts.
    fees: Mapping[int, Sequence[tuple[date, Decimal]]]  # By contract, the account's to receive.
    other_side: NDArray[np.int64]  # Where a trade is cleared, its other contract; otherwise 0.
    last_payment: NDArray[np.datetime64]  # Fees aside, and no earlier than maturity.


def transaction_reports(
    page: LifecycleEvents, background: Background, reference: ReferenceData
) -> Records:
    """Return a `TransactionReport` for each opening and ending on the page, in the same order."""
    contracts, lei = page.contract.tolist(), reference.lei
    openings, endings = _reported_events(background, lei)
    # An ending is looked up under the negative of its event's id.
    event = Lookup(
        lambda key: endings[-key] if key < 0 else openings[key],
        np.where(page.is_end, -page.event, page.event),
    )
    opening = Lookup(openings.__getitem__, page.opened_by)
    parties = Lookup(reference.parties, page.account)
    products = Lookup(reference.product, page.terms)
    allocated = opening.mapped(lambda found: "POST" if found.event_type == "ALOC" else "UNAL")
    notionals = each(_amount, np.abs(page.cents))
    rates = Lookup(_rate, page.rate)
    columns = {
        **event.fields("action", "event_type", "event_id", "event_date", "event_time"),
        **event.fields("event_number", "is_compression"),
        **parties.fields("account", "account_origin", "portfolio"),
        **parties.fields("member_lei", "counterparty_lei", "principal_lei", "principal"),
        **products.fields("instrument", "upi"),
        **_linked_utis(page, background, event["prior_uti"], lei),
        **_original_swaps(page, background, reference),
        "product": products["instrument.name"],
        "is_financial": parties.mapped(lambda found: str(found.counterparty.is_financial)),
        "is_federal": parties.mapped(lambda found: str(found.counterparty.federal)),
        "house_pays_first_leg": (page.cents >= 0) == products.mask("instrument.receives_first"),
        "contract_id": column(map(str, contracts)),
        "uti": column(identifiers.contract_utis(lei, contracts)),
        "execution_date": opening["event_date"],
        "execution_time": opening["event_time"],
        "allocation": np.where(parties.mask("is_suspense"), column(["PREA"]), allocated),
        "notional": notionals,
        "second_notional": notionals,
        "rate": rates["fraction"],
        "percent_rate": rates["percent"],
        "effective_date": each(date.isoformat, page.effective),
        "maturity_date": each(date.isoformat, page.maturity),
        "settlement_date": each(date.isoformat, background.last_payment),
    }
    is_forward = products.mask("instrument.is_forward")
    has_schedule = ~is_forward & ~products.mask("instrument.has_plain_notionals")
    fees = background.fees
    has_fees = np.isin(page.contract, list(fees)) & ~page.is_end
    return (
        Records(TransactionReport, LAYOUT_FIELDS[TransactionReport], columns)
        .amended(is_forward, _as_forward)
        .amended(has_schedule, _with_schedules)
        .amended(has_fees, lambda report: _with_fees(report, fees[int(report.contract_id)]))
    )


@lru_cache(maxsize=50_000)
def _amount(cents: int) -> str:
    return plain(from_cents(cents))


class _Rate(NamedTuple):
    fraction: str
    percent: str


@lru_cache(maxsize=50_000)
def _rate(units: int) -> _Rate:
    rate = from_rate_units(units)
    return _Rate(plain(rate), percent(rate))


def _reported_events(
    background: Background, lei: str
) -> tuple[dict[int, ReportedEvent], dict[int, ReportedEvent]]:
    """Return, by event, what it says of the contracts that it opens and of those that it ends.

    An event identifier links contracts that have no single predecessor.
    """
    openings, endings = {}, {}
    for key, kind, moment in background.events:
        event_type, link = EVENT_TYPES[kind], identifiers.event_identifier(lei, key)
        time = f"{moment.isoformat(timespec='seconds')}Z"
        predecessor = background.predecessors.get(key)
        prior = identifiers.contract_uti(lei, predecessor) if predecessor else ""
        opening_link = "" if prior or event_type in ("CLRG", "TRAD") else link
        ending_link = link if event_type == "COMP" else ""
        openings[key] = ReportedEvent("NEWT", event_type, opening_link, time[:10], time, prior)
        ending = "EROR" if kind == "cancellation" else "TERM"
        endings[key] = ReportedEvent(ending, event_type, ending_link, time[:10], time, "")
    return openings, endings


def _linked_utis(
    page: LifecycleEvents, background: Background, predecessor_utis: Column, lei: str
) -> dict[str, Column]:
    """A trade being cleared is the prior swap, under the UTI that it came with or else our own."""
    cleared = background.other_side > 0
    trades, other_sides = page.trade[cleared].tolist(), background.other_side[cleared].tolist()
    valid = {
        trade: uti
        for trade, uti in background.original_utis.items()
        if identifiers.UTI.fullmatch(uti)
    }
    given = column(map(valid.get, trades, repeat("")))
    ours = column(identifiers.trade_utis(lei, trades))
    prior = predecessor_utis.copy()
    prior[cleared] = np.where(given.astype(bool), given, ours)
    original = np.full(len(cleared), "", object)
    original[cleared] = given
    other_side = np.full(len(cleared), "", object)
    other_side[cleared] = column(identifiers.contract_utis(lei, other_sides))
    return {"original_uti": original, "prior_uti": prior, "other_side_uti": other_side}


def _original_swaps(
    page: LifecycleEvents, background: Background, reference: ReferenceData
) -> dict[str, Column]:
    """Where a trade came with a UTI: the repository that holds it, and the party across it."""
    repositories, others = np.full((2, len(page.trade)), "", object)
    has_uti = (background.other_side > 0) & np.isin(page.trade, list(background.original_utis))
    trades = page.trade[has_uti].tolist()
    repositories[has_uti] = column(
        reference.repository_of(background.original_utis[trade]) for trade in trades
    )
    both = np.array([sum(background.original_sides[trade]) for trade in trades], np.int64)
    others[has_uti] = column(
        reference.parties(account).counterparty_lei
        for account in (both - page.account[has_uti]).tolist()
    )
    return {"original_repository": repositories, "other_side_lei": others}


def _with_fees(
    report: TransactionReport, fees: Sequence[tuple[date, Decimal]]
) -> TransactionReport:
    payments = tuple(
        OtherPayment(f"{abs(amount):f}", day.isoformat(), house_pays=amount >= 0)
        for day, amount in fees
    )
    last = max(report.settlement_date, *(payment.date for payment in payments))
    return report._replace(payments=payments, settlement_date=last)


def _as_forward(report: TransactionReport) -> TransactionReport:
    """It takes effect when it is cleared. What the book calls its effective date is its fixing."""
    currency = report.instrument.legs[1].currency
    second_notional = round_money(Decimal(report.notional) * Decimal(report.rate), currency)
    return report._replace(
        second_notional=plain(second_notional),
        effective_date=report.execution_date,
        fixing_date=report.effective_date,
    )


def _with_schedules(report: TransactionReport) -> TransactionReport:
    """Give each leg its first notional, and its step schedule if the notional ever changes."""
    legs = report.instrument.legs
    first, second = _schedule(legs[0], report), _schedule(legs[-1], report)
    return report._replace(
        notional=first[0].notional,
        second_notional=second[0].notional,
        notional_schedules=(first if len(first) > 1 else (), second if len(second) > 1 else ()),
    )


def _schedule(leg: Leg, report: TransactionReport) -> tuple[NotionalPeriod, ...]:
    """Changes that came before the contract's start leave only their latest notional."""
    factors = {report.effective_date: leg.notional_factor}
    for day, factor in leg.notional_steps:
        if day.isoformat() < report.maturity_date:
            factors[max(day.isoformat(), report.effective_date)] = factor
    eves = [(date.fromisoformat(start) - timedelta(1)).isoformat() for start in list(factors)[1:]]
    ends, notional = [*eves, report.maturity_date], Decimal(report.notional)
    return tuple(
        NotionalPeriod(start, end, plain(round_money(notional * factor, leg.currency)))
        for (start, factor), end in zip(factors.items(), ends, strict=True)
    )
