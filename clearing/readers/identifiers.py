"""The identifiers by which people know the contracts of a book."""

from collections.abc import Iterator
from datetime import date

import pricing
from backoffice.bulk import array_text, fetch
from clearing.readers.conventions import load_conventions
from clearing.readers.directory import account_codes
from clearing.rules.book import Book

BATCH = 20_000


def contract_identifiers(book: Book) -> Iterator[tuple[int, str, str]]:
    """Yield each contract's id, trade id and account code. With no trade, the trade id is empty."""
    codes = account_codes()
    for start in range(0, len(book), BATCH):
        ids, trades, accounts = (
            a[start : start + BATCH].tolist() for a in (book.id, book.trade, book.account)
        )
        query = "SELECT id, trade_id FROM clearing_trade WHERE id = ANY(%s::int8[])"
        names = dict(fetch(query, [array_text(set(trades))]))
        for contract, trade, account in zip(ids, trades, accounts, strict=True):
            yield contract, names.get(trade, ""), codes[account]


def written_compression_ids(book: Book, today: date) -> list[str]:
    """Return each contract's compression id on `today`, as members see it: C and 16 hex digits."""
    keys = pricing.compression_ids(book.portfolio, load_conventions(today), today)
    return [f"C{key:016X}" for key in keys.tolist()]
