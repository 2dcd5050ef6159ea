"""How much two participants may still trade with each other without clearing."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from backoffice.bulk import fetch
from venue.models import Execution

_RELATIONSHIPS = """
SELECT own.counterparty_id, own."limit", their."limit",
    (SELECT coalesce(sum(amount), 0) FROM venue_exposure
     WHERE participant_id = own.participant_id AND counterparty_id = own.counterparty_id
       AND value_date >= %(today)s)
  + (SELECT coalesce(sum(base_amount), 0) FROM venue_review
     WHERE status = 'pending' AND NOT cleared
       AND (maker_id, taker_id) IN ((own.participant_id, own.counterparty_id),
                                    (own.counterparty_id, own.participant_id)))
FROM venue_creditline own
JOIN venue_creditline their ON their.active
    AND (their.participant_id, their.counterparty_id) = (own.counterparty_id, own.participant_id)
JOIN venue_participant other ON other.code = own.counterparty_id AND other.active
WHERE own.active AND own.participant_id = %(participant)s
ORDER BY 1
"""
_USE = """
INSERT INTO venue_exposure (participant_id, counterparty_id, value_date, amount)
VALUES (%(one)s, %(other)s, %(day)s, %(amount)s), (%(other)s, %(one)s, %(day)s, %(amount)s)
ON CONFLICT (participant_id, counterparty_id, value_date)
DO UPDATE SET amount = venue_exposure.amount + excluded.amount
"""


@dataclass(frozen=True)
class Relationship:
    """`used` counts trades up to their value date, and those that wait for a last look."""

    counterparty: str
    granted: Decimal
    received: Decimal
    used: Decimal

    @property
    def available(self) -> Decimal:
        return max(min(self.granted, self.received) - self.used, Decimal(0))


def relationships(participant: str, today: date) -> list[Relationship]:
    rows = fetch(_RELATIONSHIPS, {"participant": participant, "today": today})
    return [Relationship(*row) for row in rows]


def headroom(participant: str, today: date) -> dict[str, Decimal]:
    """What is available with each counterparty that has a relationship, even if it is nothing."""
    return {each.counterparty: each.available for each in relationships(participant, today)}


def use(executions: Iterable[Execution]) -> None:
    totals: defaultdict[tuple[str, str, date], Decimal] = defaultdict(Decimal)
    for execution in executions:
        totals[execution.buyer_id, execution.seller_id, execution.value_date] += (
            execution.base_amount
        )
    for (one, other, day), amount in totals.items():
        fetch(_USE, {"one": one, "other": other, "day": day, "amount": amount})
