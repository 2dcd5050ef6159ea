"""What `novate verify` checks in payment orders."""

from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q, Sum

from backoffice.bulk import fetch
from backoffice.verification import MOST_SHOWN, invariant
from clearing.models import Member, PaymentRequest
from clearing.readers.member_entries import MEMBER_ENTRIES
from reporting.models import BankItem, PaymentOrder
from reporting.readers.bank_items import as_sent, told_of
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement import returns
from reporting.rules.settlement.matching import BOOKED, REFUSED, SETTLED, Nature, State

# Each issue of orders covers the ledger as far as its `last_entry`. Entries are given their
# members first, or on stale statistics the planner pairs each with all of a member's accounts.
UNEXPLAINED = f"""
    WITH ordered AS (
        SELECT member_id, side, currency, value_date, sum(amount) AS amount,
            max(last_entry) AS last_entry
        FROM reporting_paymentorder WHERE replaces_id IS NULL AND request_id IS NULL
        GROUP BY 1, 2, 3, 4
    ), entry AS MATERIALIZED {MEMBER_ENTRIES}, owed AS (
        SELECT member_id, side, currency, value_date, sum(entry.amount) AS amount
        FROM entry JOIN ordered USING (member_id, side, currency, value_date)
        WHERE entry.id <= last_entry GROUP BY 1, 2, 3, 4
    )
    SELECT member_id, side, value_date, ordered.amount, currency, coalesce(owed.amount, 0)
    FROM ordered LEFT JOIN owed USING (member_id, side, currency, value_date)
    WHERE ordered.amount IS DISTINCT FROM owed.amount AND (ordered.amount <> 0 OR owed.amount <> 0)
    LIMIT {MOST_SHOWN + 1}
"""


@invariant("Payment orders equal the ledger")
def orders_equal_the_ledger() -> Iterator[str]:
    for member_id, side, day, ordered, currency, owed in fetch(UNEXPLAINED):
        member = Member.objects.get(pk=member_id).code
        yield (
            f"the orders of {member} {side} for {day} come to {ordered:,} {currency}, "
            f"and the ledger to {owed:,}"
        )


@invariant("What the bank rejects or returns is issued again no more than once")
def issued_again_once() -> Iterator[str]:
    same = ("member", "side", "currency", "value_date")
    faithful = {name: F(f"replaces__{name}") for name in same}
    again = PaymentOrder.objects.filter(replaces__isnull=False).defer("message")
    for order in again.exclude(**faithful):
        yield f"order {order} does not pay the order that it replaces"
    replaced = PaymentOrder.objects.annotate(again=Sum("replacements__amount"))
    for order in replaced.filter(again__isnull=False).defer("message"):
        failed = order.amount if order.state == State.REJECTED else order.returned
        if order.again * failed <= 0 or abs(order.again + order.withdrawn) > abs(failed):
            yield f"{order.again:,} of order {order} is issued again, and {failed:,} had failed"


@invariant("Payment requests equal their orders")
def requests_equal_their_orders() -> Iterator[str]:
    kept = F("orders__amount") - F("orders__returned")
    requests = PaymentRequest.objects.annotate(
        ordered=Sum("orders__amount", filter=Q(orders__replaces=None), default=F("amount")),
        settled=Sum(kept, filter=Q(orders__state=State.IRREVOCABLE), default=0),
    )
    for request in requests.exclude(ordered=F("amount"), settled=F("paid")):
        yield (
            f"{request} is for {request.amount:,} with {request.paid:,} paid, "
            f"and its orders are for {request.ordered:,} with {request.settled:,} paid"
        )


@invariant("Only the bank makes an order final")
def finality_comes_from_the_bank() -> Iterator[str]:
    for state, statuses in [(State.IRREVOCABLE, {BOOKED, *SETTLED}), (State.REJECTED, REFUSED)]:
        said = BankItem.objects.filter(order=OuterRef("pk"), status__in=statuses)
        if state == State.IRREVOCABLE:
            said |= BankItem.objects.filter(order=OuterRef("pk"), nature=Nature.RETURN)
        for order in PaymentOrder.objects.filter(~Exists(said), state=state).defer("message"):
            yield f"order {order} is {state}, and no bank message says so"
    dates = PaymentDates()
    for order in PaymentOrder.objects.exclude(returned=0).defer("message"):
        told = [each for each in told_of(order) if each.nature == Nature.RETURN]
        if abs(order.returned) > returns.returned_in_all(as_sent(order, dates), told):
            yield f"{abs(order.returned):,} of order {order} is returned, and the bank says less"
