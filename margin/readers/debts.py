"""What pools owe. Payment orders belong to a higher app, which is asked through a signal."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from backoffice.discovery import answers_to
from margin import signals
from margin.rules.debts import debts
from margin.rules.pools import Pool, accounts_of
from margin.rules.standings import PoolKey


def debts_of(pools: Sequence[Pool], day: date) -> dict[PoolKey, Decimal]:
    """Return what each pool owes and has not yet irrevocably paid, by its key and the currency.

    `day` is the business date. A pool that owes nothing is left out.
    """
    unpaid = answers_to(signals.unpaid_cash_wanted, Pool, accounts=accounts_of(pools), date=day)
    return debts(pools, unpaid)
