"""Inflation, MXN, non-deliverables and NDFs, worked out flow by flow without the array code.

QuantLib has no instrument for most of them, so its calendars, indices and coupons supply the parts.
Where it reads our pillars, the quoted swaps must be worth zero, which checks the pillars too.
"""

from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from math import exp, log, prod

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import ACT_360, MODIFIED, NEW_YORK, quantlib_market, to_quantlib
from pricing import Tenor, ndf_dates, ndf_product, payments_between, project
from tests.pricing.books import CONVENTIONS, MILLION, TODAY, WITHIN, book, market, swap, value
from tests.pricing.oracle import curve_through, npv, schedule, with_fixings

ACT_365, NOW = ql.Actual365Fixed(), to_quantlib(TODAY)
BOGOTA = ql.BespokeCalendar("Bogota")  # Its holidays are tested with the calendars.
for closed in CONVENTIONS.centre("COBO").closed_days():
    BOGOTA.addHoliday(to_quantlib(date(1970, 1, 1) + timedelta(closed)))
for weekend in (ql.Saturday, ql.Sunday):
    BOGOTA.addWeekend(weekend)
BEIJING = ql.JointCalendar(ql.China(ql.China.IB), ql.WeekendsOnly())
# Index: local calendar, period, day count, days from fixing to value (None if overnight), lag.
NON_DELIVERABLE = {
    "KRW-CD-3M": (ql.SouthKorea(ql.SouthKorea.Settlement), "3M", ACT_365, 1, 0),
    "TWD-TAIBOR-3M": (ql.Taiwan(), "3M", ACT_365, 2, 0),
    "THB-THBFIX-6M": (ql.Thailand(), "6M", ACT_365, 2, 0),
    "THB-THOR": (ql.Thailand(), "3M", ACT_365, None, 2),
    "INR-MIBOR": (ql.India(), "6M", ACT_365, None, 0),
    "CLP-TNA": (ql.Chile(), "6M", ACT_360, None, 0),
    "COP-IBR": (BOGOTA, "3M", ACT_360, None, 0),
}


class Dollars:
    """Turns local amounts into today's dollars."""

    def __init__(self, quantlib, currency, local, discount_index=None):
        self.market, self.pair, self.local = quantlib.market, f"USD-{currency}", local
        self.both = ql.JointCalendar(local, NEW_YORK)
        self.curve = quantlib.curve(discount_index or "USD-FEDFUNDS", True)
        spot, quotes = self.value_date(NOW), self.market.quotes[self.pair]
        periods = [ql.Period(tenor.replace("SPOT", "0D")) for tenor in quotes]
        self.days = [self.both.advance(spot, p, MODIFIED, True).serialNumber() for p in periods]
        self.logs = [log(level) for level in quotes.values()]

    def value_date(self, fixing):
        return self.both.adjust(self.local.advance(fixing, 2, ql.Days))

    def forward(self, day):
        at = min(max(np.searchsorted(self.days, day.serialNumber()), 1), len(self.days) - 1)
        share = (day.serialNumber() - self.days[at - 1]) / (self.days[at] - self.days[at - 1])
        return exp(self.logs[at - 1] * (1 - share) + self.logs[at] * share)

    def fixing(self, day):
        if day <= NOW:
            return self.market.fixings[self.pair][day.to_date()]
        return self.forward(self.value_date(day))

    def settle(self, flows):
        return sum(
            amount / self.fixing(self.local.advance(day, -2, ql.Days)) * self.curve.discount(day)
            for day, amount in flows
            if day > NOW
        )


def check(on, index, worth, dates=(date(2019, 11, 6), date(2026, 2, 17)), scale=1.0):
    """A seasoned swap agrees, and quoted ones are at par. `scale` is about a dollar's worth."""
    found = value(swap(index), *dates, 0.03, on)
    assert found * scale == pytest.approx(worth(*dates, 0.03) * scale, **WITHIN)
    assert abs(found * scale) > 100
    spot = on.spot_date(index)
    for tenor, quote in list(on.quotes[index].items())[1:10:4]:
        assert worth(spot, Tenor.parse(tenor).after(spot), quote) * scale == pytest.approx(
            0, **WITHIN
        )


def net(fixed, floating):
    return [
        (f.date(), sign * f.amount()) for sign, leg in ((1, fixed), (-1, floating)) for f in leg
    ]


