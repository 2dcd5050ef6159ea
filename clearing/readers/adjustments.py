"""Adjustments that have been posted."""

from collections.abc import Collection, Iterator

from backoffice.verification import rows_in_breach
from clearing.models import Adjustment
from clearing.rules.adjustments import NewAdjustment

_UNMATCHED = """
    SELECT key FROM clearing_journal WHERE id IN (
        SELECT journal_id FROM (
            SELECT journal_id, account_id, currency, value_date, amount FROM clearing_entry
            WHERE kind = 'adjustment'
            UNION ALL
            SELECT journal_id, from_account_id, currency, value_date, amount
            FROM clearing_adjustment
            UNION ALL
            SELECT journal_id, to_account_id, currency, value_date, -amount
            FROM clearing_adjustment
        ) both_ways GROUP BY journal_id, account_id, currency, value_date HAVING sum(amount) <> 0
    ) ORDER BY id"""


def posted_adjustments(references: Collection[str]) -> dict[str, NewAdjustment]:
    """Return the adjustments that have these references, as they were given, by reference."""
    rows = Adjustment.objects.filter(reference__in=references).values_list(
        "reference", "from_account__code", "to_account__code", "currency", "amount", "reason"
    )
    return {
        reference: NewAdjustment(reference, payer or "", payee or "", currency, amount, reason)
        for reference, payer, payee, currency, amount, reason in rows
    }


def unmatched_adjustments() -> Iterator[str]:
    """Yield a sentence for each journal whose entries of this kind are not its adjustment's."""
    return rows_in_breach("journal “{}” does not agree with a recorded adjustment", _UNMATCHED)
