"""Nets the ledger to one payment for each member, side, currency and value date."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from backoffice.bulk import fetch

SIDE = "CASE account.type WHEN 'proprietary' THEN 'house' ELSE 'client' END"
# A rejected order still counts as ordered: only staff decide to send it again.
NET = f"""
    WITH owed AS (
        SELECT account.member_id, entry.currency, entry.value_date, sum(entry.amount) AS amount,
            {SIDE} AS side
        FROM clearing_entry entry JOIN clearing_account account ON account.id = entry.account_id
        WHERE entry.value_date BETWEEN %(first)s AND %(last)s AND entry.kind <> 'collateral'
        GROUP BY 1, 2, 3, 5
    ), ordered AS (
        SELECT member_id, side, currency, value_date, count(*) AS orders,
            sum(amount) FILTER (WHERE replaces_id IS NULL) AS amount,
            sum(amount) FILTER (WHERE state = 'irrevocable') AS settled
        FROM reporting_paymentorder WHERE value_date BETWEEN %(first)s AND %(last)s
        GROUP BY 1, 2, 3, 4
    )
    SELECT member.id, member.code, side, currency, value_date, coalesce(owed.amount, 0.00),
        coalesce(ordered.amount, 0.00), coalesce(settled, 0.00), coalesce(orders, 0)
    FROM owed FULL JOIN ordered USING (member_id, side, currency, value_date)
        JOIN clearing_member member ON member.id = member_id
    WHERE member.code = coalesce(%(member)s, member.code)
    ORDER BY value_date, member.code, side, currency
"""


@dataclass(frozen=True)
class NetPayment:
    """A positive amount is the member's to receive."""

    member_id: int
    member: str
    side: str
    currency: str
    value_date: date
    amount: Decimal
    ordered: Decimal
    irrevocable: Decimal
    orders: int

    @property
    def unordered(self) -> Decimal:
        return self.amount - self.ordered


def net_between(first: date, last: date, member: str | None = None) -> list[NetPayment]:
    """By value date, both included. Collateral is called apart, and is left out."""
    return [
        NetPayment(*row) for row in fetch(NET, {"first": first, "last": last, "member": member})
    ]
