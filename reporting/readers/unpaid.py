"""Each account's part in the payments that the bank has not made irrevocable."""

from collections.abc import Collection
from datetime import date

from backoffice.bulk import fetch
from clearing.models import Account
from clearing.readers.member_entries import MEMBER_ENTRIES
from clearing.rules.money import round_money
from margin.rules.debts import Unpaid

# One statement, so that the ledger and the orders are seen at the same moment.
#
#   family    each order of the ledger, with those that paid it again, and what each has dealt with
#   orders    each order of the ledger, and how much of it is awaited, and is paid out of that
#   open      the net payments that are not wholly settled, or not yet due
#   placed    their entries, each with its order, which is the first that was issued after it
#
# Entries in no order, which cancel out between a member's accounts, settle on their value date.
UNPAID = f"""
    WITH RECURSIVE own AS (
        SELECT id, member_id, side, currency, value_date, amount, last_entry, replaces_id,
            withdrawn + CASE state WHEN 'irrevocable' THEN amount - returned ELSE 0 END AS done,
            amount > 0 AND state IN ('issued', 'sent') AND parcel <> '' AS is_paid_out
        FROM reporting_paymentorder WHERE member_id = ANY(%(members)s) AND request_id IS NULL
    ), family AS (
        SELECT id AS first_id, id, done, amount, is_paid_out FROM own WHERE replaces_id IS NULL
        UNION ALL
        SELECT first_id, own.id, own.done, own.amount, own.is_paid_out
        FROM family JOIN own ON own.replaces_id = family.id
    ), orders AS (
        SELECT own.*, amount - totals.done AS awaited, paid_out
        FROM own JOIN (
            SELECT first_id AS id, sum(done) AS done,
                coalesce(sum(amount) FILTER (WHERE is_paid_out), 0) AS paid_out
            FROM family GROUP BY 1
        ) totals USING (id)
    ), entries AS NOT MATERIALIZED (
        SELECT * FROM {MEMBER_ENTRIES} entry
        WHERE member_id = ANY(%(members)s) AND (%(last)s::int8 IS NULL OR id <= %(last)s)
    ), open AS (
        SELECT member_id, side, currency, value_date,
            sum(amount) <> 0 OR value_date > %(today)s AS has_unordered
        FROM (
            SELECT member_id, side, currency, value_date, amount, false FROM entries
            UNION ALL
            SELECT member_id, side, currency, value_date, -amount, awaited <> 0 FROM orders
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
    SELECT account_id, placed.currency, placed.value_date, order_id,
        sum(placed.amount) * part.amount / coalesce(orders.amount, 1), part.is_paid_out
    FROM placed LEFT JOIN orders ON orders.id = order_id, LATERAL (
        VALUES (coalesce(awaited - paid_out, has_unordered::int), false), (paid_out, true)
    ) part (amount, is_paid_out)
    WHERE part.amount <> 0 GROUP BY 1, 2, 3, 4, 6, part.amount, orders.amount
    HAVING sum(placed.amount) <> 0 ORDER BY 3, 1, 2, 4, 6
"""


def unpaid_cash(
    accounts: Collection[int], today: date, last_entry: int | None = None
) -> list[Unpaid]:
    """Return what the ledger leaves these accounts to pay or receive, and is not yet final.

    It covers cash that is in no order yet, and orders that are issued, sent, or have failed and not
    been made good. Accounts share a partial return in proportion to their parts in the order.
    `today` is the business date. Collateral is left out, as is any entry after `last_entry`.
    """
    members = set(Account.objects.filter(pk__in=accounts).values_list("member", flat=True))
    whose = {"members": list(members), "accounts": list(accounts)}
    rows = fetch(UNPAID, {**whose, "today": today, "last": last_entry})
    return [
        Unpaid(account, currency, (value_date, order), round_money(amount, currency), is_paid_out)
        for account, currency, value_date, order, amount, is_paid_out in rows
    ]
