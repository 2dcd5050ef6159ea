"""A contract's terms, less its dates, notional and rate, so that many contracts share them."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from pricing.choices import Choice
from pricing.dates.day_counts import DayCount
from pricing.dates.tenor import TERM
from pricing.errors import PricingError
from pricing.terms.encoding import decode, encode
from pricing.terms.families import Family, RateKind
from pricing.terms.legs import Compounding, Leg
from pricing.terms.rates import (
    FixedRate,
    FloatingRate,
    FxForward,
    InflationRate,
    KnownAmount,
    OvernightRate,
    Rate,
    Step,
    TermRate,
)
from pricing.terms.schedule import Offset, Schedule

VERSION = 1
_DISCOUNTED_IN = {"MXN": "USD"}


def discount_currency(settlement_currency: str) -> str:
    """Return the currency whose discount index values payments in `settlement_currency`.

    That is the currency itself, except that MXN is discounted in USD, through FX forwards.
    """
    return _DISCOUNTED_IN.get(settlement_currency, settlement_currency)


class FraDiscounting(Choice):
    """How an FRA's amount is brought back to the start of its period. The values are FpML's."""

    NONE = "NONE"
    ISDA = "ISDA"
    AFMA = "AFMA"


@dataclass(frozen=True)
class NonDeliverable:
    """How a non-deliverable swap settles: in `currency`, at fixings of the FX `index`."""

    currency: str
    index: str
    # From the payment date, or from the end of the last period paid.
    fixing: Offset
    from_period_end: bool = False


@dataclass(frozen=True)
class Product:
    """The terms that contracts can share: everything but their dates, notional and rate.

    `currency` is that of the notional, and the legs are in the order of the trade's confirmation. A
    positive notional receives the fixed leg, if there is one. `standard_product` and its kin build
    the usual products. Terms that contradict each other are a `PricingError`.
    """

    currency: str
    legs: tuple[Leg, ...] = ()
    non_deliverable: NonDeliverable | None = None
    # Set for FRAs only.
    fra_discounting: FraDiscounting | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "legs", tuple(self.legs))
        if self.fra_discounting is None:
            return
        object.__setattr__(self, "fra_discounting", FraDiscounting(self.fra_discounting))
        kinds = {type(leg.rate) for leg in self.legs if leg.schedule.frequency == TERM}
        if len(self.legs) != 2 or kinds != {FixedRate, TermRate}:
            raise PricingError("An FRA has one fixed period and one period on a term index.")
        if self.spread or self.legs[0].day_count != self.legs[1].day_count:
            raise PricingError("An FRA has one day count and no spread.")

    def to_json(self) -> str:
        """Canonical text: equal products give the same text, in this version and later ones."""
        data = encode(self) | {"version": VERSION}
        return json.dumps(data, sort_keys=True, separators=(",", ":"))

    @classmethod
    def from_json(cls, stored: str | Mapping[str, Any]) -> "Product":
        """Read the text of `to_json`, or that text already parsed, or raise `PricingError`."""
        try:
            data = dict(json.loads(stored) if isinstance(stored, str) else stored)
            if data.pop("version") != VERSION:
                raise PricingError("they were stored by a later version")
            return decode(cls, data)
        except (ArithmeticError, AttributeError, KeyError, TypeError, ValueError) as error:
            raise PricingError(f"These terms cannot be read: {error}") from error

    @property
    def family(self) -> Family:
        """The kind of product that the legs make. The first test that applies decides."""
        kinds = {type(leg.rate) for leg in self.legs}
        tests = (
            (Family.CASH, not kinds),
            (Family.NDF, FxForward in kinds),
            (Family.FRA, self.fra_discounting is not None),
            (Family.INFLATION, InflationRate in kinds),
            (Family.NON_DELIVERABLE, self.non_deliverable is not None),
            (Family.BASIS, kinds <= {TermRate, OvernightRate}),
            (Family.OIS, OvernightRate in kinds and self.linear_in_rate),
            (Family.ZERO_COUPON, any(_pays_once(leg) for leg in self.legs)),
        )
        return next((family for family, applies in tests if applies), Family.SWAP)

    @property
    def rate_kind(self) -> RateKind:
        """Whether a contract's rate is an interest rate, an exchange rate or absent."""
        return self.family.rate_kind

    @property
    def index(self) -> str:
        """The name of the index of the first leg that has one, or empty if none has."""
        return next((leg.index for leg in self.legs if leg.index), "")

    @property
    def indices(self) -> tuple[str, ...]:
        """Every index that the product fixes on, those of stubs and settlement included."""
        names = [leg.index for leg in self.legs]
        for rate in self._floating_rates:
            for stub in filter(None, (rate.initial_stub, rate.final_stub)):
                names += stub.indices
        if self.non_deliverable:
            names.append(self.non_deliverable.index)
        return tuple(dict.fromkeys(filter(None, names)))

    @property
    def settlement_currency(self) -> str:
        """The currency in which the product's payments are made."""
        return self.non_deliverable.currency if self.non_deliverable else self.currency

    @property
    def discount_currency(self) -> str:
        """The currency whose discount index values the product's payments."""
        return discount_currency(self.settlement_currency)

    @property
    def spread(self) -> Decimal:
        """The first floating spread that is not zero, as a fraction, or else zero."""
        return next((rate.spread for rate in self._floating_rates if rate.spread), Decimal(0))

    @property
    def linear_in_rate(self) -> bool:
        """Whether payments are a straight line in the contract's rate, so that rates can blend."""
        fixed = [leg for leg in self.legs if isinstance(leg.rate, FixedRate | KnownAmount)]
        return all(isinstance(leg.rate, FixedRate) and self.is_linear(leg) for leg in fixed)

    def is_linear(self, leg: Leg) -> bool:
        """Whether the leg's amounts are a straight line in its rate or spread."""
        return not (
            leg.compounding is Compounding.STRAIGHT
            or leg.day_count is DayCount.BUS_252
            or self.fra_discounting is FraDiscounting.AFMA
        )

    @cached_property
    def split(self) -> tuple["Product", tuple[float, ...]]:
        """The product with each leg's own rate taken out, and those rates: see `Leg.split`."""
        parts = [leg.split() for leg in self.legs]
        return replace(self, legs=tuple(leg for leg, _ in parts)), tuple(x for _, x in parts)

    @cached_property
    def pattern(self) -> Hashable:
        """A key that is equal for products that differ only in agreed dates and step schedules."""
        return _pattern(self)

    def describe(self) -> str:
        """One line for people, such as `USD swap: fixed 6M 30/360 v USD-LIBOR-3M 3M ACT/360`."""
        if self.family is Family.CASH:
            return f"{self.currency} cash"
        if self.family is Family.NDF:
            return f"{self.index} NDF"
        legs = " v ".join(map(_describe, self.legs))
        settled = f", settled in {self.settlement_currency}" if self.non_deliverable else ""
        return f"{self.currency} {self.family.label}: {legs}{settled}"

    @property
    def _floating_rates(self) -> list[FloatingRate]:
        return [leg.rate for leg in self.legs if isinstance(leg.rate, FloatingRate)]


_HOLD_DATES = Product | Leg | Schedule | Rate


def _pattern(terms: Any) -> Hashable:
    if isinstance(terms, _HOLD_DATES):
        values = (getattr(terms, field.name) for field in fields(terms))
        return type(terms).__name__, tuple(map(_pattern, values))
    if isinstance(terms, tuple):
        return Step if terms and isinstance(terms[0], Step) else tuple(map(_pattern, terms))
    return date if isinstance(terms, date) else terms


def _pays_once(leg: Leg) -> bool:
    return not leg.index and TERM in (leg.schedule.frequency, leg.schedule.payment_frequency)


def _describe(leg: Leg) -> str:
    words = [leg.index or ("known amount" if isinstance(leg.rate, KnownAmount) else "fixed")]
    if isinstance(leg.rate, FloatingRate) and leg.rate.spread:
        words.append(f"{(leg.rate.spread * 10_000).normalize():+f} bp")
    paid = leg.schedule.payment_frequency or leg.schedule.frequency
    words += ["once" if paid == TERM else str(paid), leg.day_count]
    if leg.notional_steps or leg.rate_steps:
        words.append("stepped")
    return " ".join(words)
