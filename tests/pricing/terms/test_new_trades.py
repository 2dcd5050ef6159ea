"""Rolls, short swaps and index periods of new trades, against QuantLib; and cessation."""

import json
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest
import QuantLib as ql

from benchmarks.quantlib_loop import to_quantlib
from pricing import (
    Index,
    Portfolio,
    Product,
    Step,
    StubRate,
    Tenor,
    basis_product,
    compression_ids,
    fra_product,
    periods,
    project,
    standard_conventions,
    standard_product,
)
from pricing.cessation import ceased_fixings
from pricing.coupons.term import index_period
from pricing.dates.days import to_date, to_day
from pricing.sample_market import sample_market
from pricing.terms.new_trades import (
    for_new_trade,
    may_be_clipped,
    needs_more_than_dates,
    on_first_edition,
)
from pricing.terms.standard import standard_swap
from tests.pricing import oracle
from tests.support import ROOT

CONVENTIONS = standard_conventions()
day = date.fromisoformat


def ends(product, effective, maturity, leg=2):
    return [p.end_date for p in periods(product, effective, maturity, CONVENTIONS) if p.leg == leg]


def one(product, effective, maturity):
    return Portfolio([product], [0], [effective], [maturity], [1e8], [0.01])


@pytest.mark.parametrize("months", [6, 12, 18, 30, 48])
def test_a_whole_number_of_periods_rolls_as_quantlib_does_from_the_start(months):
    starts = [date(2027, 8, 1) + timedelta(n) for n in range(366)]
    for effective in (start for start in starts if start.day >= 28):
        maturity = Tenor(months, "M").after(effective)
        swap = standard_swap(
            CONVENTIONS, "EUR-EURIBOR-1M", effective, maturity, fixed_frequency="6M"
        )
        for leg, tenor in ((1, "6M"), (2, "1M")):
            expected = oracle.schedule(effective, maturity, tenor, ql.TARGET(), forward=True)
            assert ends(swap, effective, maturity, leg) == [d.to_date() for d in expected][1:]


@pytest.mark.parametrize(
    ("effective", "maturity", "given", "roll"),
    [
        ("2026-08-31", "2028-02-29", {}, "EOM"),
        ("2026-08-30", "2027-02-28", {}, "30"),
        # Both ends are month ends, and the later day is the best that is known.
        ("2026-11-30", "2028-02-29", {}, "30"),
        ("2028-02-29", "2030-02-28", {}, "29"),
        ("2027-02-28", "2029-02-28", {}, ""),
        # The end that is rolled from is not clipped.
        ("2027-02-28", "2027-08-31", {}, ""),
        ("2027-02-28", "2027-08-31", {"stub": "ShortFinal"}, "EOM"),
        ("2026-08-31", "2027-02-28", {"stub": "LongFinal"}, ""),
        # With a real stub, the effective date says nothing of the roll.
        ("2026-07-31", "2027-02-28", {}, ""),
        ("2026-08-31", "2028-02-28", {}, ""),
        # The quarterly leg has no stub, so the half-yearly leg's roll is known too.
        ("2026-08-31", "2028-11-30", {}, "EOM"),
        ("2026-10-15", "2028-05-31", {"first_regular_date": day("2026-11-30")}, "EOM"),
        ("2026-10-15", "2027-02-28", {"first_regular_date": day("2026-11-30")}, ""),
        ("2026-08-31", "2028-04-15", {"last_regular_date": day("2028-02-29")}, "EOM"),
        (
            "2026-07-15",
            "2028-04-15",
            {"first_regular_date": day("2026-08-30"), "last_regular_date": day("2028-02-29")},
            "30",
        ),
        ("2026-08-31", "2027-02-28", {"roll": "28"}, "28"),
        ("2026-08-31", "2027-02-28", {"rate_steps": (Step(day("2026-11-28"), Decimal(0)),)}, ""),
    ],
)
def test_the_roll(effective, maturity, given, roll):
    dates = day(effective), day(maturity)
    swap = standard_swap(CONVENTIONS, "USD-LIBOR-3M", *dates, **given)
    assert [leg.schedule.roll for leg in swap.legs] == [roll, roll]
    assert ends(swap, *dates)
    assert for_new_trade(swap, *dates, CONVENTIONS) == swap
    undated = standard_product(CONVENTIONS, "USD-LIBOR-3M", **given)
    assert swap == undated or may_be_clipped(*dates) or needs_more_than_dates(undated, CONVENTIONS)


