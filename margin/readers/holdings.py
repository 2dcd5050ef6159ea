"""What margin still holds for an account, or has yet to post to it."""

from collections.abc import Collection, Iterator
from datetime import date

from clearing.models import Contract
from margin.readers.calls import unsettled_payments
from margin.readers.closes import closing_values, last_close
from margin.readers.cover import balances


def margin_holdings(accounts: Collection[int]) -> Iterator[tuple[int, str]]:
    """Yield an account's key, and words to follow its code, for each thing that it still has.

    These are collateral, a value at the last close, and contracts that have ended since.
    """
    for (account, asset), held in balances(accounts).items():
        yield account, f"holds {held:,} {asset} of collateral"
    for payment in unsettled_payments(accounts):
        yield payment.call.requirement.account_id, f"has yet to settle {payment.call}"
    close = last_close()
    own = Contract.objects.filter(account__in=accounts)
    ended = own.filter(termination__ended_on__gt=close or date.min)
    unsettled = {account for account, _ in closing_values(close)}
    unsettled.update(ended.values_list("account", flat=True).distinct())
    for account in unsettled.intersection(accounts):
        yield account, "has margin for the next close to settle"
