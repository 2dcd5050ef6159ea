"""What an account's requests ask of a run, and which contracts may therefore compress together."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from clearing.rules.book import Book
from compression.rules.grouping import Integers, Mask

NETTING, BLENDING = "netting", "blending"


@dataclass(frozen=True)
class OneOff:
    """A request to compress the contracts named, once. A preview's has no `request_id`."""

    method: str
    contracts: Sequence[int]
    request_id: int | None = None


@dataclass(frozen=True)
class Mandate:
    """All that a run is asked to do to one account.

    `method` applies to the whole account, and is empty if there are only one-off requests.
    """

    account: int
    method: str = ""
    one_offs: Sequence[OneOff] = ()


def mandate_for(
    account: int, run_method: str, standing: Sequence[str], one_offs: Iterable[OneOff]
) -> Mandate | None:
    """Give what a run is to do to an account, or None if the account asks nothing of that run.

    `standing` holds the methods asked for on the whole account. A netting run nets an account that
    stands to be blended, but a one-off request for blending waits for a blending run.
    """
    may_blend = run_method == BLENDING
    due = [one_off for one_off in one_offs if may_blend or one_off.method == NETTING]
    if standing:
        return Mandate(account, BLENDING if may_blend and BLENDING in standing else NETTING, due)
    return Mandate(account, one_offs=due) if due else None


def pools(book: Book, mandates: Sequence[Mandate]) -> tuple[Integers, Mask]:
    """Give each contract's pool, or 0 if no mandate covers it, and whether that pool may blend.

    Contracts compress only within a pool. A whole account is a pool, numbered by its key. A one-off
    request is a pool with a negative number, unless the whole account is getting as much or more.
    """
    whole = [mandate.account for mandate in mandates if mandate.method]
    blended = [mandate.account for mandate in mandates if mandate.method == BLENDING]
    pool = np.where(np.isin(book.account, whole), book.account, 0)
    blends = np.isin(book.account, blended)
    apart = [
        (mandate.account, one_off)
        for mandate in mandates
        for one_off in mandate.one_offs
        if mandate.method not in (BLENDING, one_off.method)
    ]
    for number, (account, one_off) in enumerate(apart, 1):
        named = np.isin(book.id, one_off.contracts) & (book.account == account)
        pool[named], blends[named] = -number, one_off.method == BLENDING
    return pool, blends
