"""A trade as it is submitted, and the rules that it must meet to be cleared."""

import re
from collections.abc import Container, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

import pricing
from backoffice.errors import Conflict, Refusal
from clearing.rules.money import minor_unit
from clearing.rules.units import RATE_UNIT
from pricing import Conventions, Portfolio, Product
from pricing.cessation import ceased_fixings

LARGEST_NOTIONAL = Decimal("1e15")
EPOCH = date(1970, 1, 1).toordinal()
UTI = re.compile(r"[A-Z0-9]{18}[0-9]{2}[A-Z0-9]{1,32}")  # ISO 23897.
_NEVER_FIXED = "the trade needs a fixing that will not be published"
_NOT_OF_THE_SCHEDULE: dict[str, Any] = {
    **dict.fromkeys(("trade_id", "fixed_payer", "fixed_receiver", "uti"), ""),
    "notional": Decimal(1),
    "fixed_rate": Decimal(1),
    "former_product": None,
    "off_market": False,
}


class Ticket(NamedTuple):
    """A trade as it was sent, with its accounts named by code.

    The fixed receiver's contract gets the positive notional.
    """

    trade_id: str
    trade_date: date
    fixed_payer: str
    fixed_receiver: str
    product: Product
    effective_date: date
    maturity_date: date
    notional: Decimal
    fixed_rate: Decimal
    fees: tuple[tuple[date, Decimal], ...] = ()  # Due to the fixed receiver.
    uti: str = ""
    # What the same row or message gave before a default changed, if that was another product.
    former_product: Product | None = None
    off_market: bool = False  # Its sender says that it is meant to be far from par.


class Objection(NamedTuple):
    """Why the ticket at a position cannot be cleared, and the column that is at fault."""

    position: int
    column: str
    cause: str
    check: str = ""  # The name of the check that failed, if it is one of the house's checks.
    account: str = ""  # The account whose affairs the cause tells of, if any.


class TicketsRefused(Refusal):
    """Holds every objection, so that a loader can name each row."""

    def __init__(self, tickets: Sequence[Ticket], objections: Sequence[Objection]) -> None:
        self.objections = sorted(objections)
        lines = [
            f"Trade {tickets[each.position].trade_id}, {each.column}: {each.cause}"
            for each in self.objections[:20]
        ]
        more = [f"and {len(objections) - 20:,} more"] if len(objections) > 20 else []
        super().__init__("\n".join(lines + more))


class TradeIdReused(TicketsRefused, Conflict):
    """A trade id is already registered, with other terms."""


def accounts_named(tickets: Sequence[Ticket]) -> set[str]:
    """Return the code of every account that is a party to one of the tickets."""
    return {t.fixed_payer for t in tickets} | {t.fixed_receiver for t in tickets}


def check_tickets(tickets: Sequence[Ticket], accounts: Container[str], today: date) -> None:
    """Raise TicketsRefused with everything that `objections_to` finds in any of the tickets."""
    objections = [
        Objection(position, column, cause)
        for position, ticket in enumerate(tickets)
        for column, cause in objections_to(ticket, accounts, today)
    ]
    if objections:
        raise TicketsRefused(tickets, objections)


def objections_to(
    ticket: Ticket, accounts: Container[str], today: date
) -> Iterator[tuple[str, str]]:
    """Yield each column of the ticket that is at fault, with the cause.

    `accounts` holds the codes that exist. Schedules are checked apart, by `date_objections`.
    """
    if not 0 < len(ticket.trade_id) <= 100 or not ticket.trade_id.isprintable():
        yield "trade_id", "must be 1 to 100 printable characters"
    if ticket.uti and not (len(ticket.uti) <= 52 and ticket.uti.isascii() and ticket.uti.isalnum()):
        yield "uti", "must be at most 52 letters and digits"
    if ticket.fixed_payer not in accounts:
        yield "fixed_payer", f"there is no account {ticket.fixed_payer}"
    if ticket.fixed_receiver not in accounts:
        yield "fixed_receiver", f"there is no account {ticket.fixed_receiver}"
    if ticket.fixed_payer == ticket.fixed_receiver:
        yield "fixed_receiver", "an account cannot trade with itself"
    if ticket.trade_date > today:
        yield "trade_date", f"{ticket.trade_date} is after the business date, {today}"
    if ticket.maturity_date < ticket.effective_date:
        yield "maturity_date", f"{ticket.maturity_date} is before the effective date"
    yield from _amount_objections(ticket)


