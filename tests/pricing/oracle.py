"""QuantLib pieces for building a product leg by leg."""

import QuantLib as ql

from benchmarks.quantlib_loop import MODIFIED, to_quantlib

DAY_COUNTS = {
    "ACT/360": ql.Actual360(),
    "ACT/365.FIXED": ql.Actual365Fixed(),
    "ACT/ACT.ISDA": ql.ActualActual(ql.ActualActual.ISDA),
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30E/360": ql.Thirty360(ql.Thirty360.European),
    "30U/360": ql.Thirty360(ql.Thirty360.USA),
}
RULES = {
    "FOLLOWING": ql.Following,
    "MODFOLLOWING": ql.ModifiedFollowing,
    "PRECEDING": ql.Preceding,
    "MODPRECEDING": ql.ModifiedPreceding,
    "NONE": ql.Unadjusted,
}


def schedule(effective, maturity, tenor, calendar, rule=MODIFIED, forward=False, **more):
    """`more` may hold end_of_month, and the first and last regular dates."""
    direction = ql.DateGeneration.Forward if forward else ql.DateGeneration.Backward
    regular = [to_quantlib(more[end]) if end in more else ql.Date() for end in ("first", "last")]
    ends = (to_quantlib(effective), to_quantlib(maturity))
    end_of_month = more.get("end_of_month", False)
    return ql.Schedule(
        *ends, ql.Period(tenor), calendar, rule, rule, direction, end_of_month, *regular
    )


def npv(leg, curve):
    return ql.CashFlows.npv(leg, curve, False)


def curve_through(curve, today):
    """QuantLib's interpolation through our pillars, for indices it cannot bootstrap as we do."""
    dates = [to_quantlib(day) for day in (today, *curve.dates)]
    through = ql.DiscountCurve(dates, [1.0, *curve.discount_factors], ql.Actual365Fixed())
    through.enableExtrapolation()
    return ql.YieldTermStructureHandle(through)


def with_fixings(index, market, name):
    overnight = isinstance(index, ql.OvernightIndex)
    for day, rate in market.fixings[name].items():
        if day < market.date or not overnight:
            index.addFixing(to_quantlib(day), rate)
    return index
