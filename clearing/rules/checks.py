"""The checks that a trade, or a contract that moves, must pass. Credit is left to `margin`."""

from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import Enum, StrEnum, auto
from functools import lru_cache

import numpy as np

from clearing.rules.tickets import Objection, Ticket, is_backload, portfolio_of
from pricing import Market, Product, RateKind
from pricing.valuation.appraisal import Appraisal, appraise, is_priced_by_rate

LARGEST_AMOUNT = 1e16
RATE_BAND_BP = 300
FORWARD_BAND_PCT = 10


class Check(StrEnum):
    """The values start the causes of refusals, and are the reason codes of FpML answers."""

    SANE = "Sane"
    ELIGIBLE = "Eligible"
    PRICE = "Price"
    CREDIT = "Credit"


class Purpose(Enum):
    """What becomes of tickets that pass. An offer books nothing, as yet."""

    TRADE = auto()
    MOVE = auto()
    OFFER = auto()


@dataclass(frozen=True, eq=False)
class Candidates:
    """Tickets that are about to be booked, with what their fixed receivers' sides are worth.

    A contract that moves is a ticket between the account that takes it and the one that gives it.
    """

    tickets: Sequence[Ticket]
    market: Market
    appraisal: Appraisal
    # It changes whenever the market does, and is the same in every process.
    market_version: str = ""
    purpose: Purpose = Purpose.TRADE
    # The codes of the accounts that are judged.
    sides: frozenset[str] = frozenset()
    # Trades that have just been cancelled so that the tickets can take their place.
    replaced: Sequence[Ticket] = ()


def failure(check: str, position: int, column: str, cause: str, account: str = "") -> Objection:
    """Return the objection that a ticket fails a check, for a cause that follows its name.

    `account` is the one whose affairs the cause tells of, if any, so that others are not told it.
    """
    return Objection(position, column, f"{check} check failed: {cause}", check, account)


def without_name(objection: Objection) -> str:
    """Return the cause that `failure` was given."""
    return objection.cause.removeprefix(f"{objection.check} check failed: ")


def as_told_to(objection: Objection, accounts: Container[str]) -> Objection:
    """Return the objection without its cause, if that is about an account other than these."""
    if not objection.account or objection.account in accounts:
        return objection
    cause = "this side cannot clear the trade at present"
    return failure(objection.check, objection.position, objection.column, cause)


class Appraiser:
    """Appraises tickets on one market, and remembers the dates of those that come alone."""

    def __init__(self, market: Market, version: str = "") -> None:
        self.market, self.version = market, version
        self._unit = lru_cache(maxsize=4096)(self._appraise_unit)

    def candidates(self, tickets: Sequence[Ticket]) -> Candidates:
        """Return the tickets with their appraisal. Their dates must have passed their checks."""
        scaled = self._from_unit(tickets[0]) if len(tickets) == 1 else None
        appraisal = scaled or appraise(portfolio_of(tickets), self.market)
        return Candidates(tickets, self.market, appraisal, self.version)

    def _from_unit(self, ticket: Ticket) -> Appraisal | None:
        """Scale the appraisal of a notional of 1 at a rate of 1, where that gives the same verdict.

        The payments are then an upper bound, so it is not used if they are near their limit.
        """
        if ticket.fees:
            return None
        unit = self._unit(ticket.product, ticket.effective_date, ticket.maturity_date)
        if unit is None:
            return None
        notional, rate = float(ticket.notional), float(ticket.fixed_rate)
        payments = unit.payments * notional * max(rate, 1)
        if not payments[0] < LARGEST_AMOUNT:
            return None
        value = (unit.value + unit.annuity * (rate - 1)) * notional
        off_par = unit.off_par + (rate - 1)
        return Appraisal(value, payments, unit.annuity * notional, off_par, unit.gaps)

    def _appraise_unit(self, product: Product, start: date, end: date) -> Appraisal | None:
        takers = sum(leg.takes_contract_rate for leg in product.legs)
        if takers != 1 or not is_priced_by_rate(product):
            return None
        if not all(product.is_linear(leg) for leg in product.legs if leg.takes_contract_rate):
            return None
        unit = Ticket("", start, "", "", product, start, end, Decimal(1), Decimal(1))
        return appraise(portfolio_of([unit]), self.market)


