"""Nets the ledger to one payment for each member, side, currency and value date."""

from datetime import date

from backoffice.bulk import fetch
from clearing.models import Member
from clearing.readers.member_entries import MEMBER_ENTRIES
from reporting.rules.settlement.netting import NetPayment

# One statement, so that the ledger and the orders are seen at the same moment. A rejected order
# still counts as ordered: only staff decide to send it again.
NET = f"""
    WITH owed AS (
        SELECT member_id, side, currency, value_date, sum(amount) AS amount
        FROM {MEMBER_ENTRIES} entry WHERE value_date BETWEEN %(first)s AND %(last)s
        GROUP BY 1, 2, 3, 4
    ), ordered AS (
        SELECT member_id, side, currency, value_date, count(*) AS orders,
            sum(amount) FILTER (WHERE replaces_id IS NULL) AS amount,
            sum(amount - returned) FILTER (WHERE state = 'irrevocable') AS settled
        FROM reporting_paymentorder
        WHERE request_id IS NULL AND value_date BETWEEN %(first)s AND %(last)s
        GROUP BY 1, 2, 3, 4
    )
    SELECT member_id, side, currency, value_date, coalesce(owed.amount, 0.00),
        coalesce(ordered.amount, 0.00), coalesce(settled, 0.00), coalesce(orders, 0)
    FROM owed FULL JOIN ordered USING (member_id, side, currency, value_date)
"""


def net_between(first: date, last: date, member: str | None = None) -> list[NetPayment]:
    """Return the net payments with value dates from `first` to `last`, both included.

    They are one member's if its code is given, and are sorted by value date, member, side and
    currency. Collateral is called apart, and is left out.
    """
    rows = fetch(NET, {"first": first, "last": last})
    members = Member.objects.all() if member is None else Member.objects.filter(code=member)
    codes = dict(members.order_by("code").values_list("pk", "code"))
    place = {key: number for number, key in enumerate(codes)}
    nets = (NetPayment(key, codes[key], *rest) for key, *rest in rows if key in codes)
    return sorted(nets, key=lambda n: (n.value_date, place[n.member_id], n.side, n.currency))
