"""The contracts that a compression would register, and how they differ from those it would end."""

from dataclasses import replace

import numpy as np

from clearing.rules.book import Book
from clearing.rules.contracts import NewContract
from clearing.rules.units import float_amounts, float_rates, from_cents, from_rate_units
from compression.rules.grouping import Integers
from compression.rules.planning import LEFT, Plan
from margin.rules.portfolios import joined
from pricing import Fees, Portfolio

ORIGIN = "compression"  # Of every contract that compression registers.


def successors(book: Book, template: Integers, notional: Integers, rate: Integers) -> Book:
    """Give contracts, not yet booked, with these notionals in cents and rates in rate units.

    Each takes its account, terms and dates from the row of `book` that `template` names for it.
    """
    like = book.take(template)
    portfolio = replace(
        like.portfolio, notional=float_amounts(notional), rate=float_rates(rate), fees=Fees.none()
    )
    zeros = np.zeros(len(like), np.int64)
    return Book(zeros, like.account, like.terms, zeros, notional, rate, portfolio)


def ended_and_registered(plan: Plan, book: Book) -> tuple[Book, Book]:
    """Give the contracts that a plan for `book` ends, and those that it registers."""
    new = successors(book, plan.template[plan.new_group], plan.new_notional, plan.new_rate)
    return book.take(plan.group != LEFT), new


def net_change(ended: Book, registered: Book) -> Portfolio:
    """Give the opposite of each contract ended, without its fees, and then those registered."""
    opposite = replace(ended.portfolio, notional=-ended.portfolio.notional, fees=Fees.none())
    return joined(opposite, registered.portfolio)


def new_contracts(book: Book) -> list[NewContract]:
    """Give a copy of each contract, without its fees or trade, for a compression to register."""
    columns = (
        book.account,
        book.terms,
        book.portfolio.effective,
        book.portfolio.maturity,
        book.notional_cents,
        book.rate_units,
    )
    return [
        NewContract(account, terms, start, end, from_cents(cents), from_rate_units(rate), ORIGIN)
        for account, terms, start, end, cents, rate in zip(
            *(column.tolist() for column in columns), strict=True
        )
    ]
