"""What holds across a whole book of mixed products: independence, netting and risk."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import numpy as np
import pytest

from pricing import (
    Fees,
    Step,
    basis_product,
    cash_product,
    fra_product,
    last_payment_dates,
    ndf_product,
    payments_between,
    periods,
    project,
)
from pricing.valuation import flows, risk
from tests.pricing.books import CONVENTIONS, TODAY, WITHIN, book, market, random_book, swap

PRODUCTS = [
    swap("USD-LIBOR-3M"),
    swap("USD-LIBOR-3M", "0.001"),
    swap("USD-LIBOR-3M", "0.002", zero_coupon=True),
    swap("USD-LIBOR-3M", notional_steps=(Step(date(2022, 1, 1), Decimal("0.5")),)),
    swap("USD-SOFR", lookback=2, lockout=2),
    swap("EUR-EURIBOR-6M", stub="long final"),
    swap("MXN-TIIE-28D"),
    swap("BRL-CDI"),
    swap("USD-CPI-U"),
    basis_product(CONVENTIONS, "USD-SOFR", "USD-FEDFUNDS", Decimal("0.0003")),
    fra_product(CONVENTIONS, "USD-LIBOR-3M"),
    ndf_product(CONVENTIONS, "USD/BRL"),
    cash_product("MXN"),
]
INDICES = sorted({index for product in PRODUCTS for index in product.indices})
SIZE = 120
GROUP = np.arange(SIZE) % 4


@pytest.fixture(scope="module")
def portfolio():
    days = [TODAY + timedelta(3 * n - 20) for n in range(40)]
    fees = Fees(np.arange(40) * 7 % 30, days, np.arange(40) * 250.0 - 4_100)
    return replace(random_book(5, PRODUCTS, SIZE, longest_years=10), fees=fees)


@pytest.fixture(scope="module")
def projection(portfolio):
    return project(portfolio, market(*INDICES))


def currencies(portfolio):
    return np.array([PRODUCTS[number].settlement_currency for number in portfolio.product])


def test_a_value_does_not_depend_on_the_rest_of_the_batch(portfolio, projection):
    values, order = projection.present_values(), np.random.default_rng(0).permutation(SIZE)
    for shard in (*np.array_split(order, 3), *order[:40, None]):
        alone = project(portfolio.take(shard), projection.market).present_values()
        assert alone.tolist() == values[shard].tolist()
    assert np.count_nonzero(values) > SIZE / 2


def test_mirrored_contracts_have_exactly_opposite_values(portfolio, projection):
    fees = replace(portfolio.fees, amount=-portfolio.fees.amount)
    mirror = project(replace(portfolio, notional=-portfolio.notional, fees=fees), projection.market)
    assert mirror.present_values().tolist() == (-projection.present_values()).tolist()


@pytest.mark.parametrize("index", [None, "USD-SOFR"])
def test_net_flows_discount_to_the_values(portfolio, projection, index, monkeypatch):
    monkeypatch.setattr(flows, "_CHUNK", 300)
    net, values = projection.net_flows(GROUP * 10), projection.present_values(index)
    keys = list(zip(net.currency, net.group, net.date, strict=True))
    assert keys == sorted(set(keys))
    for currency in ("EUR", "MXN", "USD"):
        mine = net.currency == currency
        worth = net.amount[mine] * projection.market.discount(currency, net.date[mine], index)
        expected = np.bincount(GROUP, values * (currencies(portfolio) == currency))
        assert np.bincount(net.group[mine] // 10, worth) == pytest.approx(expected, **WITHIN)


def bumped(on, index, tenor, step):
    quote = on.quotes[index][tenor]
    moved = quote * (1 + step) if CONVENTIONS.index(index).quotes_are_levels else quote + step
    return on.with_quotes({index: {tenor: moved}})


@pytest.mark.parametrize("index", [*INDICES, "EUR-EONIA", "USD-MXN"])
def test_full_ladders_match_moving_a_quote_and_starting_again(portfolio, projection, index):
    ladders = projection.ladders(GROUP)
    some = next(ladder for (_, name), ladder in ladders.items() if name == index)
    tenor = some.tenors[abs(some.delta).sum(axis=0).argmax()]
    up, down = (
        project(portfolio, bumped(projection.market, index, tenor, step)).present_values()
        for step in (1e-5, -1e-5)
    )
    assert abs(up - down).max() > 0.01
    for currency in ("EUR", "MXN", "USD"):
        expected = np.bincount(GROUP, (up - down) * 5 * (currencies(portfolio) == currency))
        ladder = ladders.get((currency, index))
        found = ladder.delta[:, ladder.tenors.index(tenor)] if ladder else np.zeros(4)
        assert found == pytest.approx(expected, **WITHIN)


def test_discount_ladder_holds_flows_fixed_and_is_in_dollars(projection, monkeypatch):
    monkeypatch.setattr(risk, "_CHUNK", 500)
    on, net = projection.market, projection.net_flows(GROUP)
    ladder = projection.discount_ladder(GROUP, "USD-SOFR")
    for tenor in ("1M", "2Y", "7Y"):
        expected = np.zeros(4)
        for currency in ("MXN", "USD"):
            mine = net.currency == currency
            up, down = (
                bumped(on, "USD-SOFR", tenor, step).discount(currency, net.date[mine], "USD-SOFR")
                for step in (1e-5, -1e-5)
            )
            change = net.amount[mine] * (up - down) * 5 / on.exchange_rate("USD", currency)
            expected += np.bincount(net.group[mine], change)
        assert ladder.delta[:, ladder.tenors.index(tenor)] == pytest.approx(expected, **WITHIN)


def test_the_next_days_payments_are_the_flows_that_were_projected(portfolio):
    days = [TODAY + timedelta(n) for n in (0, 1)]
    hit = book((swap("USD-SOFR"), date(2019, 10, 13), date(2022, 10, 13), 0.01))
    for contracts in (portfolio, hit):
        projected = project(contracts, market(*INDICES)).net_flows(np.arange(len(contracts)))
        due = payments_between(contracts, replace(market(*INDICES), quotes={}), *days)
        tomorrow = projected.date == np.datetime64(days[1])
        assert due.group.tolist() == projected.group[tomorrow].tolist()
        assert due.amount == pytest.approx(projected.amount[tomorrow], **WITHIN)
    assert len(due) == 1


def test_last_payment_dates_cover_coupons_and_fees(portfolio):
    expected = []
    for position in range(SIZE):
        one = portfolio.take([position])
        dates = (one.effective.item(), one.maturity.item())
        rows = periods(PRODUCTS[one.product[0]], *dates, CONVENTIONS)
        coupons = [row.payment_date for row in rows] or [dates[1]]
        expected.append(max(coupons + one.fees.date.tolist()))
    assert last_payment_dates(portfolio, CONVENTIONS).tolist() == expected


def test_an_empty_or_finished_book_needs_no_market(portfolio):
    bare = replace(market(*INDICES), quotes={}, fixings={})
    finished = book((swap("USD-SOFR"), date(2018, 1, 5), date(2020, 10, 9), 0.01))
    for contracts in (portfolio.take([]), finished):
        projection, group = project(contracts, bare), [0] * len(contracts)
        assert projection.present_values().tolist() == group
        assert len(projection.net_flows(group)) == 0
        assert projection.ladders(group) == {}
