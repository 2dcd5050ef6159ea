"""Each variation of the swap against the same thing built from QuantLib's legs."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import pairwise
from math import prod

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import (
    ACT_360,
    BOND_BASIS,
    BOTH_CITIES,
    MODIFIED,
    SOFR_DAYS,
    to_quantlib,
)
from pricing import (
    Fees,
    KnownAmount,
    Step,
    StubRate,
    Tenor,
    basis_product,
    cash_product,
    fra_product,
    periods,
    project,
)
from tests.pricing.books import CONVENTIONS, MILLION, WITHIN, book, random_dates, swap, value
from tests.pricing.oracle import DAY_COUNTS, RULES, npv, schedule

LIBOR, RATE, SPREAD = "USD-LIBOR-3M", 0.0125, 0.002
SEASONED = (date(2019, 5, 7), date(2024, 8, 19))


def libor_leg(dollars, dates, index=LIBOR, notionals=(MILLION,), **more):
    more = {"paymentConvention": MODIFIED, "paymentDayCounter": ACT_360} | more
    return ql.IborLeg(notionals, dates, dollars.index(index), withIndexedCoupons=True, **more)


def from_fixings(leg):
    """QuantLib's coupon, unlike its index, lets a deposit start on a New York holiday."""
    return [
        ql.SimpleCashFlow(
            c.nominal() * c.accrualPeriod() * (c.index().fixing(c.fixingDate()) + c.spread()),
            c.date(),
        )
        for c in map(ql.as_floating_rate_coupon, leg)
    ]


def worth(dollars, leg):
    return npv(leg, dollars.discount_curve("USD"))


def leg_value(dollars, product, number, dates=SEASONED):
    """One leg of the product, as received."""
    alone = replace(product, legs=(replace(product.legs[number], receives=True),))
    return value(alone, *dates, RATE, dollars.market)


def quarterly(dates=SEASONED, **more):
    return schedule(*dates, "3M", BOTH_CITIES, **more)


@pytest.mark.parametrize("seed", range(60))
def test_any_frequency_day_count_rule_stub_and_lag(dollars, seed):
    random = np.random.default_rng(seed)
    dates, forward, lag = random_dates(random), seed % 2 == 1, int(random.integers(3))
    tenor, count = (
        str(random.choice(["1M", "3M", "6M", "1Y", "4W"])),
        random.choice(list(DAY_COUNTS)),
    )
    rule = random.choice(list(RULES))
    product = swap(
        LIBOR,
        "0.002",
        fixed_frequency=tenor,
        fixed_day_count=count,
        business_day_rule=rule,
        payment_lag=lag,
        stub="short final" if forward else "short initial",
    )
    paid = RULES["FOLLOWING" if rule == "NONE" else rule]
    fixed_dates = schedule(*dates, tenor, BOTH_CITIES, RULES[rule], forward)
    fixed = ql.FixedRateLeg(fixed_dates, DAY_COUNTS[count], [MILLION], [RATE], paid, paymentLag=lag)
    floating = libor_leg(
        dollars,
        quarterly(dates, rule=RULES[rule], forward=forward),
        spreads=[SPREAD],
        paymentLag=lag,
        paymentConvention=paid,
    )
    if rule == "NONE":
        floating = from_fixings(floating)
    expected = worth(dollars, fixed) - worth(dollars, floating)
    assert value(product, *dates, RATE, dollars.market) == pytest.approx(expected, **WITHIN)


@pytest.mark.parametrize(
    ("overrides", "quantlib"),
    [
        ({"stub": "long initial"}, {"first": date(2021, 5, 19)}),
        ({"stub": "long final"}, {"last": date(2024, 4, 8), "forward": True}),
        (
            {"first_regular_date": date(2021, 3, 15), "last_regular_date": date(2024, 6, 15)},
            {"first": date(2021, 3, 15), "last": date(2024, 6, 15)},
        ),
    ],
)
def test_long_and_agreed_stubs_with_icma(dollars, overrides, quantlib):
    dates = (date(2021, 1, 8), date(2024, 8, 19))
    unadjusted = {"business_day_rule": "NONE", "fixed_day_count": "ACT/ACT.ICMA"}
    product = swap(LIBOR, fixed_frequency="3M", **unadjusted, **overrides)
    quarters = quarterly(dates, rule=ql.Unadjusted, **quantlib)
    fixed = ql.FixedRateLeg(
        quarters, ql.ActualActual(ql.ActualActual.ISMA, quarters), [MILLION], [RATE]
    )
    floating = from_fixings(libor_leg(dollars, quarters, paymentConvention=ql.Following))
    expected = worth(dollars, fixed) - worth(dollars, floating)
    assert value(product, *dates, RATE, dollars.market) == pytest.approx(expected, **WITHIN)


