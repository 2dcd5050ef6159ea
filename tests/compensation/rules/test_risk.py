"""Pairs and cash against a full revaluation, which knows nothing of ladders or buckets."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clearing.operations.registration import register_trades
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market
from compensation.rules import pairs, risk
from compensation.rules.official import market_basis, official_market, par_rate
from compensation.rules.terms import Bucket, Method
from pricing import Portfolio, project, standard_conventions, standard_product
from pricing.sample_market import sample_market
from tests.compensation import events
from tests.support import books

TENORS = ("2Y", "5Y", "10Y", "15Y", "20Y", "30Y")
RISK = replace(events.RISK, buckets=tuple(Bucket(t, *map(Decimal, (1, 3, 1))) for t in TENORS))
TERMS = replace(events.TERMS, risk=RISK)
OLD, NEW = TERMS.old_index, TERMS.new_index


@pytest.fixture(scope="module")
def market():
    return sample_market(events.VALUATION, books.USD_INDICES)


def portfolio(*swaps):
    products, effective, maturity, notional, rate = zip(*swaps, strict=True)
    return Portfolio(products, range(len(swaps)), effective, maturity, notional, rate)


def pair_value(market, struck_on, notionals, mids):
    """Under the new regime."""
    swaps = [
        (*swap[:3], swap.sign * float(size), float(par_rate(struck_on, OLD, tenor)))
        for tenor, size in notionals.items()
        for swap in pairs.swaps(TERMS, market.conventions, market.date, tenor, mids[tenor])
    ]
    switched = replace(market, discounting={**market.discounting, "USD": NEW})
    return project(portfolio(*swaps), switched).present_values().sum()


@settings(max_examples=10)
@given(st.lists(st.decimals(-4, 12, places=6), min_size=6, max_size=6))
def test_a_pair_is_worth_nothing_at_any_mids(market, spreads):
    mids = dict(zip(TENORS, spreads, strict=True))
    official = official_market(market, TERMS, mids)
    for tenor in TENORS[::2]:
        assert pair_value(official, official, {tenor: 10**8}, mids) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("tenor", ["11Y", "33Y", "60Y"])
def test_a_pair_is_worth_nothing_at_a_tenor_that_is_not_quoted(market, tenor):
    """Ten decimals of a rate leave up to half a cent a year on 100 million."""
    mids = {"2Y": Decimal(-2), tenor: Decimal(9)}
    assert tenor not in market.quotes[OLD]
    official = official_market(market, TERMS, mids)
    assert pair_value(official, official, {tenor: 10**8}, mids) == pytest.approx(0, abs=0.3)


@settings(max_examples=10)
@given(
    st.lists(
        st.tuples(st.sampled_from(books.USD_INDICES), st.integers(2, 35), st.floats(0.03, 0.06)),
        min_size=1,
        max_size=5,
    ),
    st.sampled_from([-1e8, 1e8]),
)
def test_fixed_flows_pairs_cancel_a_parallel_move_to_within_one_percent(market, swaps, notional):
    start = date(2020, 10, 21)
    held = portfolio(
        *(
            (standard_product(market.conventions, i), start, date(2020 + y, 3, 9), notional, rate)
            for i, y, rate in swaps
        )
    )
    projection, one_account = project(held, market), np.zeros(len(held), np.int64)
    accounts = risk.Accounts({0: "A"}, (), {})
    terms = replace(RISK, method=Method.FIXED_FLOWS)
    allocated = risk.allocate(projection, one_account, NEW, terms, accounts, (), whole_house=False)
    raw = {tenor: bucket["A"].raw for tenor, bucket in allocated.notionals.items()}
    mids = {tenor: market_basis(market, TERMS, tenor) for tenor in TENORS}
    moved = market.with_quotes({NEW: {t: rate + 1e-4 for t, rate in market.quotes[NEW].items()}})
    flows = projection.net_flows(one_account)
    factors = [each.self_discounted(NEW).discount(flows.date) for each in (moved, market)]
    exposure = flows.amount @ (factors[0] - factors[1])
    hedge = pair_value(moved, market, raw, mids) - pair_value(market, market, raw, mids)
    assert hedge == pytest.approx(-exposure, rel=0.01)


def test_cash_covers_every_product_discounted_in_dollars_and_pesos_are_paid_apart(house):
    conventions = standard_conventions()
    paid_in = {"MXN-TIIE-28D": "MXN", "KRW-CD-3M": "USD", "USD-CPI-U": "USD", "EUR-ESTR": None}
    books.load_sample_market(
        events.VALUATION, indices=[OLD, NEW, *paid_in], fixings_from=date(2020, 5, 1)
    )
    tickets = [
        books.ticket("GAMMA-G1", "DELTA-F1", 10**10, 9, index, trade_id=index) for index in paid_in
    ]
    register_trades(tickets)
    events.amend(events.CASH_ONLY)
    events.advance("compensated")
    lines = {r["trade_id"]: r for r in events.export("cash-lines") if r["account"] == "DELTA-F1"}
    assert {index: lines.get(index, {}).get("currency") for index in paid_in} == paid_in

    market, held = (
        load_market(events.VALUATION),
        load_book(events.VALUATION, [house["DELTA-F1"].pk]),
    )
    paid_on = conventions.currency_calendar("USD").advance(events.VALUATION, 2)
    old, new = market.curve(OLD), market.self_discounted(NEW)
    flows = project(held.portfolio, market).net_flows(np.arange(len(held)))
    for position, index in list(enumerate(paid_in))[:3]:
        amounts, days = (column[flows.group == position] for column in (flows.amount, flows.date))
        # A peso is worth its forward dollars, discounted, in today's pesos.
        rate = market.discount(paid_in[index], [*days, paid_on]) / old.discount([*days, paid_on])
        change = amounts * rate[:-1] @ (old.discount(days) - new.discount(days))
        expected = change / (new.discount(paid_on) * rate[-1])
        assert float(lines[index]["amount"]) == pytest.approx(expected, abs=0.01)
        assert abs(expected) > 100
    cash = [row for row in events.export("cash") if row["account"] == "DELTA-F1"]
    assert [row["currency"] for row in cash] == ["MXN", "USD"]
