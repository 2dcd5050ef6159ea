"""The coupons and fees that a close posts: what each contract is owed, less what it has been paid.

That subtraction is why each payment is made exactly once, whatever happens to calendars or fixings.

Example: on Friday a swap receives 1,250.004 on its first leg and pays 1,000.007 on its second. They
net to 249.997, so Thursday's close posts 250.00: 1,250.00 and -1,000.00, with the last leg taking
the odd cent. Friday's close finds the same amounts owed, and posts nothing. Had the second leg's
fixing been corrected that day to give -1,010.00, it would post -10.00 as a difference.

Dates are day numbers, as in `pricing.dates.days`.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clearing.rules.book import Book
from clearing.rules.money import to_cents
from clearing.rules.units import from_cents
from margin.rules.dues import Dues
from margin.rules.instalment_keys import instalment_keys, netting_keys
from margin.rules.value_dates import value_days
from pricing import Market, PricingError
from pricing.dates.days import Floats, Ints, Mask, to_date
from pricing.valuation.instalments import FEE_LEG, Instalments

# Floats can leave an exact half of a cent just short. Rounding forgives this share of the legs'
# size, up to a hundredth of a cent.
FLOAT_ERROR, MOST_FORGIVEN = 2e-15, 1e-4


@dataclass(frozen=True)
class Amounts:
    """Amounts that are owed on instalments, or that were posted on them, as columns."""

    contract: Ints
    leg: Ints
    period_end: Ints
    payment_date: Ints
    record_date: Ints
    cents: Ints

    @property
    def keys(self) -> Ints:
        """Equal for rows on the same instalment."""
        return instalment_keys(self.contract, self.leg, self.period_end)

    def take(self, rows: Ints | Mask) -> "Amounts":
        """Return those rows."""
        return Amounts(**{name: column[rows] for name, column in vars(self).items()})

    def less(self, other: "Amounts") -> "Amounts":
        """Return a row for each instalment on which the two differ, with the difference.

        The row has this side's dates, or the other's if this side lacks the instalment.
        """
        both = {name: np.concatenate([c, getattr(other, name)]) for name, c in vars(self).items()}
        keys, first_row, instalment = np.unique(
            Amounts(**both).keys, return_index=True, return_inverse=True
        )
        cents = np.zeros(len(keys), dtype=np.int64)
        np.add.at(cents, instalment, np.concatenate([self.cents, -other.cents]))
        columns = {name: column[first_row] for name, column in both.items()}
        return Amounts(**columns | {"cents": cents}).take(cents != 0)


class PaymentTotal(NamedTuple):
    """An account's coupons, or its fees, in one currency on one value date."""

    account_id: int
    is_fee: bool
    currency: str
    value_date: date
    amount: Decimal


@dataclass(frozen=True)
class Payments:
    """What a close posts on each instalment, as the columns of `ContractPayment`."""

    contract: Ints
    account: Ints
    currency: NDArray[np.str_]
    leg: Ints
    period_end: Ints
    payment_date: Ints
    record_date: Ints
    value_date: Ints
    cents: Ints
    is_estimate: Mask
    is_difference: Mask

    def as_lists(self) -> dict[str, list[Any]]:
        """Return the columns in a form that passes through JSON."""
        return {name: column.tolist() for name, column in vars(self).items()}

    @classmethod
    def joined(cls, parts: Iterable[Mapping[str, list[Any]]]) -> "Payments":
        """Join several shards' `as_lists`, in an order that does not depend on the shards."""
        parts = list(parts)
        columns = {
            field.name: np.array([value for part in parts for value in part[field.name]])
            for field in fields(cls)
        }
        order = np.lexsort([columns[name] for name in ("period_end", "leg", "contract")])
        return cls(**{name: column[order] for name, column in columns.items()})

    def plus(self, others: Sequence["Payments"]) -> "Payments":
        """Return these payments and the others, which must be on other instalments."""
        return self.joined(part.as_lists() for part in (self, *others)) if others else self

    def totals(self) -> list[PaymentTotal]:
        """Add the payments up as the ledger holds them."""
        columns = (self.account, self.leg == FEE_LEG, self.currency, self.value_date)
        keys = zip(*(column.tolist() for column in columns), strict=True)
        totals: Counter[tuple[Any, ...]] = Counter()
        for key, cents in zip(keys, self.cents.tolist(), strict=True):
            totals[key] += cents
        return [
            PaymentTotal(account, is_fee, currency, to_date(day), from_cents(cents))
            for (account, is_fee, currency, day), cents in sorted(totals.items())
        ]


