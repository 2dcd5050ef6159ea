"""Ends the contracts that have nothing left to pay."""

from datetime import date

import numpy as np

from clearing.models import Event, Termination, Terms
from clearing.operations import booking
from clearing.readers.book import EVERY_EVENT, LIVE, read_book
from clearing.readers.conventions import load_conventions
from pricing import Product, last_payment_dates

# Holidays and payment offsets can bring a last payment before the maturity date.
CANDIDATES = f"{LIVE} AND (maturity_date <= %(date)s + 31 OR terms_id = ANY(%(early)s::int4[]))"


def mature_contracts(day: date) -> int:
    """End, in one event, those whose last payment is due by `day`. Gives the day's whole count."""
    early = [terms.pk for terms in Terms.objects.iterator() if _pays_in_advance(terms.product)]
    book = read_book(CANDIDATES, {"date": day, "last_event": EVERY_EVENT, "early": early})
    last = last_payment_dates(book.portfolio, load_conventions(day))
    if spent := book.id[last <= np.datetime64(day)].tolist():
        booking.book([booking.Change(Event.Kind.MATURITY, ends=spent)])
    events = Event.objects.filter(business_date=day, kind=Event.Kind.MATURITY)
    return Termination.objects.filter(event__in=events).count()


def _pays_in_advance(product: Product) -> bool:
    return any(leg.schedule.pay_in_advance for leg in product.legs)