def test_monthly_resets_do_not_follow_a_clipped_start():
    dates = day("2026-11-30"), day("2027-05-30")
    swap = standard_product(CONVENTIONS, "EUR-EURIBOR-1M", float_frequency="3M")
    leg = swap.legs[1]
    monthly = replace(leg, rate=replace(leg.rate, reset_frequency=Tenor(1, "M")))
    old = replace(swap, legs=(monthly,))
    new = for_new_trade(old, *dates, CONVENTIONS)

    def needs_fixing_after(product, last):
        index = replace(CONVENTIONS.index("EUR-EURIBOR-1M"), ceases_on=day(last))
        ceased = CONVENTIONS.extended(indices=[index])
        return bool(ceased_fixings(one(product, *dates), ceased, day("2027-05-03")))

    # The quarter from 28 February last resets on 30 April, or under the old terms on the 28th.
    assert [needs_fixing_after(new, last) for last in ("2027-04-27", "2027-04-28")] == [True, False]
    assert [needs_fixing_after(old, last) for last in ("2027-04-25", "2027-04-26")] == [True, False]


@pytest.mark.parametrize(
    ("index", "maturity", "given", "payments"),
    [
        ("COP-IBR", "2028-06-23", {}, 1),
        ("COP-IBR", "2028-09-23", {}, 7),
        ("CLP-TNA", "2028-06-23", {}, 1),
        ("CLP-TNA", "2028-12-23", {}, 4),
        ("INR-MIBOR", "2027-12-23", {}, 1),
        ("INR-MIBOR", "2028-06-23", {}, 3),
        ("COP-IBR", "2027-12-23", {"fixed_frequency": "3M"}, 4),
        ("COP-IBR", "2027-12-23", {"fixed_frequency": "1T"}, 1),
        ("COP-IBR", "2027-12-23", {"notional_steps": (Step(day("2027-06-23"), Decimal(2)),)}, 4),
        ("THB-THOR", "2027-12-23", {}, 4),
    ],
)
def test_short_swaps_pay_once(index, maturity, given, payments):
    dates = day("2026-12-23"), day(maturity)
    swap = standard_swap(CONVENTIONS, index, *dates, **given)
    assert [len(ends(swap, *dates, leg)) for leg in (1, 2)] == [payments, payments]


def plain_index(tenor, fixing_days, calendar):
    """Modified following with no end-of-month rule, as in Strata's table of indices."""
    terms = (ql.USDCurrency(), calendar, ql.ModifiedFollowing, False, ql.Actual365Fixed())
    return ql.IborIndex("Plain", ql.Period(tenor), fixing_days, *terms)


def with_new_york(calendar):
    return ql.JointCalendar(calendar, ql.UnitedStates(ql.UnitedStates.FederalReserve))


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("AUD-BBSW-3M", ql.Bbsw3M()),
        ("AUD-BBSW-6M", ql.Bbsw6M()),
        ("SGD-SOR-6M", plain_index("6M", 2, ql.Singapore())),
        ("THB-THBFIX-6M", plain_index("6M", 2, with_new_york(ql.Thailand()))),
        ("TWD-TAIBOR-3M", plain_index("3M", 2, with_new_york(ql.Taiwan()))),
        ("ZAR-JIBAR-3M", ql.Jibar(ql.Period("3M"))),
        ("CZK-PRIBOR-6M", ql.Pribor(ql.Period("6M"))),
        ("NOK-NIBOR-6M", ql.Nibor(ql.Period("6M"))),
        ("PLN-WIBOR-6M", ql.Wibor(ql.Period("6M"))),
    ],
)
def test_index_periods_end_as_quantlibs_do(name, theirs):
    index = CONVENTIONS.index(name)
    fixing = np.arange(to_day(day("2021-01-01")), to_day(day("2023-01-01")))
    fixing = fixing[CONVENTIONS.calendar(index.publication_calendar).is_open[fixing]]
    starts, ours = index_period(index, fixing, CONVENTIONS)
    expected = [theirs.maturityDate(to_quantlib(to_date(start))).to_date() for start in starts]
    assert list(map(to_date, ours)) == expected


def test_stored_terms_keep_the_index_periods_of_their_release():
    moved = 0
    for stored in json.loads((ROOT / "tests/clearing/trades_of_0.1.0.json").read_text()):
        product, row = Product.from_json(stored["terms"]), stored["row"]
        if stored["index_period_ends"]:
            dates = day(row["effective_date"]), day(row["maturity_date"])
            floating = [p for p in periods(product, *dates, CONVENTIONS) if p.leg == 2]
            fixing = np.array([to_day(period.fixing_date) for period in floating])
            own = CONVENTIONS.index_in_edition(product.index, product.legs[1].rate.edition)
            then, now = (
                " ".join(str(to_date(end)) for end in index_period(each, fixing, CONVENTIONS)[1])
                for each in (own, CONVENTIONS.index(product.index))
            )
            assert then == stored["index_period_ends"]
            moved += now != then
    assert moved >= 4


