"""Which of a book's contracts may be compressed, and what the rules need to know of them."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

import numpy as np

import pricing
from clearing.rules.book import Book
from clearing.rules.money import minor_unit
from clearing.rules.units import in_cents, in_rate_units
from compression.rules.grouping import Integers
from compression.rules.holdings import NO_LIMIT, Holdings
from compression.rules.reasons import Reason
from pricing import Conventions, Product
from pricing.compression.ids import compression_keys

RateLimits = Mapping[str, tuple[Decimal, Decimal]]
"""The lowest and highest blended rate, as fractions, in each currency that has limits."""


def exclusions(book: Book, conventions: Conventions, today: date) -> Integers:
    """Give the Reason that keeps each contract out of any compression today, or 0 if none does."""
    reasons = np.zeros(len(book), np.int64)
    portfolio, day = book.portfolio, np.datetime64(today)
    # A last payment falls within days of maturity, so most of the book needs no schedule.
    near = np.flatnonzero(portfolio.maturity < day + np.timedelta64(366, "D"))
    paid_up = pricing.last_payment_dates(portfolio.take(near), conventions) <= day
    reasons[near[paid_up]] = Reason.NOT_LIVE
    reasons[portfolio.fees.position[portfolio.fees.date > day]] = Reason.UNPAID_FEE
    reasons[book.is_cash] = Reason.CASH_COMPENSATION
    return reasons


def holdings_of(book: Book, limits: RateLimits, conventions: Conventions, today: date) -> Holdings:
    """Give the book's contracts as the compression rules see them today.

    The house's `limits` are on interest rates, so a product with another kind of rate has none.
    """
    by_product = [
        (product.linear_in_rate, in_cents(minor_unit(product.currency)), *_range(product, limits))
        for product in book.portfolio.products
    ]
    table = np.array(by_product, np.int64).reshape(-1, 4)
    linear, unit, min_rate, max_rate = (column[book.portfolio.product] for column in table.T)
    compression_id, date_rules = compression_keys(book.portfolio, conventions, today)
    return Holdings(
        account=book.account,
        compression_id=compression_id,
        notional=book.notional_cents,
        rate=book.rate_units,
        linear=linear.astype(bool),
        minor_unit=unit,
        min_rate=min_rate,
        max_rate=max_rate,
        date_rules=date_rules,
    )


def _range(product: Product, limits: RateLimits) -> tuple[int, int]:
    if product.currency not in limits or not product.rate_kind.is_percentage:
        return -NO_LIMIT, NO_LIMIT
    lowest, highest = limits[product.currency]
    return in_rate_units(lowest), in_rate_units(highest)