@pytest.mark.parametrize(
    "effective", [date(2020, 7, 9), date(2021, 1, 8)], ids=["fixed", "to come"]
)
def test_interpolated_stub(dollars, effective):
    dates, names = (effective, date(2024, 11, 19)), (LIBOR, "USD-LIBOR-6M")
    product = swap(names[1], initial_stub=StubRate(indices=names))
    both = ql.StubIndexSelection(
        ql.StubIndexSelection.Interpolated, list(map(dollars.index, names))
    )
    floating = libor_leg(
        dollars, schedule(*dates, "6M", BOTH_CITIES), names[1], stubIndexSelection=both
    )
    assert leg_value(dollars, product, 1, dates) == pytest.approx(
        worth(dollars, floating), **WITHIN
    )


def test_agreed_first_rate_and_a_final_stub_on_another_index(dollars):
    dates = (date(2020, 9, 8), date(2022, 5, 20))
    stubs = {"initial_rate": Decimal("0.03"), "final_stub": StubRate(indices=(LIBOR,))}
    product = swap("USD-LIBOR-6M", "0.002", stub="short final", **stubs)
    days = list(schedule(*dates, "6M", BOTH_CITIES, forward=True))
    parts = [ql.Schedule(part, BOTH_CITIES) for part in (days[:2], days[1:-1], days[-2:])]
    legs = [
        ql.FixedRateLeg(parts[0], ACT_360, [MILLION], [0.03 + SPREAD]),
        libor_leg(dollars, parts[1], "USD-LIBOR-6M", spreads=[SPREAD]),
        libor_leg(dollars, parts[2], spreads=[SPREAD]),
    ]
    expected = sum(worth(dollars, leg) for leg in legs)
    assert leg_value(dollars, product, 1, dates) == pytest.approx(expected, **WITHIN)


def test_stepped_notional_rate_and_spread(dollars):
    dates, saturday, later = (
        (date(2020, 7, 31), date(2022, 7, 31)),
        date(2021, 7, 31),
        date(2022, 1, 31),
    )
    product = swap(
        LIBOR,
        "0.002",
        notional_steps=(Step(saturday, Decimal("0.6")), Step(later, Decimal("0.25"))),
        rate_steps=(Step(later, Decimal("0.03")),),
        spread_steps=(Step(saturday, Decimal("-0.001")),),
    )
    notionals = [1e6, 1e6, 6e5, 2.5e5]
    fixed = ql.FixedRateLeg(
        schedule(*dates, "6M", BOTH_CITIES), BOND_BASIS, notionals, [RATE] * 3 + [0.03], MODIFIED
    )
    twice, spreads = np.repeat(notionals, 2).tolist(), [SPREAD] * 4 + [-0.001]
    floating = libor_leg(dollars, quarterly(dates), notionals=twice, spreads=spreads)
    expected = worth(dollars, fixed) - worth(dollars, floating)
    assert value(product, *dates, RATE, dollars.market) == pytest.approx(expected, **WITHIN)


@pytest.mark.parametrize("day", [15, 17], ids=["a Saturday", "the Monday after"])
def test_a_step_may_be_dated_before_or_after_adjustment(day):
    product = swap(LIBOR, notional_steps=(Step(date(2021, 5, day), Decimal("0.5")),))
    rows = periods(product, date(2021, 2, 15), date(2021, 8, 15), CONVENTIONS)
    assert [row.notional_factor for row in rows if row.leg == 2] == [1, Decimal("0.5")]


def test_fixing_in_arrears_or_with_another_lag(dollars):
    def rate(end, lag):
        return dollars.index(LIBOR).fixing(ql.UnitedKingdom().advance(end, -lag, ql.Days))

    for overrides, at, lag in (({"in_arrears": True}, 1, 2), ({"fixing_days": 5}, 0, 5)):
        flows = [
            ql.SimpleCashFlow(MILLION * rate(ends[at], lag) * (ends[1] - ends[0]) / 360, ends[1])
            for ends in pairwise(quarterly())
        ]
        found = leg_value(dollars, swap(LIBOR, **overrides), 1)
        assert found == pytest.approx(worth(dollars, flows), **WITHIN)


@pytest.mark.parametrize("method", ["None", "Flat", "Straight", "SpreadExclusive"])
def test_compounding_as_isda_defines_it(dollars, method):
    coupons = [ql.as_floating_rate_coupon(flow) for flow in libor_leg(dollars, quarterly())]
    # Payments count back from maturity, so the first takes only the stub and one full period.
    groups = [coupons[:2], *(coupons[at : at + 4] for at in range(2, len(coupons), 4))]
    flows = []
    for group in groups:
        total = on_index = 0
        for coupon in group:
            index, spread = (x * coupon.accrualPeriod() for x in (coupon.indexFixing(), SPREAD))
            on_interest = {
                "None": 0,
                "Flat": total * index,
                "Straight": total * (index + spread),
                "SpreadExclusive": on_index * index,
            }
            total += index + spread + on_interest[method]
            on_index += index * (1 + on_index)
        flows.append(ql.SimpleCashFlow(MILLION * total, group[-1].date()))
    product = swap(LIBOR, "0.002", float_payment_frequency="1Y", compounding=method)
    assert leg_value(dollars, product, 1) == pytest.approx(worth(dollars, flows), **WITHIN)


