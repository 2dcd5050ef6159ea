"""Telling rates that were written as fractions from rates that really are near zero."""

from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from statistics import median

from pricing import Index

# In percent. Read as a fraction, a larger figure would be a rate of 25% or more.
SMALL = Decimal("0.25")
NEARBY = timedelta(days=14)
# Generous spans in which a currency's short rates were at times within SMALL of zero.
NEAR_ZERO = {
    "AUD": (date(2020, 3, 1), date(2022, 6, 1)),
    "CAD": (date(2009, 3, 1), date(2022, 4, 1)),
    "CHF": (date(2002, 1, 1), date.max),
    "CZK": (date(2012, 6, 1), date(2021, 8, 1)),
    "DKK": (date(2009, 6, 1), date(2022, 11, 1)),
    "EUR": (date(2009, 5, 1), date(2022, 11, 1)),
    "GBP": (date(2009, 3, 1), date(2022, 3, 1)),
    "HUF": (date(2016, 1, 1), date(2021, 7, 1)),
    "JPY": (date(1995, 1, 1), date.max),
    "NOK": (date(2020, 3, 1), date(2022, 1, 1)),
    "NZD": (date(2020, 3, 1), date(2021, 11, 1)),
    "PLN": (date(2020, 3, 1), date(2021, 11, 1)),
    "SEK": (date(2009, 4, 1), date(2022, 8, 1)),
    "SGD": (date(2003, 1, 1), date(2022, 7, 1)),
    "THB": (date(2020, 3, 1), date(2022, 9, 1)),
    "USD": (date(2008, 9, 1), date(2022, 5, 1)),
}
# The decimals of a percent that a publisher gives at most, by the start of the index's name.
DECIMALS = {
    **dict.fromkeys(("USD-SOFR", "USD-FEDFUNDS", "EUR-EONIA", "EUR-ESTR", "EUR-EURIBOR"), 3),
    **{"JPY-TONA": 3, "GBP-SONIA": 4, "CAD-CORRA": 4, "USD-LIBOR": 5, "GBP-LIBOR": 5},
}
USUAL_DECIMALS = 6


def sign_of_fractions(
    rates: Mapping[date, Decimal], index: Index, stored: Mapping[date, Decimal]
) -> str:
    """Why these figures look like fractions and not percent; empty if they do not.

    `stored` are the fixings of the index that the house already has, in percent.
    """
    sizes = {day: abs(rate) for day, rate in rates.items() if rate}
    if not sizes or max(sizes.values()) >= SMALL or rates.items() <= stored.items():
        return ""
    first, last = min(sizes), max(sizes)
    nearby = [abs(rate) for day, rate in stored.items() if first - NEARBY <= day <= last + NEARBY]
    if nearby:
        usual, given = median(nearby), median(sizes.values())
        if usual >= SMALL and abs(100 * given - usual) < abs(given - usual):
            return f"the fixings already loaded around then are about {usual.normalize():f}%"
    else:
        since, until = NEAR_ZERO.get(index.currency, (date.max, date.max))
        if outside := [day for day in (first, last) if not since <= day <= until]:
            return f"{index.currency} rates are not known to have been that low on {outside[0]}"
    places = max(len(f"{size.normalize():f}".partition(".")[2]) for size in sizes.values())
    most = next((n for name, n in DECIMALS.items() if index.name.startswith(name)), USUAL_DECIMALS)
    if most < places <= most + 2:
        return f"they have more decimals than {index.name} is published with"
    return ""
