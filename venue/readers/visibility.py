"""What a trader for some participants may see. Lists and the event stream both start from here."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from backoffice.bulk import fetch
from venue.models import Execution, Method, Order, Quote, Review, Rfq, Ticket

Codes = Collection[str]


def orders(codes: Codes) -> QuerySet[Order]:
    """Give these participants' own orders."""
    own = Order.objects.filter(participant__in=codes)
    return own.select_related("trader", "account__member").defer("credit_met")


def rfqs(codes: Codes) -> QuerySet[Rfq]:
    """Give the RFQs that these participants sent or were asked to quote."""
    involved = Rfq.objects.filter(Q(participant__in=codes) | Q(dealers__overlap=list(codes)))
    related = involved.select_related("participant", "account__member")
    return related.prefetch_related("allocations__account__member")


def quotes(codes: Codes) -> QuerySet[Quote]:
    """Give the quotes that these participants made or were shown."""
    involved = Quote.objects.filter(Q(participant__in=codes) | Q(recipients__overlap=list(codes)))
    return involved.select_related("participant")


def reviews(codes: Codes) -> QuerySet[Review]:
    """Give the last looks in which one of these participants is the maker or the taker."""
    involved = Review.objects.filter(Q(maker__in=codes) | Q(taker__in=codes))
    return involved.select_related("quote", "execution")


def tickets(codes: Codes) -> QuerySet[Ticket]:
    """Give these participants' own sides of their executions."""
    own = Ticket.objects.filter(participant__in=codes)
    return own.select_related("execution", "counterparty", "trader")


def confirmations(codes: Codes) -> QuerySet[Ticket]:
    """Give these participants' tickets for uncleared trades, which each carry a confirmation."""
    return tickets(codes).filter(confirmation__isnull=False)


def ticker(_: Codes) -> QuerySet[Execution]:
    """Give the executions on the order books, which every participant may see without names."""
    return Execution.objects.filter(method=Method.BOOK)


def message_range() -> tuple[int, int]:
    """Give the ids of the oldest and newest messages of the event stream, or zeros if none."""
    return fetch("SELECT coalesce(min(id), 0), coalesce(max(id), 0) FROM venue_message")[0]
