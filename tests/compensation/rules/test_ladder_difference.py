"""The default method, against moving a quote, fitting every curve again and revaluing."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from dateutil.relativedelta import relativedelta
from hypothesis import given, settings
from hypothesis import strategies as st

from compensation.rules import cash, pairs, risk
from compensation.rules.buckets import bucket_deltas
from compensation.rules.official import market_basis, official_market, par_rate
from compensation.rules.terms import Bucket, Method
from pricing import (
    Family,
    Fees,
    Tenor,
    basis_product,
    cash_product,
    fra_product,
    ndf_product,
    project,
    standard_conventions,
    standard_product,
)
from pricing.sample_market import sample_market
from tests.compensation import events
from tests.compensation.rules.test_risk import NEW, OLD, TENORS, portfolio

CONVENTIONS = standard_conventions()
LIBOR, UNIT = "USD-LIBOR-3M", 100_000
RISK = replace(events.RISK, buckets=tuple(Bucket(t, *map(Decimal, (UNIT, 3, 1))) for t in TENORS))
TERMS = replace(events.TERMS, risk=RISK)
SWAP_INDICES = (LIBOR, OLD, NEW, "USD-CPI-U", "MXN-TIIE-28D", "KRW-CD-3M", "BRL-CDI")
# A notional of about 100 million dollars, in each index's own currency.
SIZES = dict.fromkeys(SWAP_INDICES, 1e8) | {"MXN-TIIE-28D": 2e9, "KRW-CD-3M": 1e11, "BRL-CDI": 5e8}
START, END = date(2020, 11, 4), date(2028, 11, 4)


@pytest.fixture(scope="module")
def market():
    return sample_market(events.VALUATION, [*SWAP_INDICES, "EUR-EURIBOR-6M"])


def switched(market):
    return replace(market, discounting={**market.discounting, "USD": NEW})


def refitted_deltas(held, market, tenor):
    """Each contract's change in dollars for a basis point on one quote of the new index."""
    moved = ({NEW: {tenor: market.quotes[NEW][tenor] + step}} for step in (1e-5, -1e-5))
    up, down = (project(held, market.with_quotes(each)).present_values() for each in moved)
    in_pesos = [held.products[at].settlement_currency == "MXN" for at in held.product]
    return (up - down) * 5 / np.where(in_pesos, market.exchange_rate("USD", "MXN"), 1)


def allocate(held, market, terms=RISK):
    accounts, holders = risk.Accounts({0: "A"}, (), {}), np.zeros(len(held), np.int64)
    return risk.allocate(
        project(held, market), holders, NEW, terms, accounts, (), whole_house=False
    )


def test_every_family_agrees_with_moving_a_quote_and_starting_again(market):
    held = portfolio(
        *((standard_product(CONVENTIONS, i), START, END, SIZES[i], 0.1) for i in SWAP_INDICES),
        (standard_product(CONVENTIONS, LIBOR, zero_coupon=True), START, END, 1e8, 0.03),
        (basis_product(CONVENTIONS, NEW, LIBOR, Decimal("0.01")), START, END, 1e8, 0),
        (fra_product(CONVENTIONS, LIBOR), date(2025, 11, 4), date(2026, 2, 4), 1e9, 0.05),
        (ndf_product(CONVENTIONS, "USD/KRW"), date(2025, 11, 4), date(2025, 11, 6), 1e8, 900),
        (cash_product("MXN"), START, END, 1, 0),
        (standard_product(CONVENTIONS, "EUR-EURIBOR-6M"), START, END, 1e8, 0.03),
    )
    held = replace(held, fees=Fees([len(held) - 2], [END], [1e8]))
    assert {product.family for product in held.products} == set(Family)
    ladder = project(held, market).ladder_difference(np.arange(len(held)), NEW)
    gross = np.zeros(len(held))
    for tenor in ("5Y", "10Y"):
        after, before = (refitted_deltas(held, each, tenor) for each in (switched(market), market))
        found = ladder.delta[:, ladder.tenors.index(tenor)]
        assert found == pytest.approx(after - before, abs=0.005, rel=1e-6)
        gross += abs(found)
    assert (gross[:-1] > 100).all()
    assert not ladder.delta[-1].any()  # The euro is not switched.


@pytest.mark.parametrize(
    ("index", "tenor"),
    [
        *((LIBOR, "30Y"), (OLD, "30Y"), ("USD-CPI-U", "10Y")),
        *(("MXN-TIIE-28D", "3640D"), ("KRW-CD-3M", "10Y"), ("BRL-CDI", "5Y")),
    ],
)
def test_a_swap_at_its_quoted_par_rate_is_given_no_pairs(market, index, tenor):
    spot = market.spot_date(index)
    dates, rate = (spot, Tenor.parse(tenor).after(spot)), market.quotes[index][tenor]
    held = portfolio((standard_product(CONVENTIONS, index), *dates, 10 * SIZES[index], rate))
    allocated = allocate(held, market)
    assert abs(allocated.ladder).max() < 0.05
    assert not any(bucket["A"].final for bucket in allocated.notionals.values())


