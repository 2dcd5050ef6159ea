from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from margin.rules.allotment import with_cover
from margin.rules.bonds import BondTerms, lots_of, mark
from margin.rules.calls import demands
from margin.rules.cover import Collateral, Lot, set_against
from margin.rules.exchange import Exchange
from margin.rules.haircuts import SHIPPED, Limit, Schedule
from margin.rules.pools import Pool
from margin.rules.standings import Standing

D = Decimal
TODAY = date(2026, 12, 21)
# ZAR has no rate.
EXCHANGE = Exchange(
    {"USD": D(1), "EUR": D("1.25"), "JPY": D("0.0064")}, {"EUR": D("0.04"), "JPY": D("0.2")}
)
CURRENCIES = st.sampled_from(["USD", "EUR", "JPY", "ZAR"])
SUMS = st.integers(0, 10**9).map(D)
NEEDS = st.dictionaries(CURRENCIES, SUMS)
LOTS = st.builds(Lot, CURRENCIES, SUMS, st.sampled_from([None, D("0.25"), D("0.5")]))
HELD = st.builds(Collateral, st.lists(LOTS, max_size=4).map(tuple), st.just(EXCHANGE))


def cash(**amounts):
    return Collateral((), EXCHANGE).plus({c: D(n) for c, n in amounts.items()})


def test_a_surplus_covers_another_currency_after_both_haircuts():
    # 400 spare euros are 500 dollars, and 480 after 4%. In yen they are 75,000, less 20%.
    assert set_against({"USD": D(1000), "EUR": D(600)}, cash(EUR=1000)).shortfall == {"USD": 520}
    cover = set_against({"EUR": D(600)}, cash(EUR=1000))
    assert [cover.room(c) for c in ("EUR", "USD", "JPY", "ZAR")] == [400, 480, 60_000, 0]


def test_a_currency_without_a_rate_covers_only_itself():
    needs = {"USD": D(10), "ZAR": D(10)}
    assert set_against(needs, cash(ZAR=10**6)).shortfall == {"USD": 10}
    assert set_against(needs, cash(USD=10**6)).shortfall == {"ZAR": 10}


def test_an_issuers_bonds_count_up_to_both_limits():
    terms = [BondTerms(isin, "XX", "EUR", date(2027, 6, 1)) for isin in ("one", "two")]

    def short(limit):
        schedule = Schedule({"XX": {1: D(10)}}, {}, {"XX": limit})
        marks = {t.isin: mark(t, (TODAY, D(50)), TODAY, schedule, 5) for t in terms}
        lots = lots_of({"one": D(1000), "two": D(1000), "EUR": D(1)}, marks, schedule)
        return set_against({"EUR": D(1000)}, Collateral(lots)).shortfall["EUR"]

    assert short(Limit()) == 1000 - 900 - 1
    assert short(Limit(share_pct=D(60))) == 1000 - 600 - 1
    assert short(Limit(D(60), D(500))) == 1000 - 500 - 1


def test_a_bonds_haircut_follows_its_maturity_and_a_stale_price_counts_for_nothing():
    def value(maturity, priced_on=TODAY):
        bond = BondTerms("one", "US", "USD", maturity)
        return mark(bond, (priced_on, D("99.5")), TODAY, SHIPPED, 5).value(D(1_000_000))

    assert value(date(2027, 12, 21)) == D("990025.00")  # A year to the day: 0.5%.
    assert value(date(2027, 12, 22), date(2026, 12, 14)) == D("975100.00")
    assert value(date(2027, 12, 22), date(2026, 12, 11)) == 0
    assert value(date(2060, 1, 1)) == 0
    assert value(TODAY, date(2020, 1, 1)) == 1_000_000


def test_coupons_of_a_bond_that_ends_a_month_stay_on_month_ends():
    bond = BondTerms("one", "US", "USD", date(2028, 2, 29), D("4.125"), 2)
    assert bond.coupon_dates(date(2026, 8, 31), date.max) == [
        *(date(2027, 2, 28), date(2027, 8, 31), date(2028, 2, 29))
    ]
    assert bond.coupon(D(1_000_000)) == 20_625


@given(NEEDS, HELD, st.booleans())
def test_paying_what_is_called_leaves_nothing_short(needs, held, in_dollars):
    called = demands(set_against(needs, held).shortfall, EXCHANGE, in_dollars)
    assert not set_against(needs, held.plus(called)).shortfall
    assert not in_dollars or called.keys() <= {"USD", "ZAR"}


@given(NEEDS, HELD)
def test_moving_value_between_currencies_never_adds_to_it(needs, held):
    rates = {**EXCHANGE.rates, "ZAR": 1}
    allotted = set_against(needs, held).allotted
    worth = sum(lot.value * rates[lot.currency] for lot in held.lots)
    assert sum(amount * rates[currency] for currency, amount in allotted.items()) <= worth


@given(st.lists(st.tuples(NEEDS, HELD), min_size=2, max_size=4), HELD)
def test_no_clients_collateral_ever_covers_anyone_else(books, other):
    pools = [Pool(f"P{key}", (key,)) for key in range(len(books))]
    standings = [
        Standing(pool, currency, simulated=need)
        for pool, (needs, _) in zip(pools, books, strict=True)
        for currency, need in needs.items()
    ]
    held = {key: collateral for key, (_, collateral) in enumerate(books)}

    def others(collateral):
        return [each for each in with_cover(standings, pools, collateral) if each.pool.key]

    assert others(held) == others(held | {0: other})
    for each in others(dict.fromkeys(held, cash()) | {0: other}):
        assert each.shortfall == each.initial_margin