@pytest.mark.parametrize("name", NON_DELIVERABLE)
def test_non_deliverable_swaps(name):
    on, (local, tenor, count, fixing_days, lag) = market(name), NON_DELIVERABLE[name]
    with quantlib_market(on) as quantlib:
        dollars, curve = Dollars(quantlib, name[:3], local), curve_through(on.curve(name), TODAY)
        if fixing_days is None:
            index = ql.OvernightIndex(name, 0, ql.Currency(), local, count, curve)
        else:
            terms = (local, local, dollars.both, MODIFIED, True, count, curve)
            index = ql.CustomIborIndex(name, ql.Period(tenor), fixing_days, ql.Currency(), *terms)
        with_fixings(index, on, name)

        def floating_leg(dates):
            if fixing_days is None:
                return ql.OvernightLeg([MILLION], dates, index, count, paymentLag=lag)
            return ql.IborLeg([MILLION], dates, index, count, withIndexedCoupons=True)

        def worth(effective, maturity, rate):
            dates = schedule(effective, maturity, tenor, dollars.both)
            fixed = ql.FixedRateLeg(dates, count, [MILLION], [rate], paymentLag=lag)
            return dollars.settle(net(fixed, floating_leg(dates)))

        check(on, name, worth, scale=dollars.forward(NOW))


def test_cny_compounds_weekly_fixings():
    name = "CNY-REPO-7D"
    on = market(name)
    with quantlib_market(on) as quantlib:
        dollars, curve = Dollars(quantlib, "CNY", BEIJING), curve_through(on.curve(name), TODAY)
        terms = (BEIJING, BEIJING, dollars.both, ql.Following, False, ACT_365, curve)
        index = ql.CustomIborIndex(name, ql.Period("1W"), 1, ql.Currency(), *terms)
        with_fixings(index, on, name)

        def amount(start, end, rate):
            weeks = [start + days for days in range(0, end - start, 7)]
            growth = prod(
                1 + index.fixing(BEIJING.advance(a, -1, ql.Days)) * (b - a) / 365
                for a, b in pairwise([*weeks, end])
            )
            return MILLION * (rate * (end - start) / 365 - (growth - 1))

        def worth(effective, maturity, rate):
            dates = schedule(effective, maturity, "3M", dollars.both)
            return dollars.settle((end, amount(start, end, rate)) for start, end in pairwise(dates))

        check(on, name, worth, scale=7)


def test_brl_compounds_by_business_day():
    on, brazil = market("BRL-CDI"), ql.Brazil(ql.Brazil.Settlement)
    with quantlib_market(on) as quantlib:
        dollars, curve = Dollars(quantlib, "BRL", brazil), curve_through(on.curve("BRL-CDI"), TODAY)

        def worth(effective, maturity, rate):
            start, end = (brazil.adjust(to_quantlib(day)) for day in (effective, maturity))
            past = [r for day, r in on.fixings["BRL-CDI"].items() if effective <= day < TODAY]
            floating = prod((1 + r) ** (1 / 252) for r in past) / curve.discount(end)
            fixed = (1 + rate) ** ql.Business252(brazil).yearFraction(start, end)
            return dollars.settle([(brazil.advance(end, 1, ql.Days), MILLION * (fixed - floating))])

        check(on, "BRL-CDI", worth, scale=6)


def test_mxn_is_discounted_in_dollars_with_forwards_held_across_a_switch():
    name, mexico = "MXN-TIIE-28D", ql.Mexico()
    on, dates = market(name, "USD-SOFR"), (date(2019, 11, 6), date(2026, 2, 17))
    with quantlib_market(on) as quantlib:
        terms = (ql.MXNCurrency(), mexico, ql.Following, False, ACT_360)
        index = ql.IborIndex(name, ql.Period("4W"), 1, *terms, curve_through(on.curve(name), TODAY))
        with_fixings(index, on, name)

        def worth(effective, maturity, rate, discount_index=None):
            fx = Dollars(quantlib, "MXN", mexico, discount_index)
            periods = schedule(effective, maturity, "4W", mexico, ql.Following)
            fixed = ql.FixedRateLeg(periods, ACT_360, [MILLION], [rate])
            flows = net(fixed, ql.IborLeg([MILLION], periods, index, withIndexedCoupons=True))
            dollars = sum(
                x / fx.forward(day) * fx.curve.discount(day) for day, x in flows if day > NOW
            )
            return dollars * fx.forward(NOW)

        check(on, name, worth)
        (switched,) = project(book((swap(name), *dates, 0.03)), on).present_values("USD-SOFR")
        assert switched == pytest.approx(worth(*dates, 0.03, "USD-SOFR"), **WITHIN)
        assert abs(switched - worth(*dates, 0.03)) > 10


