"""Reads stored quotes and fixings back as a date's market."""

import hashlib
from datetime import date
from decimal import Decimal

from backoffice.bulk import fetch
from clearing.models import Fixing, Quote
from clearing.readers.conventions import conventions_version, load_conventions
from clearing.readers.discounting import discounting_on
from pricing import Market
from pricing.history import published_by


def quotes_on(day: date, include_official: bool = True) -> dict[str, dict[str, Decimal]]:
    """Return the quotes in force on the day, by index and tenor.

    An official quote prevails over a loaded one, and a later version over an earlier. A quote
    that has been withdrawn is left out.
    """
    rows = Quote.objects.not_withdrawn().filter(date=day).order_by("official", "version")
    if not include_official:
        rows = rows.filter(official=False)
    quotes: dict[str, dict[str, Decimal]] = {}
    for index, tenor, value in rows.values_list("index", "tenor", "value"):
        quotes.setdefault(index, {})[tenor] = value
    return quotes


def fixings_up_to(day: date) -> dict[str, dict[date, float]]:
    """Return the latest version of each fixing dated up to `day`, by index and date."""
    rows = fetch(
        """
        SELECT index, array_agg(date), array_agg(value::float8)
        FROM (SELECT DISTINCT ON (index, date) * FROM clearing_fixing WHERE date <= %s
              ORDER BY index, date, version DESC) latest
        GROUP BY index
        """,
        [day],
    )
    return {index: dict(zip(dates, values, strict=True)) for index, dates, values in rows}


def load_market(day: date) -> Market:
    """Return the day's market: its conventions, quotes, published fixings and discount indices."""
    conventions = load_conventions(day)
    quotes = {
        index: {tenor: float(value) for tenor, value in tenors.items()}
        for index, tenors in quotes_on(day).items()
    }
    fixings = published_by(day, conventions, fixings_up_to(day))
    return Market(day, conventions, quotes, fixings, discounting_on(day))


def market_digest(day: date) -> str:
    """Return a text that changes whenever `load_market(day)` would.

    Quotes and fixings are only ever added, as are withdrawals, so counting them is enough.
    """
    usual = load_conventions(day).initial_discounting
    state = (
        Quote.objects.filter(date=day).count(),
        Fixing.objects.filter(date__lte=day).count(),
        {key: index for key, index in discounting_on(day).items() if index != usual.get(key)},
        conventions_version(day),
    )
    return hashlib.sha256(repr(state).encode()).hexdigest()
