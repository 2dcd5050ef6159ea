"""The auction day's official quotes, and the par rates that they are set from."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from auctions.rules.prices import BASIS_POINT, round_price
from clearing.rules.money import round_rate
from compensation.rules.buckets import official_quotes
from compensation.rules.risk import maturities
from compensation.rules.terms import NoticeTerms
from pricing import Market, Portfolio, PricingError, project, standard_swap

Rates = Mapping[str, Decimal]  # By tenor.

PASSES = 3  # Each gains two or more decimals.


def par_rate(market: Market, index: str, tenor: str) -> Decimal:
    """Return an index's quote for a tenor or, if that is not quoted, the rate its curve implies.

    It raises `PricingError` if the market has no quotes for the index.
    """
    if not market.quotes.get(index):
        note = market.conventions.index(index).cessation_note(market.date)
        raise PricingError(f"There are no {index} quotes for {market.date}. {note}".strip())
    if tenor in market.quotes[index]:
        return round_rate(market.quotes[index][tenor])
    spot, maturity = market.spot_date(index), market.quote_maturity(index, tenor)
    at_zero_and_one = Portfolio(
        products=[standard_swap(market.conventions, index, spot, maturity)],
        product=np.zeros(2, np.int64),
        effective=np.array([spot] * 2, "datetime64[D]"),
        maturity=np.array([maturity] * 2, "datetime64[D]"),
        notional=np.ones(2),
        rate=np.array([0.0, 1.0]),
    )
    zero, one = project(at_zero_and_one, market).present_values().tolist()
    return round_rate(zero / (zero - one))


def market_basis(market: Market, terms: NoticeTerms, tenor: str) -> Decimal:
    """Return the old index's par rate for a tenor less the new index's, in basis points."""
    old, new = (par_rate(market, index, tenor) for index in (terms.old_index, terms.new_index))
    return round_price((old - new) / BASIS_POINT)


def official_rates(market: Market, terms: NoticeTerms, mids: Rates) -> dict[str, Decimal]:
    """Return the new index's official quotes by tenor, given each bucket's mid in basis points.

    There is one at every bucket, and at each of the old index's tenors from the first bucket on.

    Between its quotes, the old index's par rate depends on the discount curve. A pair is at market
    only on the rate that holds after the switch, so that is found by iteration.
    """
    quoted = market.quotes.get(terms.old_index, {})
    tenors = list(dict.fromkeys([*mids, *quoted]))
    dates = dict(zip(tenors, maturities(market, terms.new_index, tenors), strict=True))
    by_date = {dates[tenor]: mid for tenor, mid in mids.items()}

    def less_mids(source: Market) -> dict[str, Decimal]:
        rates: dict[str, Decimal] = {}
        for tenor, day in dates.items():  # One at a time, since two tenors may end on one day.
            official = official_quotes({day: par_rate(source, terms.old_index, tenor)}, by_date)
            if official:
                rates[tenor] = official[day]
        return rates

    rates = less_mids(market)
    if mids.keys() - quoted.keys():
        currency = market.conventions.index(terms.new_index).currency
        switched = replace(market, discounting={**market.discounting, currency: terms.new_index})
        for _ in range(PASSES):
            rates = less_mids(_with_new_quotes(switched, terms, rates))
    return rates


def check_buckets(market: Market, terms: NoticeTerms, mids: Rates) -> None:
    """Raise a `PricingError` unless one official curve can meet every bucket's own mid."""
    index = market.conventions.index(terms.new_index)
    calendar = market.conventions.calendar(index.calendar)
    by_end: dict[date, str] = {}
    for tenor, maturity in zip(mids, maturities(market, index.name, mids), strict=True):
        end = calendar.adjust(maturity, index.business_day_rule)
        if (other := by_end.setdefault(end, tenor)) != tenor:
            raise PricingError(f"the {other} and {tenor} swaps both end on {end}. Remove one.")
    official_market(market, terms, mids).self_discounted(index.name)


def official_market(market: Market, terms: NoticeTerms, mids: Rates) -> Market:
    """Return the market with the new index's quotes overridden by its `official_rates`."""
    return _with_new_quotes(market, terms, official_rates(market, terms, mids))


def _with_new_quotes(market: Market, terms: NoticeTerms, rates: Rates) -> Market:
    return market.with_quotes({terms.new_index: {t: float(rate) for t, rate in rates.items()}})


def value_per_million(market: Market, terms: NoticeTerms, tenor: str) -> Decimal:
    """Return what a basis point of spread is worth on a pair of one million in a bucket."""
    return round_rate(market.annuity(terms.new_index, tenor) * 100)
