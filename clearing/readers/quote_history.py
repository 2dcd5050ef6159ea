"""Reads the quotes of a range of days, as arrays."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Max

from backoffice.bulk import fetch
from clearing.models import Quote
from pricing.dates.days import Dates, Floats

# Each quote is packed as a `_PACKED` record. Sorting them is quicker in NumPy than in the server.
SERIES = """
    SELECT index, tenor, string_agg(
        int4send(date - '1970-01-01') || boolsend(official) || int4send(version)
        || float8send(value::float8), '')
    FROM ({quotes}) quotes GROUP BY index, tenor
"""
_PACKED = np.dtype([("day", ">i4"), ("official", "?"), ("version", ">i4"), ("value", ">f8")])


class QuoteSeries(NamedTuple):
    """The quotes of one index at one tenor, oldest first."""

    index_name: str
    tenor: str
    dates: Dates
    quotes: Floats


def quote_series(first: date, last: date, last_quote: int | None = None) -> Iterator[QuoteSeries]:
    """Yield a series for each index and tenor that was quoted from `first` to `last`, inclusive.

    Each day gives the quote in force: an official one over a loaded one, and then the latest. With
    `last_quote`, it is as if nothing had been recorded after the row with that key.
    """
    rows = Quote.objects.not_withdrawn(last_quote).filter(date__range=(first, last))
    sql, parameters = rows.query.sql_with_params()
    for index, tenor, packed in sorted(fetch(SERIES.format(quotes=sql), parameters)):
        every = np.frombuffer(packed, _PACKED)
        every = every[np.lexsort((every["version"], every["official"], every["day"]))]
        in_force = every[np.append(np.diff(every["day"]) > 0, True)]
        dates = in_force["day"].astype(np.int64).astype("datetime64[D]")
        yield QuoteSeries(index, tenor, dates, in_force["value"].astype(np.float64))


def quotes_version(through: date | None = None, last_quote: int | None = None) -> int | None:
    """Return a number that changes with each quote or withdrawal, or None if there are none.

    It is the key of the last one, among those dated up to `through` and keyed up to `last_quote`.
    """
    rows = Quote.objects.filter(date__lte=through) if through else Quote.objects.all()
    if last_quote is not None:
        rows = rows.filter(pk__lte=last_quote)
    version: int | None = rows.aggregate(latest=Max("pk"))["latest"]
    return version
