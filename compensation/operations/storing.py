"""Writes a run's rows, by COPY."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from auctions.rules.close_out import Position
from backoffice.bulk import Cents, copy_arrays, copy_rows
from clearing.rules.book import Book
from clearing.rules.money import from_cents, to_cents
from compensation.models import Allocation, CashAmount, CashLine, LadderPoint, Pair, Run
from compensation.rules.cash import Cash, Lines, payment_date
from compensation.rules.pairs import Holding
from compensation.rules.risk import Accounts, Allocated
from compensation.rules.terms import Bucket, RiskTerms
from pricing import Market

Rows = Iterator[tuple[Any, ...]]

LADDER = ("account_id", "tenor", "delta")
ALLOCATION = (*LADDER, "raw_notional", "balancing", "notional", "cash_only")


def ladder_rows(allocated: Allocated, accounts: Accounts) -> Rows:
    keys = accounts.keys
    for code, row in zip(allocated.accounts, _rounded(allocated.ladder), strict=True):
        for tenor, delta in zip(allocated.tenors, row, strict=True):
            yield keys[code], tenor, delta


def allocation_rows(allocated: Allocated, accounts: Accounts) -> Rows:
    keys = accounts.keys
    for code, row in zip(allocated.accounts, _rounded(allocated.deltas), strict=True):
        for (tenor, bucket), delta in zip(allocated.notionals.items(), row, strict=True):
            size, cash_only = bucket[code], code in allocated.cash_only
            yield keys[code], tenor, delta, size.raw, size.balancing, size.final, cash_only


def _rounded(deltas: np.ndarray) -> Iterator[Iterator[Decimal]]:
    return (map(from_cents, row) for row in to_cents(deltas, "").tolist())


def portfolio_figures(allocated: Allocated, risk: RiskTerms) -> dict[str, Any]:
    """For a run's `figures`: each bucket's annuity and what the cash-only accounts hold."""
    return {
        "buckets": {
            bucket.tenor: {
                "annuity": allocated.annuities[bucket.tenor],
                "net": allocated.position(bucket).net,
                "gross": allocated.position(bucket).gross,
            }
            for bucket in risk.buckets
        }
    }


def position_in(run: Run, bucket: Bucket) -> Position:
    stored = run.figures["buckets"][bucket.tenor]
    return bucket.position(Decimal(stored["net"]), Decimal(stored["gross"]))


def store_allocations(run: Run, allocated: Allocated, accounts: Accounts) -> None:
    keys = np.array(list(map(accounts.keys.__getitem__, allocated.accounts)), np.int64)
    for tenor, cents in zip(allocated.tenors, to_cents(allocated.ladder, "").T, strict=True):
        same = {"run_id": np.full(len(keys), run.pk), "tenor": np.full(len(keys), tenor)}
        copy_arrays(LadderPoint, same | {"account_id": keys, "delta": Cents(cents)})
    _copy(Allocation, run, ALLOCATION, allocation_rows(allocated, accounts))


def store_pairs(run: Run, pairs: Iterable[Holding], fixed_rates: Mapping[str, Decimal]) -> None:
    rows = ((*pair, fixed_rates[pair.tenor]) for pair in pairs)
    _copy(Pair, run, (*Holding._fields, "fixed_rate"), rows)


def store_cash(run: Run, amounts: Sequence[Cash], market: Market) -> None:
    terms = run.notice.terms
    due = {each: payment_date(terms, market, each) for each in {c.currency for c in amounts}}
    rows = ((*cash, due[cash.currency]) for cash in amounts)
    _copy(CashAmount, run, (*Cash._fields, "payment_date"), rows)


def store_lines(run: Run, book: Book, lines: Lines) -> None:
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
