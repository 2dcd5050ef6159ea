"""What `novate verify` checks in payment orders."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef

from backoffice.bulk import fetch
from backoffice.verification import MOST_SHOWN, invariant
from reporting.models import BankItem, PaymentOrder
from reporting.settlement.matching import BOOKED, REFUSED, SETTLED, State
from reporting.settlement.netting import SIDE

# Each issue of orders covers the ledger as far as its `last_entry`. Entries are given their
# members first, or on stale statistics the planner pairs each with all of a member's accounts.
UNEXPLAINED = f"""
    WITH ordered AS (
        SELECT member_id, side, currency, value_date, sum(amount) AS amount,
            max(last_entry) AS last_entry
        FROM reporting_paymentorder WHERE replaces_id IS NULL GROUP BY 1, 2, 3, 4
    ), entry AS MATERIALIZED (
        SELECT entry.id, member_id, {SIDE} AS side, currency, value_date, amount
        FROM clearing_entry entry JOIN clearing_account account ON account.id = account_id
        WHERE kind <> 'collateral'
    ), owed AS (
        SELECT member_id, side, currency, value_date, sum(entry.amount) AS amount
        FROM entry JOIN ordered USING (member_id, side, currency, value_date)
        WHERE entry.id <= last_entry GROUP BY 1, 2, 3, 4
    )
    SELECT code, side, value_date, ordered.amount, currency, coalesce(owed.amount, 0)
    FROM ordered LEFT JOIN owed USING (member_id, side, currency, value_date)
        JOIN clearing_member member ON member.id = member_id
    WHERE ordered.amount IS DISTINCT FROM owed.amount AND (ordered.amount <> 0 OR owed.amount <> 0)
    LIMIT {MOST_SHOWN + 1}
"""


@invariant("Payment orders equal the ledger")
def orders_equal_the_ledger() -> Iterator[str]:
    for row in fetch(UNEXPLAINED):
        yield "the orders of {} {} for {} come to {:,} {}, and the ledger to {:,}".format(*row)
    same = ("member", "side", "currency", "amount", "value_date")
    faithful = {name: F(f"replaces__{name}") for name in same}
    again = PaymentOrder.objects.filter(replaces__isnull=False)
    for order in again.exclude(replaces__state=State.REJECTED, **faithful):
        yield f"order {order} is not a rejected order issued again"


@invariant("Only the bank makes an order final")
def finality_comes_from_the_bank() -> Iterator[str]:
    for state, statuses in [(State.IRREVOCABLE, {BOOKED, *SETTLED}), (State.REJECTED, REFUSED)]:
        said = BankItem.objects.filter(order=OuterRef("pk"), status__in=statuses)
        for order in PaymentOrder.objects.filter(~Exists(said), state=state).defer("message"):
            yield f"order {order} is {state}, and no bank message says so"
