"""Finds the contracts that have nothing left to pay."""

from datetime import date

import numpy as np

from clearing.models import Event, Termination, Terms
from clearing.readers.book import EVERY_EVENT, LIVE, read_book
from clearing.readers.conventions import load_conventions
from pricing import Product, last_payment_dates

# Holidays and payment offsets can bring a last payment up to a month before the maturity date, and
# a leg that pays in advance can bring it earlier still.
CANDIDATES = f"{LIVE} AND (maturity_date <= %(date)s + 31 OR terms_id = ANY(%(early)s::int4[]))"


def contracts_to_mature(day: date) -> list[int]:
    """Return the ids of the contracts that are live on `day` and make no payment after it."""
    early = [terms.pk for terms in Terms.objects.iterator() if _pays_in_advance(terms.product)]
    book = read_book(CANDIDATES, {"date": day, "last_event": EVERY_EVENT, "early": early})
    last_payments = last_payment_dates(book.portfolio, load_conventions(day))
    ids: list[int] = book.id[last_payments <= np.datetime64(day)].tolist()
    return ids


def count_matured(day: date) -> int:
    """Return how many contracts were ended as matured on a business date."""
    events = Event.objects.filter(business_date=day, kind=Event.Kind.MATURITY)
    return Termination.objects.filter(event__in=events).count()


def _pays_in_advance(product: Product) -> bool:
    return any(leg.schedule.pay_in_advance for leg in product.legs)
