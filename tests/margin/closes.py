"""Closes days without payments or reports, and reads back what was posted."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from clearing.models import Entry, Event
from clearing.operations import booking, business_days
from clearing.operations.maturities import mature_contracts
from clearing.operations.valuation import value_book
from clearing.readers.book import load_contracts
from clearing.readers.house_calendar import next_business_date
from clearing.readers.market_data import fixings_up_to
from margin.models import Variation
from margin.operations.collateral import Movement, move_collateral
from margin.operations.runs import close_margin
from pricing import standard_conventions
from tests.support.books import USD_INDICES, load_sample_market

CONVENTIONS = standard_conventions()
# Dealt long ago, with a LIBOR coupon, and no fixed one, due on Friday.
SEASONED = {
    "index": "USD-LIBOR-3M",
    "trade_date": date(2020, 1, 14),
    "effective_date": date(2020, 1, 16),
    "maturity_date": date(2025, 1, 16),
}


def close(day=None, indices=USD_INDICES):
    """Open `day` if one is given, and margin it on made-up quotes."""
    if day:
        business_days.open_day(day)
    day = business_days.set_closing(True)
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


def cents(amount):
    return Decimal(f"{amount:.2f}")


def fixing(index, day):
    return fixings_up_to(day)[index][day]


def fridays_coupon():
    return cents(100e6 * fixing("USD-LIBOR-3M", date(2020, 7, 14)) * 92 / 360)


def value_of(contract, day):
    return value_book(day).values.get(contract=contract).npv


def line(account, day):
    return Variation.objects.get(account__code=account, run=day)


def move(contract, account):
    successor = (
        load_contracts([contract.pk])
        .contract(0, "transfer")
        ._replace(
            account_id=account.pk, fees=list(contract.fees.values_list("payment_date", "amount"))
        )
    )
    booking.book([booking.Change(Event.Kind.TRANSFER, [contract.pk], [successor])])