def not_sane(candidates: Candidates) -> Iterator[Objection]:
    """Yield an objection to each ticket whose value or payments could not be stored."""
    appraisal = candidates.appraisal
    values = np.abs(appraisal.value)
    values[list(appraisal.gaps)] = 0
    sizes = np.maximum(appraisal.payments, values)
    for position in np.flatnonzero(~(sizes < LARGEST_AMOUNT)).tolist():
        product = candidates.tickets[position].product
        if np.isfinite(size := sizes[position]):
            currency = product.settlement_currency
            column = "notional"
            cause = f"it comes to {currency} {size:,.0f}, and the limit is {LARGEST_AMOUNT:,.0f}"
        else:
            column = product.rate_kind.column
            cause = "a payment would be infinite, or over a million times the notional"
        yield failure(Check.SANE, position, column, cause)


def not_valued(candidates: Candidates) -> Iterator[Objection]:
    """Yield an objection to each ticket that the house lacks the quotes or fixings to value."""
    for position, gap in candidates.appraisal.gaps.items():
        cause = f"the house cannot value it. {' '.join(gap.split()).removesuffix('.')}"
        yield failure(Check.ELIGIBLE, position, "index", cause)


def not_active(tickets: Sequence[Ticket], inactive: Mapping[str, str]) -> Iterator[Objection]:
    """Yield an objection to each side whose account is in `inactive`, which gives the cause."""
    for position, ticket in enumerate(tickets if inactive else ()):
        for side in ("fixed_payer", "fixed_receiver"):
            if (account := getattr(ticket, side)) in inactive:
                yield failure(Check.ELIGIBLE, position, side, inactive[account], account)


def far_from_par(candidates: Candidates) -> Iterator[Objection]:
    """Yield an objection to each new trade whose price is outside its band, marked or not.

    Par is the price at which the trade, with its fees, is worth nothing. Backloads have no band,
    except that an amendment may not take one further from par by more than the band's width.
    """
    market, off_par = candidates.market, candidates.appraisal.off_par
    # Tickets share product objects, and hashing one for each ticket would dominate a large load.
    products = {id(ticket.product): ticket.product for ticket in candidates.tickets}
    levels = {key for key, each in products.items() if each.rate_kind is RateKind.EXCHANGE_RATE}
    is_level = np.array([id(ticket.product) in levels for ticket in candidates.tickets])
    suspects = is_level & ~np.isnan(off_par) | (np.abs(off_par) * 10_000 > RATE_BAND_BP)
    for position in np.flatnonzero(suspects).tolist():
        ticket = candidates.tickets[position]
        if is_backload(ticket, market.conventions, market.date) and not _strays(
            candidates, ticket, float(off_par[position])
        ):
            continue
        describe = _off_forward if is_level[position] else _off_rate
        if cause := describe(ticket, float(off_par[position])):
            kind = ticket.product.rate_kind
            column = kind.column if kind.is_required else "spread_bp"
            yield failure(Check.PRICE, position, column, cause)


def _strays(candidates: Candidates, ticket: Ticket, off_par: float) -> bool:
    """Return whether the ticket is over a band's width further from par than what it amends."""
    if not candidates.replaced:
        return False
    before = np.abs(appraise(portfolio_of(candidates.replaced), candidates.market).off_par).max()
    if ticket.product.rate_kind is RateKind.EXCHANGE_RATE:
        band = abs(float(ticket.fixed_rate) - off_par) * FORWARD_BAND_PCT / 100
    else:
        band = RATE_BAND_BP / 10_000
    return bool(abs(off_par) - before > band)


def _off_rate(ticket: Ticket, off_par: float) -> str:
    distance = round(abs(off_par) * 10_000, 1)
    if distance <= RATE_BAND_BP:
        return ""
    fees, limit = " with its fees" if ticket.fees else "", f"the limit is {RATE_BAND_BP} bp"
    if not is_priced_by_rate(ticket.product):
        return f"it is {distance:,} bp from par{fees}, and {limit}"
    rate = float(ticket.fixed_rate)
    return (
        f"{rate * 100:.10g}% is {distance:,} bp {'above' if off_par > 0 else 'below'} par{fees}, "
        f"{rate - off_par:.4%}, and {limit}"
    )


def _off_forward(ticket: Ticket, off_par: float) -> str:
    rate = float(ticket.fixed_rate)
    forward = rate - off_par
    distance = round(abs(off_par / forward) * 100, 2) if forward else np.inf
    if distance <= FORWARD_BAND_PCT:
        return ""
    fees = " with its fees" if ticket.fees else ""
    return (
        f"{rate:.10g} is {distance:,}% {'above' if off_par > 0 else 'below'} the forward{fees}, "
        f"{forward:.6g}, and the limit is {FORWARD_BAND_PCT}%"
    )
