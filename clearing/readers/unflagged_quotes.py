"""The market of the checks on trades, which passes over quotes that wait under Market flags."""

from collections import defaultdict
from dataclasses import replace
from datetime import date, timedelta

from clearing.readers.conventions import load_conventions
from clearing.readers.last_quoted import last_quoted
from clearing.readers.latest_quotes import LastQuotes, latest_market, with_carried
from clearing.readers.market_data import quotes_on
from clearing.readers.market_review import waiting_flags
from pricing import Market
from pricing.quotes.dates import carried_forward


def unflagged_market(day: date) -> Market:
    """Return the latest market of `day`, with `quotes_before_flags` in place of flagged ones."""
    market, earlier = latest_market(day), quotes_before_flags(day)
    kept = {index: quotes for index, quotes in market.quotes.items() if index not in earlier}
    return with_carried(replace(market, quotes=kept), earlier)


def quotes_before_flags(day: date) -> LastQuotes:
    """Return, for each index with a waiting flag on its latest quotes, its last that have none.

    They come with their date, and as they stand in for those of `day`. An index that has no such
    quotes is left out.
    """
    flagged: dict[str, set[date]] = defaultdict(set)
    for flag in waiting_flags().filter(date__lte=day).exclude(tenor=""):
        flagged[flag.index].add(flag.date)
    conventions, earlier = load_conventions(day), {}
    for index, latest in last_quoted(flagged, day).items():
        if latest not in flagged[index]:
            continue
        last = _last_unflagged(index, latest, flagged[index])
        if last and (left := carried_forward(conventions, index, quotes_on(last)[index], day)):
            earlier[index] = last, left
    return earlier


def _last_unflagged(index: str, latest: date, flagged: set[date]) -> date | None:
    last: date | None = latest
    while last and last in flagged:
        last = last_quoted([index], last - timedelta(days=1)).get(index)
    return last
