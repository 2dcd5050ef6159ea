"""Tells the lower apps what has yet to settle."""

import datetime
from collections.abc import Collection
from typing import Any

from django.dispatch import receiver

from clearing.signals import holdings_wanted
from margin.rules.debts import Unpaid
from margin.signals import unpaid_cash_wanted
from reporting.readers.unpaid import unpaid_cash


@receiver(unpaid_cash_wanted)
def list_unpaid_cash(accounts: Collection[int], date: datetime.date, **_: Any) -> list[Unpaid]:
    return unpaid_cash(accounts, date)


@receiver(holdings_wanted)
def name_unpaid_cash(
    accounts: Collection[int], date: datetime.date, **_: Any
) -> list[tuple[int, str]]:
    named = []
    for each in unpaid_cash(accounts, date):
        way = "pay" if each.amount < 0 else "receive"
        named.append((each.account_id, f"has yet to {way} {abs(each.amount):,} {each.currency}"))
    return named
