"""Closes days without payments or reports, and reads back what was posted."""

from collections import defaultdict
from decimal import Decimal

from clearing import business_date
from clearing.models import Entry
from margin.collateral import Movement, move_collateral
from margin.runs import close_margin
from novate.end_of_day.calendar import next_business_date
from novate.end_of_day.maturities import mature_contracts
from tests.support.books import USD_INDICES, load_sample_market


def close(day=None, indices=USD_INDICES):
    """Open `day` if one is given, and margin it on made-up quotes."""
    if day:
        business_date.open_day(day)
    day = business_date.set_closing(True)
    load_sample_market(day, indices=indices)
    mature_contracts(day)
    return close_margin(day, next_business_date(day))


def posted(account, by="kind", **conditions):
    """The account's ledger totals, by a field of the entries."""
    totals = defaultdict(Decimal)
    for entry in Entry.objects.filter(account__code=account, **conditions):
        totals[getattr(entry, by)] += entry.amount
    return totals


def deposit(account, amount, reference=None, currency="USD"):
    reference = reference or f"{account} {amount} {currency}"
    return move_collateral([Movement(reference, account.pk, currency, Decimal(amount))])
