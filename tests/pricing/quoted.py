"""Made-up quotes at every kind of tenor, and a check that a curve gives them back.

The check works out each instrument's dates for itself and books it as a trade, so it shares neither
dates nor error function with the calibration.
"""

import math
import random
from collections import defaultdict
from datetime import date, timedelta

import numpy as np

from pricing import IndexKind, Market, Tenor, project, standard_swap
from pricing.sample_market import required_indices, sample_fixings
from tests.pricing.books import CONVENTIONS, MILLION, book

WEEK = timedelta(7)
SHORT_DATES = ("ON", "TN", "SN")
SHORT = (*SHORT_DATES, "1D", "1W", "2W", "3W", "4W")
MONTHS = ("1M", "2M", "3M", "4M", "6M", "9M")
YEARS = ("1Y", "18M", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y")
LUNAR = tuple(f"{28 * n}D" for n in (1, 2, 3, 6, 9, 13, 26, 39, 65, 91, 130, 260))
# Percent, at the short end.
LEVELS = {
    "BRL": 14,
    "MXN": 7.5,
    "COP": 9,
    "ZAR": 7,
    "HUF": 6.5,
    "INR": 5.5,
    "JPY": 0.7,
    "CHF": -0.1,
}


def tenors_of(index):
    if index.kind is IndexKind.INFLATION:
        return ("6M", *YEARS)
    if index.kind is IndexKind.FX:
        return ("SPOT", *SHORT, *MONTHS, *YEARS)
    if index.fixed_frequency == "28D":
        return (*SHORT, *LUNAR)
    return (*SHORT, *MONTHS, *(YEARS[:7] if index.settlement_index else YEARS))


def sloping_quotes(index, day):
    """Rising or inverted by up to 1.5%, steepest at the short end, and each off by up to 0.3 bp."""
    chance = random.Random(f"{index.name} {day}")
    level, slope = LEVELS.get(index.currency, 3) / 100, chance.uniform(-0.015, 0.015)
    quotes = {}
    for tenor in tenors_of(index):
        days = {"ON": -2, "TN": -1, "SN": 1}.get(tenor) or Tenor.parse(tenor).rough_days
        years = days / 365
        rate = level + slope * years / (years + 1.5) + chance.uniform(-3e-5, 3e-5)
        is_fx = index.kind is IndexKind.FX
        quotes[tenor] = 20 * math.exp((rate - 0.03) * years) if is_fx else round(rate, 6)
    return quotes


def market_on(day, *names):
    """These indices and those they are discounted with, with a few days of fixings."""
    discounting = CONVENTIONS.market_discounting(day)
    needed = required_indices(CONVENTIONS, names, discounting)
    quotes = {name: sloping_quotes(CONVENTIONS.index(name), day) for name in needed}
    fixings = {}
    for name in needed:
        index = CONVENTIONS.index(name)
        # Today's term fixing is out on some days and not on others.
        series = sample_fixings(
            CONVENTIONS, name, day - timedelta(12), day - timedelta(day.day % 2)
        )
        usual = quotes[name].get("SPOT") or quotes[name].get("1W")
        fixings[name] = (
            series if index.kind is IndexKind.INFLATION else dict.fromkeys(series, usual)
        )
    return Market(day, CONVENTIONS, quotes, fixings, discounting)


def misses(market, name, quotes=None):
    """By tenor, each quote less what the curve gives for it, as a rate or a share of the level.

    Quotes for the same days are met on average, so they are listed together under their mean miss.
    Each counts by what a change in its rate is worth.
    """
    index = CONVENTIONS.index(name)
    check = _forward_misses if index.kind is IndexKind.FX else _rate_misses
    together = defaultdict(list)
    for tenor, days, miss, annuity in check(market, index, quotes or market.quotes[name]):
        together[days].append((tenor, miss, annuity))
    found = {}
    for rows in together.values():
        tenors, each, annuities = zip(*rows, strict=True)
        found[" ".join(tenors)] = float(np.average(each, weights=annuities))
    return found


def _dates(market, index, tenor, start):
    calendar = CONVENTIONS.calendar(index.calendar)
    if "/" in tenor:
        return tuple(map(date.fromisoformat, tenor.split("/")))
    if tenor in SHORT_DATES:
        start = {"ON": market.date, "TN": calendar.advance(market.date, 1)}.get(tenor, start)
        return start, calendar.advance(start, 1)
    length = Tenor.parse(tenor)
    return start, calendar.advance(start, length.days) if 0 < length.days < 7 else length.after(
        start
    )


def _loan_end(index, tenor, start, maturity):
    """Following for days and weeks; for months the index's rule, from month end to month end."""
    calendar = CONVENTIONS.calendar(index.calendar)
    if tenor in SHORT_DATES or not Tenor.parse(tenor).months:
        return calendar.adjust(maturity)
    if index.end_of_month and calendar.advance(start, 1).month != start.month:
        return calendar.advance((maturity.replace(day=28) + timedelta(4)).replace(day=1), -1)
    end = calendar.adjust(maturity, index.business_day_rule)
    if index.half_month and maturity.day <= 15 < end.day:
        return calendar.adjust(maturity, "PRECEDING")
    return end


def _forward_misses(market, index, quotes):
    calendar, spot = CONVENTIONS.calendar(index.calendar), market.spot_date(index.name)
    before_spot = dict(
        [("ON", market.date), ("TN", calendar.advance(market.date, 1))][: index.spot_days]
    )
    for tenor, level in quotes.items():
        value = before_spot.get(tenor) or _loan_end(
            index, tenor, *_dates(market, index, tenor, spot)
        )
        # ON and TN give way to a quote from spot for the same day.
        if (tenor in before_spot and value < spot) or tenor not in ("ON", "TN"):
            yield tenor, value, math.log(level / market.curve(index.name).discount(value)), 1


def _rate_misses(market, index, quotes):
    calendar, spot = CONVENTIONS.calendar(index.calendar), market.spot_date(index.name)
    published = CONVENTIONS.calendar(index.publication_calendar)
    value_date = calendar.adjust(published.advance(market.date, index.fixing_days))
    swaps = {}
    for tenor, rate in quotes.items():
        if index.tenor and tenor in SHORT_DATES:
            start, end = _dates(market, index, tenor, spot)
        elif (
            index.tenor
            and "/" not in tenor
            and Tenor.parse(tenor).rough_days <= Tenor.parse(index.tenor).rough_days
        ):
            start, maturity = _dates(market, index, tenor, value_date)
            end = _loan_end(index, tenor, start, maturity)
        else:
            start, maturity = _dates(market, index, tenor, spot)
            if calendar.adjust(maturity, index.business_day_rule) <= start:
                maturity = calendar.adjust(maturity)
            swaps[tenor] = (
                standard_swap(CONVENTIONS, index.name, start, maturity),
                start,
                maturity,
            )
            continue
        near, far = market.curve(index.name).discount([start, end])
        miss = rate - (near / far - 1) * index.day_basis / (end - start).days
        yield (
            tenor,
            (spot if start == value_date and end > spot else start, end),
            miss,
            (end - start).days / index.day_basis,
        )
    trades = [(*swap, quotes[t] + more) for t, swap in swaps.items() for more in (0, 1e-4)]
    values = project(book(*trades), market).present_values().reshape(-1, 2) / MILLION
    for (tenor, (_, start, maturity)), (par, above) in zip(swaps.items(), values, strict=True):
        end = calendar.adjust(maturity, index.business_day_rule)
        if (
            index.tenor == "1W"
        ):  # Its swaps end within days of each other, so may share a last rate.
            fixing = published.advance(
                calendar.adjust(maturity - WEEK, index.business_day_rule), -index.fixing_days
            )
            end = calendar.adjust(
                calendar.adjust(published.advance(fixing, index.fixing_days)) + WEEK
            )
        yield tenor, (start, end), par / (above - par) * 1e-4, (above - par) / 1e-4
