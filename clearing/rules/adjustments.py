"""What an adjustment must say, and the entries that it makes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from clearing.rules.money import minor_unit
from clearing.rules.postings import Posting

KIND, HOUSE_ACCOUNT = "adjustment", "adjustments"


@dataclass(frozen=True)
class NewAdjustment:
    """An amount for one account to pay to another, each by its code, or empty for the house."""

    reference: str
    from_account: str
    to_account: str
    currency: str
    amount: Decimal
    reason: str


def objections(
    new: NewAdjustment, accounts: Collection[str], closed: Collection[str], settled: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Yield the field and the cause of each thing that is wrong with an adjustment.

    `accounts` has the codes that exist, `closed` those of them that are closed, and `settled` the
    currencies that the house pays in.
    """
    for field, code in (("from_account", new.from_account), ("to_account", new.to_account)):
        if code and code not in accounts:
            yield field, f"there is no account {code}; for the house, leave it empty"
        elif code in closed:
            yield field, f"{code} is closed; reinstate it first"
    if new.from_account == new.to_account:
        yield "to_account", f"{new.to_account or 'the house'} cannot pay itself"
    if new.currency not in settled:
        yield "currency", f"the house does not settle in {new.currency}"
    elif new.amount <= 0:
        yield "amount", "it must be above zero; to pay the other way, swap the accounts"
    elif new.amount % minor_unit(new.currency):
        yield "amount", f"{new.amount} {new.currency} cannot be paid"


def net_payments(
    adjustments: Iterable[NewAdjustment], accounts: Mapping[str, int]
) -> dict[tuple[int, str], Decimal]:
    """Return what each account pays less what it is paid, by its key and the currency."""
    totals: dict[tuple[int, str], Decimal] = defaultdict(Decimal)
    for each in adjustments:
        for code, amount in ((each.from_account, each.amount), (each.to_account, -each.amount)):
            if code:
                totals[accounts[code], each.currency] += amount
    return dict(totals)


def postings(new: NewAdjustment, accounts: Mapping[str, int], value_date: date) -> list[Posting]:
    """Return an adjustment's two entries, the payer's first. `accounts` has the keys by code."""
    return [
        Posting(accounts[code], KIND, new.currency, amount, value_date)
        if code
        else Posting(None, KIND, new.currency, amount, value_date, HOUSE_ACCOUNT)
        for code, amount in ((new.from_account, -new.amount), (new.to_account, new.amount))
    ]