@pytest.mark.parametrize(
    ("effective", "end_then", "end_now"),
    # 15 May 2021 was a Saturday.
    [("2021-02-15", "2021-05-17", "2021-05-14"), ("2021-02-10", "2021-05-10", "2021-05-10")],
)
def test_a_rate_is_projected_over_its_own_editions_period(effective, end_then, end_now):
    market = sample_market(day("2020-10-14"), ["AUD-BBSW-3M"])
    start, end = day(effective), day(end_then)
    swap = standard_product(CONVENTIONS, "AUD-BBSW-3M")
    new = replace(swap, legs=swap.legs[1:])
    ids = set()
    for product, last in ((on_first_edition(new), end), (new, day(end_now))):
        contract = one(product, start, Tenor(3, "M").after(start))
        curve = market.curve("AUD-BBSW-3M")
        rate = (curve.discount(start) / curve.discount(last) - 1) * 365 / (last - start).days
        [discount] = market.discount("AUD", [end])
        expected = -1e8 * rate * (end - start).days / 365 * discount
        assert project(contract, market).present_values()[0] == pytest.approx(expected, abs=1e-4)
        ids.add(compression_ids(contract, CONVENTIONS, market.date)[0])
    assert len(ids) == len({end_then, end_now})  # They compress together unless a date differs.


LIBOR = standard_product(CONVENTIONS, "USD-LIBOR-3M")
EONIA = standard_product(CONVENTIONS, "EUR-EONIA")
TWO_MONTH_STUB = {"stub": "ShortFinal", "final_stub": StubRate(indices=("USD-LIBOR-2M",))}


@pytest.mark.parametrize(
    ("product", "dates", "today", "ceased"),
    [
        (LIBOR, "2020-10-16 2050-10-16", "2023-06-30", None),
        (LIBOR, "2020-10-16 2050-10-16", "2023-07-03", "USD-LIBOR-3M"),
        (LIBOR, "2023-04-03 2023-10-03", "2023-07-03", None),  # Last fixed on 29 June.
        (LIBOR, "2023-04-05 2023-10-05", "2023-07-03", "USD-LIBOR-3M"),
        (EONIA, "2021-01-03 2022-01-03", "2022-01-03", None),
        (EONIA, "2021-01-04 2022-01-04", "2022-01-03", "EUR-EONIA"),
        (fra_product(CONVENTIONS, "GBP-LIBOR-6M"), "2027-01-05 2027-07-05", "2026-12-21",
         "GBP-LIBOR-6M"),
        (basis_product(CONVENTIONS, "USD-SOFR", "USD-LIBOR-1M"), "2027-01-05 2028-01-05",
         "2026-12-21", "USD-LIBOR-1M"),
        (standard_product(CONVENTIONS, "USD-LIBOR-3M", **TWO_MONTH_STUB), "2022-01-10 2022-06-10",
         "2022-01-06", "USD-LIBOR-2M"),
        (standard_product(CONVENTIONS, "ZAR-JIBAR-3M"), "2027-01-04 2028-01-04", "2027-01-04",
         "ZAR-JIBAR-3M"),
        (standard_product(CONVENTIONS, "ZAR-ZARONIA"), "2027-01-04 2028-01-04", "2027-01-04", None),
    ],
)  # fmt: skip
def test_fixings_after_cessation(product, dates, today, ceased):
    safe = standard_product(CONVENTIONS, "USD-SOFR")
    effective, maturity = ([day(each)] * 2 for each in dates.split())
    book = Portfolio([product, safe], [1, 0], effective, maturity, [1, 1], [0, 0])
    assert ceased_fixings(book, CONVENTIONS, day(today)) == ({1: ceased} if ceased else {})


def test_a_currency_pair_can_cease():
    pair = replace(CONVENTIONS.index("USD-KRW"), ceases_on=day("2026-06-30"))
    ceased = CONVENTIONS.extended(indices=[pair])
    for index in ("USD-KRW", "KRW-CD-3M"):
        contract = one(standard_product(ceased, index), day("2026-07-06"), day("2026-10-06"))
        assert ceased_fixings(contract, ceased, day("2026-07-01")) == {0: "USD-KRW"}


def test_what_is_said_of_a_ceased_index():
    index = Index("DKK-OLD", "DKK", "overnight", "EUTA", ceases_on=day("2025-12-31"))
    assert index.cessation_note(day("2025-12-31")) == ""
    assert index.cessation_note(day("2026-01-01")) == "DKK-OLD ceased on 2025-12-31."