@pytest.mark.parametrize(
    ("name", "calendar", "count", "tenor", "lag"),
    [
        ("GBP-SONIA", ql.UnitedKingdom(), ACT_365, "1Y", 0),
        ("CHF-SARON", ql.Switzerland(), ACT_360, "1Y", 2),
        ("JPY-TONA", ql.Japan(), ACT_365, "1Y", 2),
        ("CAD-CORRA", ql.Canada(), ACT_365, "1Y", 1),
        ("AUD-AONIA", ql.Australia(), ACT_365, "1Y", 2),
        ("SGD-SORA", ql.Singapore(), ACT_365, "6M", 2),
    ],
)
def test_other_overnight_indices(name, calendar, count, tenor, lag):
    on = market(name)
    with quantlib_market(on):
        curve = curve_through(on.curve(name), TODAY)
        index = with_fixings(
            ql.OvernightIndex(name, 0, ql.Currency(), calendar, count, curve), on, name
        )

        def worth(effective, maturity, rate):
            dates = schedule(effective, maturity, tenor, calendar)
            fixed = ql.FixedRateLeg(dates, count, [MILLION], [rate], paymentLag=lag)
            floating = ql.OvernightLeg([MILLION], dates, index, paymentLag=lag)
            return npv(fixed, curve) - npv(floating, curve)

        check(on, name, worth)


@pytest.mark.parametrize(("interpolated", "lag"), [(True, 3), (False, 2)])
def test_inflation_swap(interpolated, lag):
    name = "USD-CPI-U"
    on, base = market(name), date(2020, 8, 1)  # September's level is not out on 14 October.
    known = {day: level for day, level in on.fixings[name].items() if day <= base}
    pillars = [base, *on.curve(name).dates], [known[base], *on.curve(name).discount_factors]
    with quantlib_market(on) as quantlib:
        levels = ql.DiscountCurve(
            list(map(to_quantlib, pillars[0])), [x / known[base] for x in pillars[1]], ACT_365
        )
        months = [Tenor(n, "M").after(base) for n in range(1, 360)]
        ahead = [levels.discount(to_quantlib(month)) for month in months]
        zero_rates = [growth ** (12 / n) - 1 for n, growth in enumerate(ahead, start=1)]
        curve = ql.ZeroInflationCurve(
            NOW,
            [to_quantlib(month) for month in (base, *months)],
            [0, *zero_rates],
            ql.Monthly,
            ql.Thirty360(ql.Thirty360.BondBasis),
        )
        index = ql.USCPI(ql.ZeroInflationTermStructureHandle(curve))
        for month, level in known.items():
            index.addFixing(to_quantlib(month), level)

        def worth(effective, maturity, rate, lag=3, interpolated=True):
            dates = (
                *map(to_quantlib, (effective, maturity)),
                NEW_YORK,
                MODIFIED,
                ql.SimpleDayCounter(),
            )
            observed = (
                index,
                ql.Period(lag, ql.Months),
                ql.CPI.Linear if interpolated else ql.CPI.Flat,
            )
            pays_inflation = ql.ZeroCouponInflationSwap(
                ql.Swap.Payer, MILLION, *dates, rate, *observed
            )
            pays_inflation.setPricingEngine(quantlib.engine("USD"))
            return pays_inflation.NPV()

        dates = (date(2019, 6, 21), date(2031, 6, 21))
        check(on, name, worth, dates)
        product = swap(name, lag_months=lag, interpolated=interpolated)
        expected = worth(*dates, 0.02, lag, interpolated)
        assert value(product, *dates, 0.02, on) == pytest.approx(expected, **WITHIN)


def test_ndf_is_valued_from_forwards_then_fixed_and_settled():
    on, pair = market("USD-BRL"), ndf_product(CONVENTIONS, "USD/BRL")
    fixing, paid = date(2021, 2, 3), date(2021, 2, 5)
    with quantlib_market(on) as quantlib:
        fx = Dollars(quantlib, "BRL", ql.Brazil())
        factor, forward = fx.curve.discount(to_quantlib(paid)), fx.forward(to_quantlib(paid))
    expected = MILLION * (forward - 5.4) / forward * factor
    assert value(pair, fixing, paid, 5.4, on) == pytest.approx(expected, **WITHIN)

    fixed = replace(on, date=paid, quotes={}, fixings={"USD-BRL": {fixing: 6.0}})
    flows = payments_between(book((pair, fixing, paid, 5.4)), fixed, fixing, paid)
    assert (flows.currency.tolist(), flows.date.tolist()) == (["USD"], [paid])
    assert flows.amount == pytest.approx([100_000], **WITHIN)


@pytest.mark.parametrize("pair", [n for n, i in CONVENTIONS.indices.items() if i.base_currency])
def test_an_ndf_at_the_quoted_forward_is_worth_nothing(pair):
    on, dates = market(pair), ndf_dates(CONVENTIONS, pair, TODAY, "3M")
    product, quote = ndf_product(CONVENTIONS, pair), on.quotes[pair]["3M"]
    assert value(product, *dates, quote, on) == pytest.approx(0, **WITHIN)
    assert value(product, *dates, quote * 0.99, on) == pytest.approx(10_000, rel=2e-3)