def test_zero_coupon_swap(dollars):
    dates = (date(2019, 8, 19), date(2044, 8, 19))
    growth = prod(
        1 + RATE * BOND_BASIS.yearFraction(*ends)
        for ends in pairwise(schedule(*dates, "1Y", BOTH_CITIES))
    )
    terms = (*map(to_quantlib, dates), MILLION * (growth - 1), dollars.index(LIBOR), BOTH_CITIES)
    fixed = ql.ZeroCouponSwap(ql.Swap.Receiver, MILLION, *terms).fixedLeg()
    floating = ql.MultipleResetsLeg(quarterly(dates), dollars.index(LIBOR), 100, [MILLION])
    expected = worth(dollars, fixed) - worth(dollars, floating)

    product = swap(LIBOR, zero_coupon=True, fixed_frequency="1Y")
    assert value(product, *dates, RATE, dollars.market) == pytest.approx(expected, **WITHIN)
    known = replace(product.legs[0], rate=KnownAmount(Decimal(growth - 1)))
    product = replace(product, legs=(known, product.legs[1]))
    assert value(product, *dates, 0, dollars.market) == pytest.approx(expected, **WITHIN)


def test_basis_swap(dollars):
    product = basis_product(CONVENTIONS, "USD-SOFR", LIBOR, Decimal("0.002"), float_frequency="3M")
    dates, sofr = schedule(*SEASONED, "3M", SOFR_DAYS), dollars.index("USD-SOFR")
    received = ql.OvernightLeg([MILLION], dates, sofr, spreads=[SPREAD], paymentLag=2)
    expected = worth(dollars, received) - worth(dollars, libor_leg(dollars, quarterly()))
    assert value(product, *SEASONED, 0, dollars.market) == pytest.approx(expected, **WITHIN)


@pytest.mark.parametrize("start", [date(2020, 10, 15), date(2021, 3, 17)], ids=["fixed", "to come"])
def test_fra(dollars, start):
    index, dates = dollars.index(LIBOR), (start, Tenor(3, "M").after(start))
    discount = dollars.discount_curve("USD")
    sold = ql.ForwardRateAgreement(
        index, to_quantlib(start), ql.Position.Short, RATE, MILLION, discount
    )
    found = {
        way: value(fra_product(CONVENTIONS, LIBOR, way), *dates, RATE, dollars.market)
        for way in ("ISDA", "AFMA", "NONE")
    }
    years, rate = (dates[1] - start).days / 360, sold.forwardRate().rate()
    expected = {
        "ISDA": sold.NPV(),
        "AFMA": sold.NPV() / (1 + RATE * years),
        "NONE": sold.NPV() * (1 + rate * years),
    }
    assert found == pytest.approx(expected, **WITHIN)


@pytest.mark.parametrize(
    ("overrides", "quantlib"),
    [
        ({"lookback": 5}, {"lookbackDays": 5}),
        (
            {"lookback": 2, "observation_shift": True},
            {"lookbackDays": 2, "applyObservationShift": True},
        ),
        # ISDA counts to the day whose rate is held; QuantLib counts the days that repeat it.
        ({"lockout": 4}, {"lockoutDays": 3}),
        ({"lookback": 2, "lockout": 3}, {"lookbackDays": 2, "lockoutDays": 2}),
        ({"averaging": "Weighted"}, {"averagingMethod": ql.RateAveraging.Simple}),
    ],
)
@pytest.mark.parametrize("day", [9, 13, 15, 19, 30])
def test_overnight_variations(dollars, overrides, quantlib, day):
    """The days put today just before, inside and just after the lookback or lockout."""
    dates = (date(2019, 11, 5), date(2022, 10, day))
    halves, sofr = schedule(*dates, "6M", SOFR_DAYS), dollars.index("USD-SOFR")
    leg = ql.OvernightLeg([MILLION], halves, sofr, spreads=[SPREAD], paymentLag=2, **quantlib)
    product = swap("USD-SOFR", "0.002", float_frequency="6M", **overrides)
    assert leg_value(dollars, product, 1, dates) == pytest.approx(worth(dollars, leg), **WITHIN)


def test_fees_are_discounted_until_paid(dollars):
    on, days = dollars.market, [date(2020, 10, 14), date(2021, 2, 1), date(2020, 10, 16)]
    contracts = book((swap(LIBOR), *SEASONED, RATE), (cash_product("USD"), days[0], days[2], 0, 1))
    with_fees = replace(contracts, fees=Fees([0, 0, 1], days, [9e3, -5e3, 7e3]))
    change = project(with_fees, on).present_values() - project(contracts, on).present_values()
    factors = [dollars.discount_curve("USD").discount(to_quantlib(day)) for day in days]
    assert change == pytest.approx([-5e3 * factors[1], 7e3 * factors[2]], **WITHIN)
