"""Writes the rows that belong to a run, by COPY."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from backoffice.bulk import Cents, copy_arrays, copy_rows
from clearing.rules.book import Book
from clearing.rules.money import to_cents
from compensation.models import Allocation, CashAmount, CashLine, LadderPoint, Pair, Run
from compensation.rules.allocation_rows import ALLOCATION_COLUMNS, allocation_rows
from compensation.rules.cash import Cash, ContractLines, payment_date
from compensation.rules.pairs import Holding
from compensation.rules.risk import Accounts, PairAllocation
from pricing import Market


def store_allocations(run: Run, allocated: PairAllocation, accounts: Accounts) -> None:
    """Store each account's ladder by quoted tenor, and its notional in each bucket."""
    key_of = accounts.keys
    keys = np.array([key_of[code] for code in allocated.accounts], np.int64)
    for tenor, cents in zip(allocated.tenors, to_cents(allocated.ladder, "").T, strict=True):
        same = {"run_id": np.full(len(keys), run.pk), "tenor": np.full(len(keys), tenor)}
        copy_arrays(LadderPoint, same | {"account_id": keys, "delta": Cents(cents)})
    _copy(Allocation, run, ALLOCATION_COLUMNS, allocation_rows(allocated, accounts))


def store_pairs(run: Run, pairs: Iterable[Holding], fixed_rates: Mapping[str, Decimal]) -> None:
    """Store the pairs that accounts are to hold, each at the fixed rate for its tenor."""
    rows = ((*pair, fixed_rates[pair.tenor]) for pair in pairs)
    _copy(Pair, run, (*Holding._fields, "fixed_rate"), rows)


def store_cash(run: Run, amounts: Sequence[Cash], market: Market) -> None:
    """Store the accounts' cash amounts, each with the payment date for its currency."""
    terms = run.notice.terms
    due = {each: payment_date(terms, market, each) for each in {c.currency for c in amounts}}
    rows = ((*cash, due[cash.currency]) for cash in amounts)
    _copy(CashAmount, run, (*Cash._fields, "payment_date"), rows)


def store_lines(run: Run, book: Book, lines: ContractLines) -> None:
    """Store each contract's old value, new value and cash. `lines` is in the order of `book`."""
    order = np.argsort(book.account, kind="stable")  # The order of the index, which is quickest.
    copy_arrays(
        CashLine,
        {
            "run_id": np.full(len(book), run.pk),
            "account_id": book.account[order],
            "contract_id": book.id[order],
            "currency": lines.currency[order],
            "old_value": Cents(lines.old_value[order]),
            "new_value": Cents(lines.new_value[order]),
            "amount": Cents(lines.amount[order]),
        },
    )


def _copy(model: Any, run: Run, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    copy_rows(model, ("run_id", *columns), ((run.pk, *row) for row in rows))
