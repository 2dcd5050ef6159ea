"""A day's quotes and fixings, and the curves they imply."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.conventions import Conventions
from pricing.curve_building.calibration import Calibration, calibrate
from pricing.curve_building.first_reading import as_first_read
from pricing.curve_building.instruments import ParSwaps, quoted_swap
from pricing.curve_building.quote_sets import QuoteSet
from pricing.curves import Curve, CurveOverlay
from pricing.dates.days import Floats, to_day, to_days
from pricing.dates.tenor import Tenor
from pricing.discounting import Discounting
from pricing.errors import PricingError
from pricing.history import History
from pricing.indices import IndexKind
from pricing.quotes.dates import QuoteDates, quote_dates
from pricing.quotes.tenors import QuoteTenor, quote_tenor
from pricing.terms.product import discount_currency
from pricing.value_dates import spot_date


@dataclass(frozen=True, eq=False)
class Market:
    """One day's quotes and the fixings up to it, from which curves are built.

    `quotes` are by index name and tenor, and `fixings` by index name and date. Rates are fractions,
    and FX quotes are outright forwards. A curve is built when it is first asked for, and then kept.
    If its quotes are missing or cannot be fitted, that is a `PricingError`.
    """

    date: datetime.date
    conventions: Conventions
    quotes: Mapping[str, Mapping[str, float]]
    fixings: Mapping[str, Mapping[datetime.date, float]]
    # The regime: each currency's discount index on this date.
    discounting: Mapping[str, str]
    # Read the quotes as release 0.1.0 did, to recompute what it stored.
    first_reading: bool = False
    _calibrations: dict[tuple[str, bool], Calibration] = field(
        default_factory=dict, init=False, repr=False
    )

    def curve(self, index: str) -> Curve:
        """Return the index's curve, calibrated under its currency's discount index."""
        return self.calibration(index).curve

    def self_discounted(self, index: str) -> Curve:
        """Return the index's curve, calibrated as if it were its currency's discount index."""
        return self.calibration(index, self_discounted=True).curve

    def spot_date(self, index: str) -> datetime.date:
        """Return the day on which a swap or an FX deal on the index starts, if struck today."""
        return spot_date(self.conventions, index, self.date)

    def quote_maturity(self, index: str, tenor: QuoteTenor | str) -> datetime.date:
        """The unadjusted date on which the instrument behind a quote of `index` ends.

        Use it to date or to order quoted tenors, which are not all lengths of time from spot.
        Two quotes may have the same maturity. For an FX outright it is the value date.
        """
        return self._quote_dates(index, tenor).maturity

    def _quote_dates(self, index: str, tenor: QuoteTenor | str) -> QuoteDates:
        found = self.conventions.index(index)
        return quote_dates(self.conventions, found, self.date, quote_tenor(tenor))

    def annuity(self, index: str, tenor: QuoteTenor | str) -> float:
        """Return the value of the fixed leg of the index's par swap, at a notional and rate of 1.

        It is discounted on the index's own self-discounted curve.
        """
        found = self.conventions.index(index)
        curves = CurveOverlay({found.name: self.self_discounted(index)}, self)
        on_itself = Discounting(self.history.today, found.name)
        dates = self._quote_dates(index, tenor)
        # Where the quote is a deposit, which may start on another day, this is still the swap.
        if dates.is_deposit and isinstance(length := quote_tenor(tenor), Tenor):
            spot = self.spot_date(index)
            dates = replace(dates, start=spot, maturity=length.after(spot))
        product = quoted_swap(self.conventions, found, dates, self.first_reading)
        swap = ParSwaps(product, [dates], self.history, on_itself)
        return float(swap.fixed_values(curves, np.ones(1))[0])

    def discount(self, currency: str, dates: Any, discount_index: str | None = None) -> Floats:
        """Return discount factors for payments in `currency`, as `present_values` uses them."""
        discounting, curves = self.discounter(currency, discount_index)
        days = to_days(dates)
        return discounting.factors(curves, days.reshape(-1)).reshape(days.shape)

    def exchange_rate(self, base_currency: str, currency: str) -> float:
        """Return the units of `currency` that one of `base_currency` buys, for value today."""
        if currency == base_currency:
            return 1.0
        pair = self.conventions.fx_index(base_currency, currency)
        return float(self.curve(pair.name).discount(self.date))

    def with_quotes(self, quotes: Mapping[str, Mapping[str, float]]) -> "Market":
        """Return a copy with these quotes, by index and tenor, added or put in place of its own."""
        merged = dict(self.quotes)
        for index, changes in quotes.items():
            given = (*merged.get(index, {}).items(), *changes.items())
            merged[index] = {str(quote_tenor(tenor)): quote for tenor, quote in given}
        return replace(self, quotes=merged)

    @cached_property
    def history(self) -> History:
        """The fixings that count as known on the market's date."""
        quoted = {index for index, quotes in self.quotes.items() if quotes}
        return History(to_day(self.date), self.conventions, self.fixings, quoted)

    def discounter(
        self, currency: str, index: str | None = None
    ) -> tuple[Discounting, CurveOverlay]:
        """Return how payments in `currency` are discounted, and the curves to do it with.

        If `index` is in the currency that discounts them, its self-discounted curve takes the place
        of today's discount index.
        """
        home, moved = discount_currency(currency), {}
        fx_index = "" if home == currency else self.conventions.fx_index(home, currency).name
        if index and self.conventions.index(index).currency == home:
            name = self.conventions.index(index).name
            moved[name] = self.self_discounted(name)
        else:
            name = self._discount_index(home)
        return Discounting(self.history.today, name, fx_index), CurveOverlay(moved, self)

    def _discount_index(self, currency: str) -> str:
        if currency not in self.discounting:
            raise PricingError(f"{currency} has no discount index.")
        name = self.discounting[currency]
        index = self.conventions.index(name)
        if (index.name, index.currency) != (name, currency) or index.fixings_are_levels:
            raise PricingError(f"{name} is not the name of a {currency} interest-rate index.")
        return name

    def calibration(self, name: str, self_discounted: bool = False) -> Calibration:
        """Return the index's fitted curve, with its quotes and its sensitivity to them."""
        index = self.conventions.index(name)
        if self_discounted and index.fixings_are_levels:
            raise PricingError(f"{index.name} is not an interest rate and cannot discount.")
        self_discounted |= self.discounting.get(index.currency) == index.name
        if (index.name, self_discounted) not in self._calibrations:
            if index.name not in self.history.quoted:
                note = index.cessation_note(self.date)
                raise PricingError(
                    f"There are no {index.name} quotes for {self.date}. {note}".strip()
                )
            discounting = None
            if self_discounted:
                discounting = Discounting(self.history.today, index.name)
            elif index.kind in (IndexKind.OVERNIGHT, IndexKind.TERM):
                fx = index.settlement_index and self.conventions.index(index.settlement_index)
                discounting, _ = self.discounter(fx.base_currency if fx else index.currency)
            quotes = QuoteSet.read(self.conventions, index, self.date, self.quotes[index.name])
            if self.first_reading:
                quotes = as_first_read(quotes, self.conventions)
            self._calibrations[index.name, self_discounted] = calibrate(
                quotes, self.history, self, discounting
            )
        return self._calibrations[index.name, self_discounted]
