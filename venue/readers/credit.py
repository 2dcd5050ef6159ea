"""How much two participants may still trade with each other without clearing."""

from datetime import date
from decimal import Decimal

from backoffice.bulk import fetch
from venue.rules.credit import Relationship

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


def relationships(participant: str, today: date) -> list[Relationship]:
    """Give the participant's credit with each active counterparty, where both have a line open."""
    rows = fetch(_RELATIONSHIPS, {"participant": participant, "today": today})
    return [Relationship(*row) for row in rows]


def headroom(participant: str, today: date) -> dict[str, Decimal]:
    """Give the dollars that the participant may still trade uncleared, by counterparty.

    Every counterparty with which it has a relationship is there, even if nothing is left.
    """
    return {each.counterparty: each.available for each in relationships(participant, today)}
