"""Tells the lower apps what has yet to settle."""

import datetime
from collections.abc import Collection
from typing import Any

from django.dispatch import receiver

from margin.rules.debts import Unpaid
from margin.signals import unpaid_cash_wanted
from reporting.readers.unpaid import unpaid_cash


@receiver(unpaid_cash_wanted)
def list_unpaid_cash(accounts: Collection[int], date: datetime.date, **_: Any) -> list[Unpaid]:
    return unpaid_cash(accounts, date)
