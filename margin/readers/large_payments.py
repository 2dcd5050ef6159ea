"""Finds the payments that are far beyond their payers' cover. No book is valued."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal

from clearing.models import Account
from margin.readers.cover import pool_collateral
from margin.readers.funding import Funding
from margin.rules.credit import added
from margin.rules.holdings import Holding
from margin.rules.large_payments import remark_on_payment


def far_beyond_cover(amounts: Mapping[Holding, Decimal], day: date) -> Iterator[str]:
    """Yield a sentence for each pool and currency whose net payment is far beyond its cover.

    `amounts` has what accounts pay, by key and currency. One that is received is negative.
    """
    by_account = defaultdict(list)
    for (account, currency), amount in amounts.items():
        by_account[account].append({currency: amount})
    members = Account.objects.filter(pk__in=by_account).values_list("member", flat=True)
    for member in set(members):
        funding = Funding(member, day)
        collateral = pool_collateral(funding.pools, day)
        for pool in funding.pools:
            net = added(part for account in pool.accounts for part in by_account[account])
            cover = collateral[pool.key], funding.tolerance
            for currency, amount in net.items():
                if amount > 0 and (
                    remark := remark_on_payment(pool.name, currency, amount, *cover)
                ):
                    yield remark
