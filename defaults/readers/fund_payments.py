"""Reads the fund's calls, returns and assessments, which settlement pays as payment requests."""

from decimal import Decimal

from django.db.models import F, QuerySet, Sum

from clearing.models import PaymentRequest

Purpose = PaymentRequest.Purpose
PURPOSES = (Purpose.FUND_CONTRIBUTION, Purpose.FUND_RETURN, Purpose.ASSESSMENT)
OPEN_STATES = (PaymentRequest.State.REQUESTED, PaymentRequest.State.FAILED)
REPLENISHMENT = "REPLENISH-"  # How the reference of a call that follows a default starts.


def fund_requests(*purposes: str) -> QuerySet[PaymentRequest]:
    """Return the fund's payment requests of these purposes or, with none named, all of them."""
    return PaymentRequest.objects.filter(purpose__in=purposes or PURPOSES).order_by("pk")


def open_requests(*purposes: str) -> QuerySet[PaymentRequest]:
    """Return those of the fund's requests that are neither wholly paid nor withdrawn."""
    return fund_requests(*purposes).filter(state__in=OPEN_STATES)


def open_replenishments() -> QuerySet[PaymentRequest]:
    """Return the open calls to make good what a default used."""
    return open_requests(Purpose.FUND_CONTRIBUTION).filter(reference__startswith=REPLENISHMENT)


def unpaid(requests: QuerySet[PaymentRequest]) -> dict[str, Decimal]:
    """Return, by member code, what is unpaid of requests of one purpose, as a positive amount."""
    by_member = requests.order_by().values_list("member__code")
    totals = by_member.annotate(owed=Sum(F("amount") - F("paid")))
    return {member: abs(total) for member, total in totals}