def _amount_objections(ticket: Ticket) -> Iterator[tuple[str, str]]:
    product = ticket.product
    if not 0 < ticket.notional < LARGEST_NOTIONAL:
        yield "notional", f"must be above zero and below {LARGEST_NOTIONAL:,f}"
    elif ticket.notional % minor_unit(product.currency):
        yield "notional", f"{ticket.notional} is finer than {product.currency} can be paid"
    if reason := product.rate_kind.objection(ticket.fixed_rate):
        yield "fixed_rate_pct", reason
    elif ticket.fixed_rate % RATE_UNIT:
        yield "fixed_rate_pct", "has more than ten decimals as a fraction"
    for _, amount in ticket.fees:
        if abs(amount) >= LARGEST_NOTIONAL or amount % minor_unit(product.settlement_currency):
            yield (
                "fee_amount",
                f"{amount} is not an amount that {product.settlement_currency} can pay",
            )


def objections_to_new(ticket: Ticket) -> Iterator[tuple[str, str]]:
    """Yield the faults that refuse only a new trade, so that a registered one can be sent again."""
    if ticket.uti and not UTI.fullmatch(ticket.uti):
        yield "uti", f"{ticket.uti} is not a UTI: an LEI, then 1 to 32 capitals and digits"
    for day, _ in ticket.fees:
        if day < ticket.trade_date:
            yield "fee_date", f"{day} is before the trade date, {ticket.trade_date}"


def date_objections(
    tickets: Sequence[Ticket], conventions: Conventions, today: date
) -> dict[int, str]:
    """Return, by position, what `schedule_objections` finds in these tickets."""
    if len(tickets) == 1:  # Most trades that arrive alone have the dates of one seen before.
        dates_alone = tickets[0]._replace(**_NOT_OF_THE_SCHEDULE)
        return _recent_objections(dates_alone, conventions, today)
    return schedule_objections(portfolio_of(tickets), conventions, today)


@lru_cache(maxsize=4096)
def _recent_objections(ticket: Ticket, conventions: Conventions, today: date) -> dict[int, str]:
    return schedule_objections(portfolio_of([ticket]), conventions, today)


def schedule_objections(
    portfolio: Portfolio, conventions: Conventions, today: date
) -> dict[int, str]:
    """Return, by position, why contracts cannot be cleared on their dates.

    A contract may have no schedule, nothing left to pay after `today`, or need a fixing that will
    never be published.
    """
    if faults := pricing.check_dates(portfolio, conventions):
        return dict(faults)
    ceased = {
        position: f"{_NEVER_FIXED}: {conventions.index(name).cessation_note(today)}"
        for position, name in ceased_fixings(portfolio, conventions, today).items()
    }
    last = pricing.last_payment_dates(portfolio, conventions)
    over = np.flatnonzero(last <= np.datetime64(today))
    cause = "the last payment, on {}, is not after the business date"
    return ceased | {int(position): cause.format(last[position]) for position in over}


def is_backload(ticket: Ticket, conventions: Conventions, today: date) -> bool:
    """Return whether the trade is dated before its discount currency's previous business day."""
    return ticket.trade_date < _previous_day(ticket.product.discount_currency, conventions, today)


@lru_cache(maxsize=256)
def _previous_day(currency: str, conventions: Conventions, today: date) -> date:
    return conventions.currency_calendar(currency).advance(today, -1)


def backloaded_currencies(
    tickets: Sequence[Ticket], conventions: Conventions, today: date
) -> set[str]:
    """Return the discount currencies of the trades that are backloads."""
    earlier = {(id(t.product), t.trade_date): t for t in tickets if t.trade_date < today}
    return {
        t.product.discount_currency for t in earlier.values() if is_backload(t, conventions, today)
    }


def portfolio_of(tickets: Sequence[Ticket]) -> Portfolio:
    """Return the fixed receivers' sides of the tickets, ready to be priced."""
    # Tickets share product objects, and hashing one for each ticket would dominate a large load.
    products = {id(ticket.product): ticket.product for ticket in tickets}
    numbers = {key: number for number, key in enumerate(products)}
    fees = [(p, day, float(amount)) for p, t in enumerate(tickets) for day, amount in t.fees]
    return Portfolio(
        products=list(products.values()),
        product=np.array([numbers[id(ticket.product)] for ticket in tickets], dtype=np.int64),
        effective=_days([ticket.effective_date for ticket in tickets]),
        maturity=_days([ticket.maturity_date for ticket in tickets]),
        notional=np.array([float(ticket.notional) for ticket in tickets]),
        rate=np.array([float(ticket.fixed_rate) for ticket in tickets]),
        fees=pricing.Fees(
            np.array([fee[0] for fee in fees], dtype=np.int64),
            _days([fee[1] for fee in fees]),
            np.array([fee[2] for fee in fees], dtype=np.float64),
        ),
    )


def _days(dates: Sequence[date]) -> np.ndarray:
    return (np.fromiter(map(date.toordinal, dates), np.int64) - EPOCH).astype("datetime64[D]")
