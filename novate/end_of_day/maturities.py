"""Ends the contracts that have nothing left to pay."""

from datetime import date

import numpy as np

from backoffice.jobs import job, shard_count
from clearing import booking
from clearing.book import account_shards, load_book
from clearing.models import Event, Termination
from clearing.reference import load_conventions
from pricing import last_payment_dates


def mature_contracts(day: date) -> int:
    """End, in one event, those whose last payment is due by `day`. Gives the day's whole count."""
    shards = [{"day": day, "accounts": shard} for shard in account_shards(shard_count())]
    if spent := [contract for part in maturity_shard.fan_out(shards) for contract in part]:
        booking.book([booking.Change(Event.Kind.MATURITY, ends=spent)])
    events = Event.objects.filter(business_date=day, kind=Event.Kind.MATURITY)
    return Termination.objects.filter(event__in=events).count()


@job("novate.maturity_shard", "Finding matured contracts")
def maturity_shard(day: str, accounts: list[int]) -> list[int]:
    today = date.fromisoformat(day)
    book = load_book(today, accounts)
    last = last_payment_dates(book.portfolio, load_conventions(today))
    return book.id[last <= np.datetime64(today)].tolist()
