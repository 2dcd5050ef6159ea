"""The last quotes of indices that have none for a day."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from clearing.readers.conventions import load_conventions
from clearing.readers.last_quoted import last_quoted
from clearing.readers.market_data import load_market, quotes_on
from pricing import Market
from pricing.quotes.dates import carried_forward
from pricing.quotes.trading_days import is_traded

# By index, the last date that has quotes, and those quotes by tenor.
LastQuotes = dict[str, tuple[date, dict[str, Decimal]]]


def earlier_quotes(day: date) -> LastQuotes:
    """Return the last quotes, and their date, of each index that has none on `day`.

    Dated quotes are cut to what is left of their periods. An index with nothing left is omitted.
    """
    conventions = load_conventions(day)
    quoted = last_quoted(conventions.indices, day)
    stale = {index: last for index, last in quoted.items() if last < day}
    quotes = {last: quotes_on(last) for last in set(stale.values())}
    return {
        index: (last, left)
        for index, last in sorted(stale.items())
        if (left := carried_forward(conventions, index, quotes[last][index], day))
    }


def quotes_to_carry(indices: Collection[str], day: date, on_holiday_only: bool) -> LastQuotes:
    """Finds the last quotes of those indices that have none on `day`.

    With `on_holiday_only`, an index whose market is open that day is left out.
    """
    conventions = load_conventions(day)
    return {
        name: last
        for name, last in earlier_quotes(day).items()
        if name in indices
        and not (on_holiday_only and is_traded(conventions.index(name), day, conventions))
    }


def latest_market(day: date) -> Market:
    """Return the market during `day`, in which an index not yet quoted keeps its last quotes."""
    return with_carried(load_market(day), earlier_quotes(day))


def with_carried(market: Market, carried: LastQuotes) -> Market:
    """Gives the market with these earlier quotes added. It stores nothing."""
    return market.with_quotes(
        {
            index: {tenor: float(value) for tenor, value in quotes.items()}
            for index, (_, quotes) in carried.items()
        }
    )
