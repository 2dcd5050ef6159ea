"""Records what was dealt. A cleared deal names its trades; an uncleared one is confirmed."""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from backoffice.bulk import fetch
from venue.engine.straight_through import ClearedDeal
from venue.engine.turn import EVERYONE, Kind, Turn
from venue.models import Execution, Method, Order, Participant, Quote, Rfq, Side, Ticket
from venue.rules.instruments import BASE_CURRENCY, Dates

PARTY_DETAILS = (
    "code",
    "name",
    "lei",
    "registration",
    "us_person",
    "financial_entity",
    "cti_code",
    "allocates",
)
_ADD_EXPOSURE = """
INSERT INTO venue_exposure (participant_id, counterparty_id, value_date, amount)
VALUES (%(one)s, %(other)s, %(day)s, %(amount)s), (%(other)s, %(one)s, %(day)s, %(amount)s)
ON CONFLICT (participant_id, counterparty_id, value_date)
DO UPDATE SET amount = venue_exposure.amount + excluded.amount
"""


@dataclass(frozen=True)
class Deal:
    """A price and amounts on which a taker and a maker have agreed, not yet recorded."""

    taker: Order | Rfq
    maker: Order | Quote
    price: Decimal
    base_amount: Decimal
    terms_amount: Decimal
    # Random, so that no trade submitted to clearing in another way can have taken it.
    reference: str = field(default_factory=lambda: f"NDF{secrets.token_hex(8).upper()}")

    @property
    def taker_buys(self) -> bool:
        return self.maker.side in (Side.SELL, Quote.Direction.OFFER)

    @property
    def buyer_and_seller(self) -> tuple[Order | Rfq | Quote, Order | Rfq | Quote]:
        return (self.taker, self.maker) if self.taker_buys else (self.maker, self.taker)

    def for_clearing(self, dates: Dates) -> ClearedDeal:
        terms = self.taker.pair_id, dates, self.price, self.base_amount
        return ClearedDeal(self.reference, *terms, *self.buyer_and_seller)


def execute(
    turn: Turn, deals: Sequence[Deal], dates: Dates, trade_ids: Mapping[str, list[str]]
) -> list[Execution]:
    """Record one taker's deals in one instrument, with a ticket for each side of each.

    Cleared deals must have been registered with the house, which gave the `trade_ids` by
    reference. Uncleared ones use credit and get a confirmation.
    """
    executions = Execution.objects.bulk_create(_execution(turn, deal, dates) for deal in deals)
    dealt = list(zip(deals, executions, strict=True))
    confirmations: Mapping[str, dict[str, Any]] = {}
    if not deals[0].taker.cleared:
        _use_credit(executions)
        confirmations = _confirmations(turn, executions)
    tickets = Ticket.objects.bulk_create(
        Ticket(
            execution=execution,
            participant_id=own.participant_id,
            trader_id=own.trader_id,
            side=side,
            order=own if isinstance(own, Order) else None,
            counterparty_id=None if _is_anonymous(execution) else other.participant_id,
            trade_ids=trade_ids.get(execution.reference, []),
            confirmation=confirmations.get(execution.reference),
        )
        for deal, execution in dealt
        for side, (own, other) in (
            (Side.BUY, deal.buyer_and_seller),
            (Side.SELL, deal.buyer_and_seller[::-1]),
        )
    )
    for ticket in tickets:
        turn.tell(Kind.EXECUTION, ticket.pk, ticket.participant_id)
        if ticket.execution.method == Method.BOOK:
            turn.tell(Kind.TICKER, ticket.execution.pk, EVERYONE)
    return executions


def _is_anonymous(execution: Execution) -> bool:
    return execution.cleared and execution.method == Method.BOOK


def _execution(turn: Turn, deal: Deal, dates: Dates) -> Execution:
    taker, (buyer, seller) = deal.taker, deal.buyer_and_seller
    return Execution(
        reference=deal.reference,
        method=taker.method if isinstance(taker, Order) else Method.RFQ,
        symbol=taker.instrument_id if isinstance(taker, Order) else taker.symbol,
        pair_id=taker.pair_id,
        cleared=taker.cleared,
        trade_date=turn.trade_date,
        fixing_date=dates.fixing,
        value_date=dates.value,
        price=deal.price,
        base_amount=deal.base_amount,
        terms_amount=deal.terms_amount,
        buyer_id=buyer.participant_id,
        seller_id=seller.participant_id,
        taker_side=Side.BUY if deal.taker_buys else Side.SELL,
        executed_at=turn.now,
    )


def _confirmations(turn: Turn, executions: Sequence[Execution]) -> dict[str, dict[str, Any]]:
    codes = {code for each in executions for code in (each.buyer_id, each.seller_id)}
    rows = Participant.objects.filter(code__in=codes).values(*PARTY_DETAILS)
    parties = {row["code"]: row for row in rows}
    index = turn.conventions.index(executions[0].pair_id)
    return {
        each.reference: {
            "buyer": parties[each.buyer_id],
            "seller": parties[each.seller_id],
            "rate_source": next(iter(index.aliases), index.name),
            "settlement_currency": BASE_CURRENCY,
        }
        for each in executions
    }


def _use_credit(executions: Iterable[Execution]) -> None:
    totals: defaultdict[tuple[str, str, date], Decimal] = defaultdict(Decimal)
    for execution in executions:
        totals[execution.buyer_id, execution.seller_id, execution.value_date] += (
            execution.base_amount
        )
    for (one, other, day), amount in totals.items():
        fetch(_ADD_EXPOSURE, {"one": one, "other": other, "day": day, "amount": amount})
