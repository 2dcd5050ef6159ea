"""Finds out, before anything is booked, whether the day's market data is enough to close on."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction

from backoffice import audit
from backoffice.errors import Refusal
from clearing.book import EVERY_EVENT, LIVE, Book, read_book
from clearing.market_data import discounting_on, load_market, record_quotes
from clearing.reference import load_conventions
from margin.market import earlier_quotes
from margin.payments import Held
from margin.variation import accruals, closing_values, last_close
from pricing import PricingError, Product, project

# Contracts that differ only in account, notional and rate need the same market data.
ONE_OF_EACH = f"""id IN (SELECT min(id) FROM clearing_contract contract WHERE {LIVE}
    GROUP BY terms_id, effective_date, maturity_date)"""


def specimens(day: date) -> Book:
    """The oldest live contract on each schedule."""
    return read_book(ONE_OF_EACH, {"date": day, "last_event": EVERY_EVENT})


def indices_in_use(book: Book, day: date) -> set[str]:
    """Those that the contracts fix on or are discounted with."""
    conventions, discounting = load_conventions(day), discounting_on(day)

    def needs(product: Product) -> Iterator[str]:
        yield from product.indices
        if product.discount_currency in discounting:
            yield discounting[product.discount_currency]
        if product.settlement_currency != product.discount_currency:
            yield conventions.fx_index(product.discount_currency, product.settlement_currency).name

    return {name for product in book.portfolio.products for name in needs(product)}


@transaction.atomic
def carry_quotes(book: Book, day: date, on_holiday_only: bool) -> dict[str, str]:
    """Record their last quotes for the indices that have none. Gives the dates they came from."""
    conventions, indices = load_conventions(day), indices_in_use(book, day)
    carried = {}
    for name, (last, quotes) in earlier_quotes(day).items():
        is_open = conventions.calendar(conventions.index(name).calendar).is_business_day(day)
        if name in indices and not (is_open and on_holiday_only):
            record_quotes({(day, name, tenor): value for tenor, value in quotes.items()})
            carried[name] = last.isoformat()
    if carried:
        audit.record("quotes.carried", day, **carried)
    return carried


def check_market(book: Book, day: date) -> None:
    """Work out what the close will, and keep nothing, so that only what it needs is demanded."""
    market, since = load_market(day), last_close()
    try:
        project(book.portfolio, market).present_values()
    except PricingError as error:
        if unquoted := sorted(indices_in_use(book, day) - market.quotes.keys()):
            raise Refusal(
                f"{error}\nNot quoted: {', '.join(unquoted)}. Load the day's quotes, "
                "or carry the last ones forward (--carry-quotes)."
            ) from error
        raise
    Held.of(book, since).coupons_due(market)
    accruals(market, since, closing_values(since))
