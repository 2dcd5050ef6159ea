"""The periods of a message's trades, computed from their terms."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from clearing.fpml.messages import Message, about
from clearing.readers.conventions import load_conventions
from clearing.rules.money import round_money
from pricing import periods

COLUMNS = (
    *("leg", "start_date", "end_date", "payment_date", "notional"),
    *("currency", "fixing_date", "trade_id"),
)


def schedule_rows(message: Message, known_on: date | None = None) -> list[tuple[Any, ...]]:
    """Give a row for each period of the message's trades, on the holidays known on a date.

    With no date, each trade uses those known on its trade date, as its confirmation does.
    """
    with about(message.name):
        return list(_rows(message, known_on))


def _rows(message: Message, known_on: date | None) -> Iterator[tuple[Any, ...]]:
    for trade in message.trades:
        conventions = load_conventions(known_on or trade.trade_date)
        deal, trade_id = trade.deal(conventions), trade.trade_id
        currency = deal.product.currency
        for period in periods(deal.product, deal.effective_date, deal.maturity_date, conventions):
            notional = round_money(period.notional_factor * deal.notional, currency)
            dates = period.start_date, period.end_date, period.payment_date
            yield period.leg, *dates, notional, currency, period.fixing_date, trade_id
