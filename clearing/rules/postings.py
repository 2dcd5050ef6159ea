"""What is posted to the cash ledger, and the entries that make it balance."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple


class Posting(NamedTuple):
    """An amount for an account to receive; with no account, for the house account named."""

    account_id: int | None
    kind: str
    currency: str
    amount: Decimal
    value_date: date
    house_account: str = ""


def balancing_postings(postings: Sequence[Posting], house_account: str) -> list[Posting]:
    """Return the postings to a house account that balance these, by currency and value date.

    Each takes the kind whose own total comes nearest to what was left over.
    """
    totals: dict[tuple[str, date], dict[str, Decimal]] = defaultdict(lambda: defaultdict(Decimal))
    for posting in postings:
        totals[posting.currency, posting.value_date][posting.kind] += posting.amount
    counterparts = []
    for (currency, value_date), by_kind in totals.items():
        if left := sum(by_kind.values(), Decimal(0)):
            _, kind = min((abs(total - left), kind) for kind, total in by_kind.items())
            counterparts.append(Posting(None, kind, currency, -left, value_date, house_account))
    return counterparts
