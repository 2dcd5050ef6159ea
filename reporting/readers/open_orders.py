"""The payment orders that the bank has yet to answer: which are late, and which fit an item."""

from django.db.models import QuerySet

from reporting.models import BankItem, PaymentOrder
from reporting.readers.payment_dates import PaymentDates
from reporting.rules.settlement.likeness import Traits, likely
from reporting.rules.settlement.matching import Nature, State

UNANSWERED = (State.ISSUED, State.SENT)
MOST_CONSIDERED = 5_000


def unanswered(orders: QuerySet[PaymentOrder]) -> QuerySet[PaymentOrder]:
    """Keep the orders that are waiting to go, or are with the bank."""
    return orders.filter(state__in=UNANSWERED)


def is_overdue(order: PaymentOrder, dates: PaymentDates) -> bool:
    """Say whether an unanswered order should have settled before the business date."""
    return dates.payable_from(order.settlement_date, order.currency) < dates.today


def overdue(orders: QuerySet[PaymentOrder]) -> QuerySet[PaymentOrder]:
    """Keep the unanswered orders that should have settled before the business date."""
    dates = PaymentDates()
    past = unanswered(orders).filter(settlement_date__lt=dates.today).select_related(None)
    late = [order.pk for order in past.defer("message") if is_overdue(order, dates)]
    return orders.filter(pk__in=late)


def likely_orders(item: BankItem | None) -> list[tuple[PaymentOrder, str]]:
    """Return the orders that an unmatched item may be about, the likeliest first, and why."""
    if item is None:
        return []
    is_return = item.nature == Nature.RETURN
    states = [State.SENT, State.IRREVOCABLE] if is_return else [State.SENT]
    orders = PaymentOrder.objects.filter(state__in=states).select_related("member")
    recent = {o.reference: o for o in orders.defer("message").order_by("-pk")[:MOST_CONSIDERED]}
    # Only an entry on the account says which way its money went.
    is_signed = item.nature == Nature.ENTRY
    said = Traits((*item.references, item.uetr), item.currency, item.amount, item.value_date)
    known = {
        reference: Traits((reference, str(o.uetr)), o.currency, o.amount, o.settlement_date)
        for reference, o in recent.items()
    }
    return [(recent[reference], why) for reference, why in likely(said, known, is_signed)]
