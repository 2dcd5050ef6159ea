"""Need against cover, on round figures that can be followed without a calculator."""

from datetime import date
from decimal import Decimal

import pytest

from margin.rules.cover import Collateral
from margin.rules.credit import PoolCredit, beyond_cover, credit_lines, raised, tolerance_cover
from margin.rules.exchange import Exchange
from margin.rules.pools import Pool
from margin.rules.stand_in_fixings import with_stand_ins
from pricing import Market, standard_conventions

NO_RATES = Exchange()
EURO_AT_2 = Exchange({"USD": Decimal(1), "EUR": Decimal(2)})


def money(**amounts):
    return {currency: Decimal(amount) for currency, amount in amounts.items()}


def held(exchange=NO_RATES, **amounts):
    return Collateral(exchange=exchange).plus(money(**amounts))


def pool(collateral, **margin):
    return PoolCredit(Pool("A", (1,)), money(**margin), {}, {}, collateral)


def test_need_adds_margin_loss_and_debts():
    credit = PoolCredit(Pool("A", (1,)), money(USD=7), money(USD=2), money(USD=1, EUR=4), held())
    assert credit.need == money(USD=10, EUR=4)


@pytest.mark.parametrize(
    ("first", "second", "excess", "room"),
    [(12, 3, 0, 0), (12, 4, 1, -1), (4, 5, 0, 0), (4, 6, 1, -1), (4, 1, 0, 4), (99, 2, 2, -2)],
)
def test_accounts_share_a_tolerance_but_never_their_collateral(first, second, excess, room):
    credit = pool(held(), USD=second)
    shared = tolerance_cover([pool(held(USD=10), USD=first), credit], held(USD=5))
    assert beyond_cover(credit, shared, ["USD"]) == (money(USD=excess) if excess else {})
    [line] = credit_lines(credit, shared)
    assert (line.need, line.room, line.cover) == (second, room, second + room)


def test_an_account_with_its_own_collateral_ignores_an_overdrawn_tolerance():
    credit = pool(held(USD=10), USD=8)
    shared = tolerance_cover([pool(held(), USD=99), credit], held(USD=5))
    assert beyond_cover(credit, shared, ["USD"]) == {}
    assert [line.room for line in credit_lines(credit, shared)] == [2]


def test_a_tolerance_covers_another_currency_only_at_a_loaded_rate():
    for exchange, excess in ((NO_RATES, money(EUR=6)), (EURO_AT_2, money(EUR=1))):
        credit = pool(held(exchange), EUR=6)
        shared = tolerance_cover([credit], held(exchange, USD=10))
        assert beyond_cover(credit, shared, ["EUR"]) == excess
        assert bool(beyond_cover(credit, shared, ["USD"])) == (exchange is EURO_AT_2)


def test_need_rises_by_currency_unless_a_rate_lets_it_be_added_up():
    def change(exchange, **after):
        return raised(pool(held(exchange), USD=10, EUR=10), pool(held(exchange), **after))

    assert change(NO_RATES, USD=10, EUR=10) == set()
    assert change(NO_RATES, USD=12, EUR=9) == {"USD"}
    assert change(EURO_AT_2, USD=12, EUR=9) == set()
    assert change(EURO_AT_2, USD=13, EUR=9) == {"USD", "EUR"}


def test_the_last_fixing_stands_in_for_a_week_at_most():
    fixings = {"USD-SOFR": {date(2020, 10, 13): 0.01}, "EUR-ESTR": {date(2020, 10, 1): 0.02}}
    market = Market(date(2020, 10, 15), standard_conventions(), {}, fixings, {})
    assert with_stand_ins(market).fixings == fixings | {
        "USD-SOFR": {date(2020, 10, 13): 0.01, date(2020, 10, 14): 0.01}
    }
