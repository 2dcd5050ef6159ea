"""From the book to what the rules need: who is eligible, and on what footing."""

from dataclasses import replace
from datetime import date

import numpy as np

import pricing
from clearing.rules.book import Book
from clearing.rules.money import CENT, minor_unit
from compression.models import RateLimit
from compression.rules.holdings import NO_LIMIT, Holdings, Integers
from compression.rules.reasons import Reason
from pricing import Conventions, Family, Fees, Portfolio
from pricing.compression_id import compression_keys


def exclusions(book: Book, conventions: Conventions, today: date) -> Integers:
    """The Reason that keeps each contract out of any compression, or 0."""
    reasons = np.zeros(len(book), np.int64)
    portfolio, day = book.portfolio, np.datetime64(today)
    # A last payment falls within days of maturity, so most of the book needs no schedule.
    near = np.flatnonzero(portfolio.maturity < day + np.timedelta64(366, "D"))
    paid_up = pricing.last_payment_dates(portfolio.take(near), conventions) <= day
    reasons[near[paid_up]] = Reason.NOT_LIVE
    reasons[portfolio.fees.position[portfolio.fees.date > day]] = Reason.UNPAID_FEE
    reasons[book.is_cash] = Reason.CASH_COMPENSATION
    return reasons


def holdings_of(book: Book, conventions: Conventions, today: date) -> Holdings:
    """An NDF's rate is an exchange rate, to which the house's limits do not apply."""
    limits = {
        limit.currency: (int(limit.lowest_pct.scaleb(8)), int(limit.highest_pct.scaleb(8)))
        for limit in RateLimit.objects.all()
    }
    free = (-NO_LIMIT, NO_LIMIT)
    by_product = [
        (
            product.linear_in_rate,
            int(minor_unit(product.currency) / CENT),
            *(free if product.family is Family.NDF else limits.get(product.currency, free)),
        )
        for product in book.portfolio.products
    ]
    table = np.array(by_product, np.int64).reshape(-1, 4)
    linear, step, floor, ceiling = (column[book.portfolio.product] for column in table.T)
    key, date_rules = compression_keys(book.portfolio, conventions, today)
    return Holdings(
        account=book.account,
        key=key,
        notional=book.notional_cents,
        rate=book.rate_units,
        linear=linear.astype(bool),
        step=step,
        floor=floor,
        ceiling=ceiling,
        date_rules=date_rules,
    )


def successors(book: Book, template: Integers, notional: Integers, rate: Integers) -> Book:
    """Contracts not yet booked, with the account, terms and dates of those at `template`."""
    like = book.take(template)
    portfolio = replace(like.portfolio, notional=notional / 100, rate=rate / 1e10, fees=Fees.none())
    nothing = np.zeros(len(like), np.int64)
    return Book(nothing, like.account, like.terms, nothing, notional, rate, portfolio)


def opposite(portfolio: Portfolio) -> Portfolio:
    """The other side of each contract, without its fees."""
    return replace(portfolio, notional=-portfolio.notional, fees=Fees.none())