def payments_to_post(dues: Dues, posted: Amounts, final_through: int, market: Market) -> Payments:
    """Return, for each instalment under review, what is owed less what earlier closes posted.

    `posted` is what the book's accounts were paid within the review's window. A payment that is not
    final is taken back if it is no longer owed, as when a holiday leaves its period no days. It
    raises `PricingError` if an amount is not finite.
    """
    book, instalments = dues.book, dues.instalments
    owed = rounded_amounts(book, instalments, dues.is_owed, dues.amount, dues.record_date)
    is_open = (posted.record_date > final_through) & np.isin(posted.contract, book.id)
    paid = posted.take(is_open | np.isin(posted.keys, owed.keys))
    new = owed.less(paid)

    estimates = instalment_keys(
        book.id[instalments.position[dues.is_estimate]],
        instalments.leg[dues.is_estimate],
        instalments.period_end[dues.is_estimate],
    )
    return replace(
        as_differences(new, book, market),
        is_estimate=np.isin(new.keys, estimates),
        is_difference=np.isin(new.keys, paid.keys),
    )


def as_differences(amounts: Amounts, book: Book, market: Market) -> Payments:
    """Return amounts on the book's contracts as corrections for the market's close to post."""
    position = np.searchsorted(book.id, amounts.contract)
    currency = book.settlement_currency[position]
    return Payments(
        **vars(amounts),
        account=book.account[position],
        currency=currency,
        value_date=value_days(market.conventions, currency, amounts.payment_date, market.date),
        is_estimate=np.zeros(len(position), dtype=bool),
        is_difference=np.ones(len(position), dtype=bool),
    )


def round_netted(amounts: Floats, netted_in: Ints, currencies: NDArray[np.str_]) -> Ints:
    """Return the amounts in cents, so that those netted together add up to their rounded sum.

    Amounts with the same key in `netted_in` are netted, and the first of them takes the odd cent.
    """
    _, first, payment = np.unique(netted_in, return_index=True, return_inverse=True)
    net, gross = np.bincount(payment, amounts), np.bincount(payment, np.abs(amounts))
    forgiven = np.minimum(gross * FLOAT_ERROR, MOST_FORGIVEN)
    cents = to_cents(amounts, currencies)
    odd_cents = to_cents(net + np.copysign(forgiven, net), currencies[first])
    np.subtract.at(odd_cents, payment, cents)
    cents[first] += odd_cents
    return cents


def rounded_amounts(
    book: Book, instalments: Instalments, wanted: Mask, amounts: Floats, record_date: Ints
) -> Amounts:
    """Return the wanted instalments of a book in cents. Each array has a place for each of them.

    It raises `PricingError` if an amount is not finite.
    """
    rows = np.flatnonzero(wanted)
    rows = rows[np.argsort(-instalments.leg[rows], kind="stable")]  # The last leg comes first.
    position, leg, amount = instalments.position[rows], instalments.leg[rows], amounts[rows]
    if len(unfit := position[~np.isfinite(amount)]):
        raise PricingError(
            f"A payment on contract {book.id[unfit[0]]} has no finite amount. "
            "Check its terms and its fixings."
        )
    netted_in = netting_keys(position, leg, instalments.payment[rows])
    return Amounts(
        contract=book.id[position],
        leg=leg,
        period_end=instalments.period_end[rows],
        payment_date=instalments.payment[rows],
        record_date=record_date[rows],
        cents=round_netted(amount, netted_in, book.settlement_currency[position]),
    )
