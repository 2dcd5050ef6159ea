"""The indices that a book needs."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from clearing.rules.book import Book
from pricing import Product


def indices_in_use(book: Book, day: date) -> set[str]:
    """Return the names of the indices that the book's contracts fix on or are discounted with."""
    return set(last_maturities(book, day))


def last_maturities(book: Book, day: date) -> dict[str, date]:
    """Return, for each index in use, the latest maturity of the contracts that need it."""
    conventions, discounting = load_conventions(day), discounting_on(day)

    def needs(product: Product) -> Iterator[str]:
        yield from product.indices
        if product.discount_currency in discounting:
            yield discounting[product.discount_currency]
        if product.settlement_currency != product.discount_currency:
            yield conventions.fx_index(product.discount_currency, product.settlement_currency).name

    portfolio = book.portfolio
    ends = np.full(len(portfolio.products), np.datetime64(day))
    np.maximum.at(ends, portfolio.product, portfolio.maturity)
    latest: dict[str, date] = {}
    for product, end in zip(portfolio.products, ends.tolist(), strict=True):
        for name in needs(product):
            latest[name] = max(end, latest.get(name, end))
    return latest
