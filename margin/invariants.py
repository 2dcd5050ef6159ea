"""What `novate verify` checks in margin and collateral."""

from collections.abc import Iterator

from backoffice.verification import invariant, rows_in_breach
from margin.models import VariationRun


@invariant("Variation margin follows on from the last close")
def variation_follows_on() -> Iterator[str]:
    yield from rows_in_breach(
        "{} in {} began the close of {} at {:,} more than it ended the one before",
        """SELECT code, currency, date, sum(value) FROM (
            SELECT account_id, currency, run_id, previous_value FROM margin_variation
            UNION ALL
            SELECT account_id, currency, later.date, -value
            FROM margin_variation JOIN margin_variationrun later ON later.since = run_id
        ) carried (account_id, currency, date, value)
        JOIN clearing_account account ON account.id = account_id
        GROUP BY code, currency, date HAVING sum(value) <> 0""",
    )
    last = VariationRun.objects.select_related("valuation").order_by("date").last()
    if last and not last.valuation.pruned:
        yield from rows_in_breach(
            "{} in {} was last margined at {:,} more than its contracts' value",
            """SELECT code, currency, sum(value) FROM (
                SELECT account_id, currency, value FROM margin_variation WHERE run_id = %s
                UNION ALL
                SELECT account_id, currency, -sum(npv) FROM clearing_valuation WHERE run_id = %s
                GROUP BY account_id, currency
            ) compared JOIN clearing_account account ON account.id = account_id
            GROUP BY code, currency HAVING sum(value) <> 0""",
            [last.date, last.valuation_id],
        )


@invariant("The ledger holds each close's amounts")
def closes_are_posted() -> Iterator[str]:
    return rows_in_breach(
        "the {} of {} on {} is out by {:,} {}",
        """SELECT kind, code, date, sum(amount), currency FROM (
            SELECT run_id, account_id, currency, kind, amount FROM margin_variation, LATERAL (VALUES
                ('variation-margin', variation_margin), ('price-alignment', price_alignment),
                ('coupon', coupons), ('fee', fees)) parts (kind, amount)
            UNION ALL
            SELECT date, account_id, currency, kind, -amount
            FROM clearing_entry JOIN margin_variationrun USING (journal_id)
        ) compared (date, account_id, currency, kind, amount)
        JOIN clearing_account account ON account.id = account_id
        GROUP BY kind, code, date, currency HAVING sum(amount) <> 0""",
    )


@invariant("Collateral agrees with the ledger")
def collateral_agrees() -> Iterator[str]:
    return rows_in_breach(
        "{} holds {:,} {} by its movements, and {:,} by the ledger",
        """SELECT code, sum(moved), currency, sum(posted) FROM (
            SELECT account_id, currency, amount, 0 FROM margin_collateralmovement
            UNION ALL
            SELECT account_id, currency, 0, -amount FROM clearing_entry WHERE kind = 'collateral'
        ) compared (account_id, currency, moved, posted)
        JOIN clearing_account account ON account.id = account_id
        GROUP BY code, currency HAVING sum(moved) <> sum(posted) OR sum(moved) < 0""",
    )


@invariant("Every shortfall of margin was called")
def shortfalls_are_called() -> Iterator[str]:
    return rows_in_breach(
        "{} was {:,} {} short on {}",
        """SELECT name, initial_margin + loss - collateral, currency, date
        FROM margin_requirement requirement
        JOIN margin_marginrun run ON run.id = run_id
        LEFT JOIN margin_margincall call ON requirement_id = requirement.id
        WHERE initial_margin + loss > collateral
            AND (call.id IS NULL OR shortfall <> initial_margin + loss - collateral)""",
    )
