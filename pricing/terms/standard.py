"""The usual product on an index, with any of its conventions overridden."""

from dataclasses import dataclass, fields, replace
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from pricing.conventions import Conventions
from pricing.dates.calendars import Rule
from pricing.dates.day_counts import DayCount
from pricing.dates.days import EARLIEST, LATEST
from pricing.dates.tenor import TERM, Tenor
from pricing.errors import PricingError
from pricing.indices import Index, IndexKind
from pricing.terms.legs import Compounding, Leg
from pricing.terms.new_trades import for_new_trade
from pricing.terms.product import FraDiscounting, NonDeliverable, Product
from pricing.terms.rates import (
    Averaging,
    FixedRate,
    FxForward,
    InflationRate,
    OvernightRate,
    Rate,
    Step,
    StubRate,
    TermRate,
)
from pricing.terms.schedule import UNADJUSTED, Adjustment, Offset, Schedule, Stub


@dataclass(frozen=True)
class Overrides:
    """The conventions that a trade may change, as keywords of `standard_product`.

    One left at its default follows the index. Tenors and choices may be given as text.
    """

    # Both legs.
    calendar: str = ""
    business_day_rule: str = ""
    payment_lag: int | None = None
    roll: str = ""
    stub: str = Stub.SHORT_INITIAL
    first_regular_date: date | None = None
    last_regular_date: date | None = None
    notional_steps: tuple[Step, ...] = ()
    zero_coupon: bool = False
    # The fixed leg.
    fixed_frequency: Tenor | str = ""
    fixed_day_count: str = ""
    rate_steps: tuple[Step, ...] = ()
    # The floating leg.
    float_frequency: Tenor | str = ""
    float_payment_frequency: Tenor | str = ""
    float_day_count: str = ""
    compounding: str = ""
    averaging: str = Averaging.COMPOUNDED
    spread_steps: tuple[Step, ...] = ()
    initial_rate: Decimal | None = None
    initial_stub: StubRate | None = None
    final_stub: StubRate | None = None
    # Term indices.
    fixing_days: int | None = None
    in_arrears: bool = False
    # Overnight indices.
    lookback: int = 0
    lockout: int = 0
    observation_shift: bool = False
    # Inflation indices.
    lag_months: int | None = None
    interpolated: bool | None = None
    initial_level: Decimal | None = None
    # Both legs. If false, interest runs from the effective date even when that is a holiday.
    adjust_effective_date: bool = True

    def __post_init__(self) -> None:
        if self.observation_shift and not self.lookback:
            raise PricingError("An observation shift needs a lookback.")
        compounds = Compounding(self.compounding or "None") is not Compounding.NONE
        if compounds and not (self.zero_coupon or self.float_payment_frequency):
            raise PricingError("Compounding needs payments that span several floating periods.")
        if min(self.payment_lag or 0, self.fixing_days or 0) < 0:
            raise PricingError("A payment lag or fixing lag cannot be negative.")


_DEFAULTS = {field.name: field.default for field in fields(Overrides)}
_FLOATING = {
    *("float_frequency", "float_payment_frequency", "float_day_count", "compounding", "averaging"),
    *("spread_steps", "initial_rate", "initial_stub", "final_stub"),
}
_ONLY_FOR = {
    IndexKind.TERM: {"fixing_days", "in_arrears", *_FLOATING},
    IndexKind.OVERNIGHT: {"lookback", "lockout", "observation_shift", *_FLOATING},
    IndexKind.INFLATION: {"lag_months", "interpolated", "initial_level"},
}
# To give any of these is to say that a swap has several periods.
_OF_SEVERAL_PERIODS = {
    *("stub", "first_regular_date", "last_regular_date", "zero_coupon", "float_payment_frequency"),
    *("notional_steps", "rate_steps", "spread_steps", "initial_stub", "final_stub"),
}


def standard_product(
    conventions: Conventions, index: str, spread: Decimal = Decimal(0), **overrides: Any
) -> Product:
    """Return the usual swap of a fixed rate against `index` plus `spread`, a fraction.

    For an FX index it is the NDF. The keywords are the fields of `Overrides`, and one that cannot
    apply to the index is a `PricingError`. It knows no dates: `standard_swap` adds the conventions
    that depend on them.
    """
    found = conventions.index(index)
    chosen = _checked(found, spread, overrides)
    if found.kind is IndexKind.FX:
        return ndf_product(conventions, found.name)
    for code in filter(None, chosen.calendar.split("+")):
        conventions.centre(code)
    legs = (_fixed_leg(found, chosen), _index_leg(conventions, found, spread, chosen))
    return Product(found.currency, legs, _settlement(conventions, found))


