"""Finds when each index was last quoted, at a cost that does not grow with years of history."""

from collections.abc import Iterable
from datetime import date

from backoffice.prepared import fetch_prepared

LAST_QUOTED = """
    SELECT name, latest.date FROM unnest(%s::text[]) name, LATERAL (
        SELECT date FROM clearing_quote quote
        WHERE index = name AND date <= %s AND NOT EXISTS (
            SELECT FROM clearing_quote
            WHERE withdrawn AND version >= quote.version
                AND (date, index, tenor, official)
                    = (quote.date, quote.index, quote.tenor, quote.official)
        )
        ORDER BY date DESC LIMIT 1
    ) latest
"""


def last_quoted(indices: Iterable[str], day: date) -> dict[str, date]:
    """Return each index's last date, up to `day`, with a quote that has not been withdrawn.

    An index that has none is left out.
    """
    return dict(fetch_prepared(LAST_QUOTED, [list(indices), day]))
