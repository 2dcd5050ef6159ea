"""Compares the venue's running totals, and the house's trades, with the executions behind them."""

from collections.abc import Iterator
from datetime import date
from itertools import islice

from django.db.models import FilteredRelation, Q

from backoffice.bulk import fetch
from clearing.models import Trade
from venue.models import Execution, Side

EXECUTIONS_PER_QUERY = 2_000

_WRONG_REMAINDERS = """
SELECT 'Order', o.id FROM venue_order o LEFT JOIN (
    SELECT order_id, sum(base_amount) base, sum(terms_amount) terms
    FROM venue_ticket JOIN venue_execution e ON e.id = execution_id GROUP BY 1
) dealt ON order_id = o.id
WHERE quantity - remaining <> coalesce(CASE currency WHEN 'USD' THEN base ELSE terms END, 0)
UNION ALL
SELECT 'Quote', q.id FROM venue_quote q LEFT JOIN (
    SELECT quote_id, sum(base_amount) base, sum(terms_amount) terms
    FROM venue_review WHERE execution_id IS NOT NULL GROUP BY 1
) dealt ON quote_id = q.id
WHERE quantity - remaining <> coalesce(CASE currency WHEN 'USD' THEN base ELSE terms END, 0)
"""
_WRONG_EXPOSURES = """
SELECT participant_id, counterparty_id, value_date FROM venue_exposure FULL JOIN (
    SELECT participant_id, counterparty_id, value_date, sum(base_amount) dealt
    FROM venue_ticket JOIN venue_execution e ON e.id = execution_id
    WHERE NOT cleared GROUP BY 1, 2, 3
) tickets USING (participant_id, counterparty_id, value_date)
WHERE amount IS DISTINCT FROM dealt
"""


def wrong_remainders() -> list[tuple[str, int]]:
    """Give the kind and id of each order or quote whose remainder its executions do not explain."""
    return fetch(_WRONG_REMAINDERS)


def wrong_exposures() -> list[tuple[str, str, date]]:
    """Give each participant, counterparty and value date whose credit used is not their trades'."""
    return fetch(_WRONG_EXPOSURES)


def unregistered_executions() -> Iterator[str]:
    """Give the reference of each cleared execution that the house has not registered as dealt.

    The trades that the buyer's ticket names must have the execution's price and value date, and
    their notionals must add up to its dollar amount.
    """
    buyers_ticket = FilteredRelation("tickets", condition=Q(tickets__side=Side.BUY))
    cleared = Execution.objects.filter(cleared=True).annotate(bought=buyers_ticket).order_by("id")
    columns = ("reference", "price", "value_date", "base_amount", "bought__trade_ids")
    executions = cleared.values_list(*columns).iterator()
    while batch := list(islice(executions, EXECUTIONS_PER_QUERY)):
        named = [trade_id for *_, trade_ids in batch for trade_id in trade_ids or ()]
        trades = Trade.objects.filter(trade_id__in=named).values_list(
            "trade_id", "fixed_rate", "maturity_date", "notional"
        )
        notionals = {(trade_id, rate, day): notional for trade_id, rate, day, notional in trades}
        for reference, price, value_date, dollars, trade_ids in batch:
            as_dealt = {(trade_id, price, value_date) for trade_id in trade_ids or ()}
            if sum(notionals.get(trade, 0) for trade in as_dealt) != dollars:
                yield reference