@lru_cache(maxsize=4096)
def standard_swap(
    conventions: Conventions,
    index: str,
    effective: date,
    maturity: date,
    spread: Decimal = Decimal(0),
    **overrides: Any,
) -> Product:
    """Return the product on which a new swap with these unadjusted dates is registered.

    It is `standard_product`, except that a short swap has one period where its market has that
    custom, and that the roll is never taken from a date which a short month has clipped.
    """
    if is_short(conventions, index, effective, maturity):
        overrides = in_one_period(overrides)
    product = standard_product(conventions, index, spread, **overrides)
    return for_new_trade(product, effective, maturity, conventions)


def is_short(conventions: Conventions, index: str, effective: date, maturity: date) -> bool:
    """Whether a swap on the index is short enough to pay once. The maturity may be adjusted."""
    found = conventions.index(index)
    if not (found.single_period_up_to and EARLIEST <= effective < maturity <= LATEST):
        return False
    longest = Tenor.parse(found.single_period_up_to).after(effective)
    return maturity <= longest or maturity <= conventions.calendar(found.calendar).adjust(longest)


def in_one_period(overrides: dict[str, Any]) -> dict[str, Any]:
    """The keywords with one period on each leg, unless they already speak of several."""
    given = _given(overrides)
    frequencies = ("fixed_frequency", "float_frequency")
    if given.keys() & _OF_SEVERAL_PERIODS or any(
        Tenor.parse(given.get(name, TERM)) != TERM for name in frequencies
    ):
        return overrides
    return overrides | dict.fromkeys(frequencies, TERM)


def basis_product(
    conventions: Conventions,
    index: str,
    other_index: str,
    spread: Decimal = Decimal(0),
    **both: Any,
) -> Product:
    """Return the swap in which a positive notional receives `index` and pays `other_index`.

    `spread` is added to `index`, and the keywords, which are those of `Overrides`, apply to both
    legs. Anything but two interest-rate indices of one currency is a `PricingError`.
    """
    first = standard_product(conventions, index, spread, **both)
    second = standard_product(conventions, other_index, **both)
    if first.currency != second.currency or any(
        conventions.index(name).fixings_are_levels for name in (index, other_index)
    ):
        raise PricingError("A basis swap needs two interest-rate indices of one currency.")
    return replace(first, legs=(replace(first.legs[1], receives=True), second.legs[1]))


def fra_product(
    conventions: Conventions, index: str, discounting: str = "ISDA", **overrides: Any
) -> Product:
    """Return the FRA on a term index. A positive notional has sold it, and receives fixed.

    It pays at the start of its period, discounted by the `FraDiscounting` method that is named. The
    keywords are the fields of `Overrides`.
    """
    found = conventions.index(index)
    single = {"fixed_frequency": TERM, "float_frequency": TERM, "fixed_day_count": found.day_count}
    swap = standard_product(conventions, index, Decimal(0), **single | overrides)
    legs = (replace(leg, schedule=replace(leg.schedule, pay_in_advance=True)) for leg in swap.legs)
    return replace(swap, legs=tuple(legs), fra_discounting=FraDiscounting(discounting))


def ndf_product(conventions: Conventions, pair: str) -> Product:
    """Return the NDF on a currency pair. A positive notional buys the base currency.

    A contract's effective date is its fixing date, its maturity is its value date, and its rate is
    the agreed exchange rate. An index that is not a currency pair is a `PricingError`.
    """
    index = conventions.index(pair)
    if index.kind is not IndexKind.FX:
        raise PricingError(f"{index.name} is not a currency pair.")
    schedule = Schedule(TERM, payment=Offset(0, index.calendar, Rule.FOLLOWING))
    return Product(index.base_currency, (Leg(True, schedule, DayCount.ONE, FxForward(index.name)),))


def cash_product(currency: str) -> Product:
    """Return the product that has no legs, so that a contract on it pays only its fees."""
    return Product(currency)


def _given(overrides: dict[str, Any]) -> dict[str, Any]:
    """The keywords that change something."""
    if unknown := sorted(overrides.keys() - _DEFAULTS.keys()):
        raise PricingError(f"Unknown convention: {', '.join(unknown)}.")
    return {k: v for k, v in overrides.items() if v not in (None, "", _DEFAULTS[k])}


def _checked(index: Index, spread: Decimal, overrides: dict[str, Any]) -> Overrides:
    """Refuses what the index would have to ignore."""
    given = _given(overrides)
    particular = set().union(*_ONLY_FOR.values())
    allowed = (_DEFAULTS.keys() - particular) | _ONLY_FOR.get(index.kind, set())
    unfit = set(given) if index.kind is IndexKind.FX else given.keys() - allowed
    if spread and index.fixings_are_levels:
        unfit.add("spread")
    if "averaging" in given and index.tenor and not index.float_frequency:
        unfit.add("averaging")
    if unfit:
        raise PricingError(f"{', '.join(sorted(unfit))} cannot apply to {index.name}.")
    return Overrides(**given)


