"""What a trader for some participants may see. Lists and the event stream both start from here."""

from collections.abc import Collection

from django.db.models import Q, QuerySet

from venue.models import Execution, Method, Order, Quote, Review, Rfq, Ticket

Codes = Collection[str]


def orders(codes: Codes) -> QuerySet[Order]:
    own = Order.objects.filter(participant__in=codes)
    return own.select_related("trader", "account__member").defer("credit_met")


def rfqs(codes: Codes) -> QuerySet[Rfq]:
    involved = Rfq.objects.filter(Q(participant__in=codes) | Q(dealers__overlap=list(codes)))
    related = involved.select_related("participant", "account__member")
    return related.prefetch_related("allocations__account__member")


def quotes(codes: Codes) -> QuerySet[Quote]:
    involved = Quote.objects.filter(Q(participant__in=codes) | Q(recipients__overlap=list(codes)))
    return involved.select_related("participant")


def reviews(codes: Codes) -> QuerySet[Review]:
    involved = Review.objects.filter(Q(maker__in=codes) | Q(taker__in=codes))
    return involved.select_related("quote", "execution")


def tickets(codes: Codes) -> QuerySet[Ticket]:
    own = Ticket.objects.filter(participant__in=codes)
    return own.select_related("execution", "counterparty", "trader")


def confirmations(codes: Codes) -> QuerySet[Ticket]:
    return tickets(codes).filter(confirmation__isnull=False)


def ticker(_: Codes) -> QuerySet[Execution]:
    return Execution.objects.filter(method=Method.BOOK)
