"""Each account's part in the payments that the bank has not made irrevocable."""

from collections.abc import Collection
from datetime import date

from backoffice.bulk import fetch
from clearing.models import Account
from clearing.readers.member_entries import MEMBER_ENTRIES
from margin.rules.debts import Unpaid

# One statement, so that the ledger and the orders are seen at the same moment.
#
#   paid      the orders that are irrevocable, and the rejected ones that those replaced
#   open      the net payments that are not wholly settled, or not yet due
#   placed    their entries, each with its order, which is the first that was issued after it
#
# Entries in no order, which cancel out between a member's accounts, settle on their value date.
UNPAID = f"""
    WITH RECURSIVE orders AS (
        SELECT id, member_id, side, currency, value_date, amount, last_entry, replaces_id, state
        FROM reporting_paymentorder WHERE member_id = ANY(%(members)s)
    ), paid AS (
        SELECT id, replaces_id FROM orders WHERE state = 'irrevocable'
        UNION
        SELECT orders.id, orders.replaces_id FROM paid JOIN orders ON orders.id = paid.replaces_id
    ), entries AS NOT MATERIALIZED (
        SELECT * FROM {MEMBER_ENTRIES} entry WHERE member_id = ANY(%(members)s)
    ), open AS (
        SELECT member_id, side, currency, value_date,
            sum(amount) <> 0 OR value_date > %(today)s AS has_unordered
        FROM (
            SELECT member_id, side, currency, value_date, amount, false FROM entries
            UNION ALL
            SELECT member_id, side, currency, value_date, -amount, id NOT IN (SELECT id FROM paid)
            FROM orders WHERE replaces_id IS NULL
        ) amounts (member_id, side, currency, value_date, amount, awaited)
        GROUP BY 1, 2, 3, 4
        HAVING sum(amount) <> 0 OR value_date > %(today)s OR bool_or(awaited)
    ), placed AS (
        SELECT entry.account_id, currency, value_date, has_unordered, entry.amount,
            min(orders.id) FILTER (WHERE last_entry >= entry.id) AS order_id
        FROM entries entry JOIN open USING (member_id, side, currency, value_date)
        LEFT JOIN orders USING (member_id, side, currency, value_date)
        WHERE entry.account_id = ANY(%(accounts)s)
        GROUP BY entry.id, 1, 2, 3, 4, 5
    )
    SELECT account_id, currency, value_date, order_id, sum(amount) FROM placed
    WHERE CASE WHEN order_id IS NULL THEN has_unordered
        ELSE order_id NOT IN (SELECT id FROM paid) END
    GROUP BY 1, 2, 3, 4 HAVING sum(amount) <> 0 ORDER BY 3, 1, 2, 4
"""


def unpaid_cash(accounts: Collection[int], today: date) -> list[Unpaid]:
    """Return what the ledger leaves these accounts to pay or receive, and is not yet final.

    It covers cash that is in no order yet, and orders that are issued, sent, or rejected and not
    made good. `today` is the business date. Collateral is left out.
    """
    members = set(Account.objects.filter(pk__in=accounts).values_list("member", flat=True))
    rows = fetch(UNPAID, {"members": list(members), "accounts": list(accounts), "today": today})
    return [
        Unpaid(account, currency, (value_date, order), amount)
        for account, currency, value_date, order, amount in rows
    ]