def _schedule(
    index: Index, chosen: Overrides, frequency: Tenor | str, paid: Tenor | str = ""
) -> Schedule:
    calendar = chosen.calendar or index.calendar
    frequency = Tenor.parse(frequency)
    rule = Rule(chosen.business_day_rule or index.business_day_rule)
    lag = index.payment_lag if chosen.payment_lag is None else chosen.payment_lag
    inflation = index.kind is IndexKind.INFLATION
    return Schedule(
        frequency=frequency,
        adjustment=Adjustment(Rule.NONE if inflation else rule, calendar),
        payment=Offset(lag, calendar, Rule.FOLLOWING if rule is Rule.NONE else rule),
        roll=str(chosen.roll).upper(),
        stub=Stub(chosen.stub),
        first_regular_date=chosen.first_regular_date,
        last_regular_date=chosen.last_regular_date,
        effective_adjustment=None if chosen.adjust_effective_date else UNADJUSTED,
        payment_frequency=TERM if chosen.zero_coupon or inflation else _tenor(paid),
    )


def _tenor(text: Tenor | str) -> Tenor | None:
    return Tenor.parse(text) if text else None


def _fixed_leg(index: Index, chosen: Overrides) -> Leg:
    return Leg(
        receives=True,
        schedule=_schedule(index, chosen, chosen.fixed_frequency or index.fixed_frequency),
        day_count=DayCount(chosen.fixed_day_count or index.fixed_day_count),
        rate=FixedRate(chosen.rate_steps),
        compounding=Compounding.STRAIGHT,
        notional_steps=chosen.notional_steps,
    )


def _index_leg(conventions: Conventions, index: Index, spread: Decimal, chosen: Overrides) -> Leg:
    usual = index.float_frequency or index.tenor or index.fixed_frequency
    frequency = TERM if index.kind is IndexKind.INFLATION else chosen.float_frequency or usual
    compounding = Compounding.STRAIGHT if chosen.zero_coupon else Compounding.NONE
    schedule = _schedule(index, chosen, frequency, chosen.float_payment_frequency)
    rate = _index_rate(conventions, index, spread, chosen)
    if schedule.effective_adjustment and isinstance(rate, TermRate) and not rate.reset_frequency:
        # Interest may run from a holiday, but the first reset still moves to a business day.
        rate = replace(rate, reset_adjustment=schedule.adjustment)
    return Leg(
        receives=False,
        schedule=schedule,
        day_count=DayCount(chosen.float_day_count or index.day_count),
        rate=rate,
        compounding=Compounding(chosen.compounding or compounding),
        notional_steps=chosen.notional_steps,
    )


def _index_rate(conventions: Conventions, index: Index, spread: Decimal, chosen: Overrides) -> Rate:
    if index.kind is IndexKind.INFLATION:
        lag = index.lag_months if chosen.lag_months is None else chosen.lag_months
        interpolated = index.interpolated if chosen.interpolated is None else chosen.interpolated
        return InflationRate(index.name, lag, interpolated, chosen.initial_level)
    shared: dict[str, Any] = {
        "index": index.name,
        "spread": Decimal(spread),
        "spread_steps": chosen.spread_steps,
        "initial_rate": chosen.initial_rate,
        "initial_stub": chosen.initial_stub,
        "final_stub": chosen.final_stub,
        "averaging": chosen.averaging,
    }
    if index.kind is IndexKind.OVERNIGHT:
        shift = chosen.observation_shift
        return OvernightRate(
            **shared, lookback=chosen.lookback, lockout=chosen.lockout, observation_shift=shift
        )
    fixing = None
    if chosen.fixing_days not in (None, index.fixing_days):
        fixing = Offset(-(chosen.fixing_days or 0), index.publication_calendar, Rule.PRECEDING)
    # A swap that by convention pays less often than its index resets, as on CNY's 7-day repo.
    resets = _tenor(index.tenor if index.float_frequency else "")
    return TermRate(
        **shared,
        fixing=fixing,
        in_arrears=chosen.in_arrears,
        reset_frequency=resets,
        money_market_yield=index.money_market_yield,
        edition=conventions.edition(index.name),
    )


def _settlement(conventions: Conventions, index: Index) -> NonDeliverable | None:
    if not index.settlement_index:
        return None
    fx = conventions.index(index.settlement_index)
    return NonDeliverable(fx.base_currency, fx.name, Offset(-fx.spot_days, fx.publication_calendar))
