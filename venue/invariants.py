"""What `novate verify` checks of the venue."""

from collections.abc import Iterator

from django.db.models import Max

from backoffice.bulk import fetch
from backoffice.verification import invariant
from venue.models import Order
from venue.readers import replay

REPLAYED_ORDERS = 100_000

_MISFILLED = """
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
_MISCOUNTED = """
SELECT participant_id, counterparty_id, value_date FROM venue_exposure FULL JOIN (
    SELECT participant_id, counterparty_id, value_date, sum(base_amount) dealt
    FROM venue_ticket JOIN venue_execution e ON e.id = execution_id
    WHERE NOT cleared GROUP BY 1, 2, 3
) tickets USING (participant_id, counterparty_id, value_date)
WHERE amount IS DISTINCT FROM dealt
"""
_NOT_CLEARED = """
SELECT reference FROM venue_execution e
LEFT JOIN venue_ticket t ON t.execution_id = e.id AND t.side = 'buy'
WHERE cleared AND base_amount IS DISTINCT FROM (
    SELECT sum(notional) FROM clearing_trade
    WHERE trade_id = ANY(t.trade_ids) AND fixed_rate = e.price AND maturity_date = e.value_date)
"""


@invariant("The venue's books follow from its orders")
def books_replay() -> Iterator[str]:
    last = Order.objects.aggregate(last=Max("id"))["last"] or 0
    return replay.differences(last - REPLAYED_ORDERS)


@invariant("The venue's fills and credit add up")
def fills_add_up() -> Iterator[str]:
    for kind, key in fetch(_MISFILLED):
        yield f"{kind} {key} has a remainder that does not match its executions"
    for one, other, day in fetch(_MISCOUNTED):
        yield f"the credit used between {one} and {other} for {day} does not match their trades"


@invariant("The venue's cleared executions are registered")
def executions_are_registered() -> Iterator[str]:
    return (f"{reference} is not in the book as dealt" for (reference,) in fetch(_NOT_CLEARED))
