"""Reads the quotes of a range of days, as arrays."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
from django.db.models import Max

from backoffice.bulk import fetch
from clearing.models import Quote
from pricing.dates.days import Dates, Floats

SERIES = """
    SELECT index, tenor, array_agg(date - %s ORDER BY date),
        array_agg(value::float8 ORDER BY date)
    FROM (SELECT DISTINCT ON (date, index, tenor) date, index, tenor, value FROM ({quotes}) quotes
          ORDER BY date, index, tenor, official DESC, version DESC) in_force
    GROUP BY index, tenor
"""


class QuoteSeries(NamedTuple):
    """The quotes of one index at one tenor, oldest first."""

    index_name: str
    tenor: str
    dates: Dates
    quotes: Floats


def quote_series(first: date, last: date) -> Iterator[QuoteSeries]:
    """Yield a series for each index and tenor that was quoted from `first` to `last`, inclusive.

    Each day gives the quote in force: an official one over a loaded one, and then the latest.
    """
    rows = Quote.objects.not_withdrawn().filter(date__range=(first, last))
    sql, parameters = rows.query.sql_with_params()
    for index, tenor, offsets, quotes in fetch(SERIES.format(quotes=sql), [first, *parameters]):
        yield QuoteSeries(index, tenor, np.datetime64(first) + np.array(offsets), np.array(quotes))


def quotes_version() -> int | None:
    """Return a number that changes with each quote or withdrawal, or None if there are none."""
    version: int | None = Quote.objects.aggregate(latest=Max("pk"))["latest"]
    return version