def test_a_par_swap_on_the_new_index_is_compensated_for_the_change_in_its_annuity(market):
    spot, product = market.spot_date(NEW), standard_product(CONVENTIONS, NEW)
    swap, rate = (product, spot, spot + relativedelta(years=30), 1e9), market.quotes[NEW]["30Y"]
    above_par = portfolio((*swap, rate + 1e-4))
    old, new = (project(above_par, m).present_values()[0] for m in (market, switched(market)))
    ladder = allocate(portfolio((*swap, rate)), market)
    expected = [old - new if tenor == "30Y" else 0 for tenor in ladder.tenors]
    assert ladder.ladder[0] == pytest.approx(expected, abs=0.1, rel=1e-4)
    assert new - old > 1_000


def test_flows_held_fixed_give_that_swap_pairs_and_cash_though_its_value_does_not_move(market):
    spot, rate = market.spot_date(LIBOR), market.quotes[LIBOR]["30Y"]
    end = spot + relativedelta(years=30)
    held = portfolio((standard_product(CONVENTIONS, LIBOR), spot, end, 1e9, rate))
    allocated = allocate(held, market, replace(RISK, method=Method.FIXED_FLOWS))
    assert sum(abs(bucket["A"].final) for bucket in allocated.notionals.values()) > 10**7
    for regime in (market, switched(market)):
        assert project(held, regime).present_values()[0] == pytest.approx(0, abs=0.01)
    assert abs(cash.cash_lines(project(held, market), TERMS).amount[0]) > 1_000_00


def full_ladder(held, market):
    """In dollars, gathered into the buckets."""
    tenors = market.calibration(NEW).tenors
    ladders = project(held, market).ladders(np.zeros(len(held), np.int64))
    by_tenor = sum(
        (
            each.delta / market.exchange_rate("USD", c)
            for (c, i), each in ladders.items()
            if i == NEW
        ),
        np.zeros((1, len(tenors))),
    )
    dates = (risk.maturities(market, NEW, each) for each in (tenors, TENORS))
    return bucket_deltas(by_tenor, *dates)[0]


@settings(max_examples=10)
@given(
    swaps=st.lists(
        st.tuples(
            st.sampled_from(SWAP_INDICES),
            st.integers(1, 400),
            st.integers(13, 420),
            st.integers(-10, 10).filter(bool),
            st.integers(0, 900),
        ),
        min_size=1,
        max_size=6,
    )
)
def test_after_its_pairs_an_account_has_the_ladder_that_it_had_before(official, swaps):
    market, mids = official
    rows = []
    for index, days, months, size, rate_bp in swaps:
        start = market.date + relativedelta(days=days)
        dates = (start, start + relativedelta(months=months))
        rows.append(
            (standard_product(CONVENTIONS, index), *dates, size * SIZES[index], rate_bp / 1e4)
        )
    allocated = allocate(portfolio(*rows), market)
    given_pairs = [
        (*swap[:3], swap.sign * float(bucket["A"].final), float(par_rate(market, OLD, tenor)))
        for tenor, bucket in allocated.notionals.items()
        for swap in pairs.swaps(TERMS, CONVENTIONS, market.date, tenor, mids[tenor])
    ]
    before = full_ladder(portfolio(*rows), market)
    after = full_ladder(portfolio(*rows, *given_pairs), switched(market))
    half_a_unit = np.array([allocated.annuities[tenor] for tenor in TENORS]) * UNIT / 2 * 1e-4
    assert (abs(after - before) <= half_a_unit + 0.01).all()


@pytest.fixture(scope="module")
def official(market):
    """The auction day's market, and the mids that set it."""
    mids = {tenor: market_basis(market, TERMS, tenor) + 1 for tenor in TENORS}
    return official_market(market, TERMS, mids), mids


@pytest.mark.parametrize("day", [date(2026, 12, 29), date(2027, 3, 24), date(2028, 2, 25)])
def test_a_pair_is_at_market_when_spot_is_a_month_end_or_differs_between_the_indices(day):
    market = sample_market(day, [OLD, NEW], discounting={"USD": OLD})
    mids = {"18M": Decimal(1), "2Y": Decimal(4), "11Y": Decimal(6), "30Y": Decimal(3)}
    market = official_market(market, TERMS, mids)
    for tenor, mid in mids.items():
        rate = float(par_rate(market, OLD, tenor))
        both = pairs.swaps(TERMS, CONVENTIONS, day, tenor, mid)
        held = portfolio(*((*swap[:3], swap.sign * 1e8, rate) for swap in both))
        assert project(held, switched(market)).present_values().sum() == pytest.approx(0, abs=0.3)
