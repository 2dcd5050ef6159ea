"""The coupons and fees to post: what each contract owes, less what it has been paid."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from backoffice.bulk import Cents, array_text, copy_arrays, read_arrays
from clearing.models import Entry
from clearing.operations.ledger import Posting
from clearing.rules.money import from_cents, to_cents
from margin.models import ContractPayment
from margin.readers.dues import Dues, Review, instalment_keys
from margin.rules.value_dates import value_days
from pricing import Market, PricingError
from pricing.dates.days import Ints, to_date, to_dates, to_days
from pricing.instalments import FEE_LEG

Holding = tuple[int, str]  # An account's key, and a currency.

# Floats can leave an exact half of a cent just short. Rounding forgives this share of the legs'
# size, up to a hundredth of a cent.
FLOAT_ERROR, MOST_FORGIVEN = 2e-15, 1e-4

PAID = """
    SELECT contract_id, leg::int4, period_end, payment_date, record_date, (amount * 100)::int8
    FROM margin_contractpayment
    WHERE payment_date > %s AND account_id = ANY(%s::int8[])
"""
PAID_COLUMNS = {
    **{"contract": "i8", "leg": "i4"},
    **dict.fromkeys(("period_end", "payment_date", "record_date"), "date"),
    "cents": "i8",
}


@dataclass(frozen=True)
class Payments:
    """New rows of `ContractPayment`, as columns. Dates are day numbers."""

    contract: Ints
    account: Ints
    currency: NDArray[np.str_]
    leg: Ints
    period_end: Ints
    payment_date: Ints
    record_date: Ints
    value_date: Ints
    cents: Ints
    is_estimate: NDArray[np.bool_]
    is_difference: NDArray[np.bool_]

    def as_lists(self) -> dict[str, list[Any]]:
        """In a form that passes through JSON."""
        return {name: column.tolist() for name, column in vars(self).items()}

    @classmethod
    def joined(cls, parts: Iterable[Mapping[str, list[Any]]]) -> "Payments":
        """From the lists of several shards, in an order that does not depend on the shards."""
        parts = list(parts)
        columns = {
            field.name: np.array([value for part in parts for value in part[field.name]])
            for field in fields(cls)
        }
        order = np.lexsort([columns[name] for name in ("period_end", "leg", "contract")])
        return cls(**{name: column[order] for name, column in columns.items()})

    def postings(self) -> list[Posting]:
        """One for each account, kind, currency and value date."""
        kinds = {False: str(Entry.Kind.COUPON), True: str(Entry.Kind.FEE)}
        keys = (self.account, self.leg == FEE_LEG, self.currency, self.value_date)
        totals: Counter[tuple[Any, ...]] = Counter()
        for *key, cents in zip(*(column.tolist() for column in (*keys, self.cents)), strict=True):
            totals[tuple(key)] += cents
        return [
            Posting(account, kinds[is_fee], currency, from_cents(cents), to_date(day))
            for (account, is_fee, currency, day), cents in sorted(totals.items())
        ]

    def store(self, close: date) -> None:
        """Record them as posted by the close of that date."""
        if not len(self.cents):
            return
        dates = ("period_end", "payment_date", "record_date", "value_date")
        columns: dict[str, Any] = {
            "run_id": np.full(len(self.cents), np.datetime64(close)),
            "contract_id": self.contract,
            "account_id": self.account,
            "currency": self.currency,
            "leg": self.leg.astype(np.int32),
            **{name: to_dates(getattr(self, name)) for name in dates},
            "amount": Cents(self.cents),
            "is_estimate": self.is_estimate,
            "is_difference": self.is_difference,
        }
        copy_arrays(ContractPayment, columns)


def payments_to_post(dues: Dues, review: Review, market: Market) -> Payments:
    """For each instalment under review, what is owed less what earlier closes posted.

    So a payment is never made twice, and a change in its amount is made up.
    """
    book, owed = dues.held.book, _owed(dues)
    paid = _paid(dues, review, owed)
    rows = {name: np.concatenate([column, paid[name]]) for name, column in owed.items()}
    # An instalment takes its dates from its first row: what is owed, if anything still is.
    keys, first, which = np.unique(_keys(rows), return_index=True, return_inverse=True)
    cents = np.zeros(len(keys), dtype=np.int64)
    np.add.at(cents, which, np.concatenate([owed["cents"], -paid["cents"]]))
    is_new = cents != 0
    new = {name: column[first[is_new]] for name, column in rows.items()}
    position = np.searchsorted(book.id, new["contract"])
    currency = book.settlement_currency[position]
    found, unsure = dues.instalments, dues.is_estimate
    estimates = instalment_keys(
        book.id[found.position[unsure]], found.leg[unsure], found.period_end[unsure]
    )
    return Payments(
        **new | {"cents": cents[is_new]},
        account=book.account[position],
        currency=currency,
        value_date=value_days(market.conventions, currency, new["payment_date"], market.date),
        is_estimate=np.isin(keys[is_new], estimates),
        is_difference=np.isin(keys[is_new], _keys(paid)),
    )


def value_left_out(dues: Dues, market: Market) -> dict[Holding, Decimal]:
    """The part of the contracts' value that is posted as payments, and so is not margined.

    It is rounded for each contract, as values are.
    """
    book, out = dues.held.book, dues.left_out()
    values, currencies = out.amount.copy(), book.settlement_currency[out.position]
    for currency in np.unique(currencies).tolist():
        mine = currencies == currency
        values[mine] *= market.discount(currency, out.date[mine])
    positions, which = np.unique(out.position, return_inverse=True)
    currencies = book.settlement_currency[positions]
    cents = to_cents(np.bincount(which, values).astype(float), currencies)
    totals = sum_by_holding(book.account[positions], currencies, cents)
    return {holding: from_cents(total) for holding, total in totals.items()}


def sum_by_holding(
    accounts: NDArray[np.int64], currencies: NDArray[np.str_], cents: NDArray[np.int64]
) -> dict[Holding, int]:
    """The amounts, added up for each account and currency."""
    totals: dict[Holding, int] = {}
    for currency in np.unique(currencies).tolist():
        mine = currencies == currency
        keys, which = np.unique(accounts[mine], return_inverse=True)
        sums = np.zeros(len(keys), dtype=np.int64)
        np.add.at(sums, which, cents[mine])
        totals |= {(k, currency): n for k, n in zip(keys.tolist(), sums.tolist(), strict=True)}
    return totals


def _owed(dues: Dues) -> dict[str, Ints]:
    """A contract's legs are netted for each date and then rounded. The last takes the odd cent."""
    book, found = dues.held.book, dues.instalments
    rows = np.flatnonzero(dues.is_owed)
    rows = rows[np.argsort(-found.leg[rows], kind="stable")]
    position, leg, amount = found.position[rows], found.leg[rows], dues.amount[rows]
    if len(unfit := position[~np.isfinite(amount)]):
        raise PricingError(
            f"A payment on contract {book.id[unfit[0]]} has no finite amount. "
            "Check its terms and its fixings."
        )
    netted = instalment_keys(position, leg == FEE_LEG, found.payment[rows])
    _, last_leg, which = np.unique(netted, return_index=True, return_inverse=True)
    currency = book.settlement_currency[position]
    cents = to_cents(amount, currency)
    net, gross = np.bincount(which, amount), np.bincount(which, np.abs(amount))
    forgiven = np.minimum(gross * FLOAT_ERROR, MOST_FORGIVEN)
    odd = to_cents(net + np.copysign(forgiven, net), currency[last_leg])
    np.subtract.at(odd, which, cents)
    cents[last_leg] += odd
    return {
        "contract": book.id[position],
        "leg": leg,
        "period_end": found.period_end[rows],
        "payment_date": found.payment[rows],
        "record_date": dues.record_date[rows],
        "cents": cents,
    }


def _paid(dues: Dues, review: Review, owed: Mapping[str, Ints]) -> dict[str, Ints]:
    """What was posted on the instalments that are owed, and on recent ones that no longer exist.

    An instalment ceases to exist if a holiday leaves its period no days.
    """
    book = dues.held.book
    params = [to_date(review.window.after), array_text(np.unique(book.account).tolist())]
    paid = {
        name: to_days(column) if column.dtype.kind == "M" else column.astype(np.int64)
        for name, column in read_arrays(PAID, params, PAID_COLUMNS).items()
    }
    is_recent = (paid["record_date"] > review.final_through) & np.isin(paid["contract"], book.id)
    counts = is_recent | np.isin(_keys(paid), _keys(owed))
    return {name: column[counts] for name, column in paid.items()}


def _keys(rows: Mapping[str, Ints]) -> Ints:
    return instalment_keys(rows["contract"], rows["leg"], rows["period_end"])
