"""What margin still holds for an account, or has yet to post to it."""

from collections.abc import Collection, Iterator
from datetime import date

from django.db.models import Sum

from clearing.models import Contract
from margin.models import CollateralMovement
from margin.readers.closes import closing_values, last_close


def margin_holdings(accounts: Collection[int]) -> Iterator[tuple[int, str]]:
    """Yield an account's key, and words to follow its code, for each thing that it still has.

    These are collateral, a value at the last close, and contracts that have ended since.
    """
    moved = CollateralMovement.objects.filter(account__in=accounts)
    for account, currency, held in moved.values_list("account", "currency").annotate(Sum("amount")):
        if held:
            yield account, f"holds {held:,} {currency} of collateral"
    close = last_close()
    own = Contract.objects.filter(account__in=accounts)
    ended = own.filter(termination__ended_on__gt=close or date.min)
    unsettled = {account for account, _ in closing_values(close)}
    unsettled.update(ended.values_list("account", flat=True).distinct())
    for account in unsettled.intersection(accounts):
        yield account, "has margin for the next close to settle"
