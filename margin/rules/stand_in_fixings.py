"""Lets a book be valued in the morning, before the fixings of the day before have been loaded."""

from dataclasses import replace
from datetime import timedelta

from pricing import IndexKind, Market
from pricing.history import published_by

# Enough for a long weekend and a day's delay. A longer gap is a fault that staff must mend.
MOST_DAYS = 7


def with_stand_ins(market: Market) -> Market:
    """Return the market with each daily index's last fixing repeated up to yesterday.

    An index whose last fixing is over `MOST_DAYS` old is left as it is.
    """
    filled = dict(market.fixings)
    for name, series in market.fixings.items():
        if series and market.conventions.index(name).kind is not IndexKind.INFLATION:
            last = max(series)
            if 1 < (age := (market.date - last).days) <= MOST_DAYS:
                later = (last + timedelta(days) for days in range(1, age))
                filled[name] = {**series, **dict.fromkeys(later, series[last])}
    if filled == market.fixings:
        return market
    return replace(market, fixings=published_by(market.date, market.conventions, filled))
