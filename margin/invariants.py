"""What `novate verify` checks in margin and collateral."""

from collections.abc import Iterator

from backoffice.verification import invariant, rows_in_breach
from margin.models import VariationRun
from margin.operations.variation import KINDS
from pricing.instalments import FEE_LEG

# Each close was verified in its turn and cannot change, so years of them are not read every night.
RECENT = "ANY(ARRAY(SELECT date FROM margin_variationrun ORDER BY date DESC LIMIT 5))"
POSTED = ", ".join(f"coalesce(sum(amount) FILTER (WHERE kind = '{k}'), 0)" for k in KINDS.values())


@invariant("Variation margin follows on from the last close")
def variation_follows_on() -> Iterator[str]:
    yield from rows_in_breach(
        "{} in {} began the close of {} at {:,} more than it ended the one before",
        f"""SELECT code, currency, date, sum(value) FROM (
            SELECT account_id, currency, run_id, previous_value FROM margin_variation
            WHERE run_id = {RECENT}
            UNION ALL
            SELECT account_id, currency, later.date, -value
            FROM margin_variation JOIN margin_variationrun later ON later.since = run_id
            WHERE later.date = {RECENT}
        ) carried (account_id, currency, date, value)
        JOIN clearing_account account ON account.id = account_id
        GROUP BY code, currency, date HAVING sum(value) <> 0""",
    )
    last = VariationRun.objects.select_related("valuation").order_by("date").last()
    if last and not last.valuation.pruned:
        yield from rows_in_breach(
            "{} in {} was last margined at {:,} more than its contracts' value",
            """SELECT code, currency, sum(value) FROM (
                SELECT account_id, currency, value + left_out AS value FROM margin_variation
                WHERE run_id = %s
                UNION ALL
                SELECT account_id, currency, -sum(npv) FROM clearing_valuation WHERE run_id = %s
                GROUP BY account_id, currency
            ) compared JOIN clearing_account account ON account.id = account_id
            GROUP BY code, currency HAVING sum(value) <> 0""",
            [last.date, last.valuation_id],
        )


@invariant("The ledger holds each close's amounts")
def closes_are_posted() -> Iterator[str]:
    yield from _payments_are_recorded()
    yield from rows_in_breach(
        "the {} entries of {} at the close of {} differ from its margin, coupons and fees",
        f"""SELECT currency, code, run_id
        FROM (SELECT * FROM margin_variation WHERE run_id = {RECENT}) line FULL JOIN (
            SELECT date, account_id, currency, ARRAY[{POSTED}]
            FROM clearing_entry JOIN margin_variationrun USING (journal_id)
            WHERE date = {RECENT} GROUP BY 1, 2, 3
        ) posted (run_id, account_id, currency, amounts) USING (run_id, account_id, currency)
        JOIN clearing_account account ON account.id = account_id
        WHERE ARRAY[{", ".join(KINDS)}] IS DISTINCT FROM coalesce(amounts, ARRAY[0, 0, 0, 0])""",
    )


def _payments_are_recorded() -> Iterator[str]:
    return rows_in_breach(
        "the {} coupons and fees of {} at the close of {} differ from those of its contracts",
        f"""SELECT currency, code, run_id
        FROM (SELECT * FROM margin_variation WHERE run_id = {RECENT}) line FULL JOIN (
            SELECT run_id, account_id, currency, sum(amount) FILTER (WHERE leg <> {FEE_LEG}),
                sum(amount) FILTER (WHERE leg = {FEE_LEG})
            FROM margin_contractpayment WHERE run_id = {RECENT} GROUP BY 1, 2, 3
        ) paid (run_id, account_id, currency, on_legs, in_fees) USING (run_id, account_id, currency)
        JOIN margin_variationrun run ON run.date = run_id AND next_date IS NOT NULL
        JOIN clearing_account account ON account.id = account_id
        WHERE (coupons, fees) IS DISTINCT FROM (coalesce(on_legs, 0), coalesce(in_fees, 0))""",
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
