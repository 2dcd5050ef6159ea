"""Reads the contracts that are live on a date, as arrays."""

import datetime
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import array_text, fetch, read_arrays
from clearing.models import Account, Terms
from clearing.rules.book import Book, Integers
from clearing.rules.units import cents_sql, float_amounts, float_rates, rate_units_sql
from pricing import Fees, Portfolio

# SQL that selects the terms of any model that inherits `ContractTerms`, for `book_of`.
TERMS_SQL = f"""terms_id, effective_date, maturity_date,
    {cents_sql("notional")}, {rate_units_sql("fixed_rate")}"""
TERMS_ARRAYS = {
    "terms": "i4",
    "effective": "date",
    "maturity": "date",
    "notional": "i8",
    "rate": "i8",
}
COLUMNS = {"id": "i8", "account": "i8", **TERMS_ARRAYS, "trade": "i8"}
SELECT = f"""
    SELECT id, account_id, {TERMS_SQL}, coalesce(trade_id, 0) FROM clearing_contract contract
"""
LIVE = """
    registered_on <= %(date)s AND opened_by_id <= %(last_event)s AND NOT EXISTS (
        SELECT FROM clearing_termination
        WHERE contract_id = contract.id AND ended_on <= %(date)s AND event_id <= %(last_event)s)
"""
EVERY_EVENT = 2**63 - 1


class BookVersion(NamedTuple):
    """The last event in a book, and the number of its events.

    The number reveals an earlier event that committed late.
    """

    last_event: int
    event_count: int


def book_version(date: datetime.date, last_event: int = EVERY_EVENT) -> BookVersion:
    """Return a version that changes whenever the book of `date`, up to `last_event`, does."""
    query = """SELECT coalesce(max(id), 0), count(*) FROM clearing_event
        WHERE business_date <= %s AND id <= %s"""
    return BookVersion(*fetch(query, [date, last_event])[0])


def load_book(
    date: datetime.date,
    accounts: Collection[int] | None = None,
    contracts: Collection[int] | None = None,
    last_event: int = EVERY_EVENT,
    terms: Collection[int] | None = None,
) -> Book:
    """Return the contracts live at the close of `date`, or so far on the business date.

    `accounts`, `contracts` and `terms` each narrow the book to those keys. `last_event` pins the
    book, so that several readers see the same one while trades arrive.
    """
    condition, params = LIVE, dict[str, Any](date=date, last_event=last_event)
    for column, keys in (("account_id", accounts), ("id", contracts), ("terms_id", terms)):
        if keys is not None:
            condition += f" AND {column} = ANY(%({column})s::int8[])"
            params[column] = array_text(keys)
    return read_book(condition, params)


def load_contracts(contracts: Collection[int]) -> Book:
    """Return the contracts with these keys, whether they are live or have ended."""
    return read_book("id = ANY(%(contracts)s::int8[])", {"contracts": array_text(contracts)})


def read_book(condition: str, params: dict[str, Any]) -> Book:
    """Return the contracts that meet an SQL condition on the table aliased `contract`.

    Only this app's readers may call it. Another app asks one of those, by name.
    """
    columns = read_arrays(f"{SELECT} WHERE {condition}", params, COLUMNS)
    order = np.argsort(columns["id"], kind="stable")
    columns = {name: values[order] for name, values in columns.items()}
    return book_of(columns, _fees(columns["id"]))


def book_of(columns: Mapping[str, NDArray[Any]], fees: Fees | None = None) -> Book:
    """Return the book that some arrays describe, with each contract's product looked up.

    `columns` holds `account` and the arrays of `TERMS_ARRAYS`. Contracts that are only proposed
    may leave out `id` and `trade`, which are then zero.
    """
    zeros = np.zeros(len(columns["account"]), np.int64)
    used = np.flatnonzero(np.bincount(columns["terms"]))
    stored = Terms.objects.filter(pk__in=used.tolist()).order_by("pk")
    portfolio = Portfolio(
        products=[terms.product for terms in stored],
        product=np.searchsorted(used, columns["terms"]),
        effective=columns["effective"],
        maturity=columns["maturity"],
        notional=float_amounts(columns["notional"]),
        rate=float_rates(columns["rate"]),
        fees=Fees.none() if fees is None else fees,
    )
    return Book(
        id=columns.get("id", zeros),
        account=columns["account"],
        terms=columns["terms"].astype(np.int64),
        trade=columns.get("trade", zeros),
        notional_cents=columns["notional"],
        rate_units=columns["rate"],
        portfolio=portfolio,
    )


def account_shards(count: int, accounts: Collection[int] | None = None) -> list[list[int]]:
    """Deal these accounts' keys, or all accounts', into at most `count` groups."""
    keys = sorted(Account.objects.values_list("pk", flat=True) if accounts is None else accounts)
    return [keys[start::count] for start in range(min(count, len(keys)))]


def _fees(ids: Integers) -> Fees:
    fees = read_arrays(
        "SELECT contract_id, payment_date, amount::float8 FROM clearing_fee"
        " WHERE contract_id BETWEEN %s AND %s ORDER BY id",
        [int(ids[0]), int(ids[-1])] if len(ids) else [1, 0],
        {"contract": "i8", "date": "date", "amount": "f8"},
    )
    position = np.searchsorted(ids, fees["contract"])
    held = ids[position] == fees["contract"]
    return Fees(position[held], fees["date"][held], fees["amount"][held])
