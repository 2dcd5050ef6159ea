from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from defaults.rules.drills import two_largest_groups
from defaults.rules.fund import Sized, fund_shares, is_sizing_due
from defaults.rules.stress import CoverTwo, StressedPool, cover_two, extra_margins, in_dollars
from margin.rules.pools import Pool

TEN = Decimal(10)


def shares(loss, minimum, **margins):
    weights = {member: Decimal(margin) for member, margin in margins.items()}
    return fund_shares(Decimal(loss), TEN, weights, Decimal(minimum))


def test_the_fund_is_the_loss_and_a_tenth_shared_by_margin():
    assert shares(1000, 10, A=6, B=3, C=2) == {"A": 600, "B": 300, "C": 200}


def test_raising_one_member_to_the_minimum_can_take_another_down_to_it():
    assert shares(1000, 200, A=70, B=21, C=19, D=0) == {"A": 500, "B": 200, "C": 200, "D": 200}


def test_minimums_alone_may_exceed_the_need():
    assert shares(100, 200, A=1, B=9) == shares(0, 200, A=0, B=0) == {"A": 200, "B": 200}
    assert shares(100, 0) == {}


@given(st.integers(0, 10**9), st.integers(0, 10**7), st.lists(st.integers(0, 10**9), min_size=1))
def test_shares_add_up_exactly(tens, minimum, margins):
    found = shares(tens * 10, minimum, **{f"M{n}": each for n, each in enumerate(margins)})
    assert sum(found.values()) == max(tens * 11, minimum * len(margins))
    assert min(found.values()) >= minimum


@pytest.mark.parametrize(
    ("size", "day", "needed", "is_due"),
    [
        (500, date(2026, 12, 31), 9_000, False),
        (500, date(2027, 1, 4), 0, True),
        (400, date(2026, 12, 2), 400, False),
        (400, date(2026, 12, 2), 401, True),
    ],
)
def test_when_the_fund_is_sized_again(size, day, needed, is_due):
    assert is_sizing_due(Sized(date(2026, 12, 1), size, minimums=400), day, needed) == is_due


def pool(key, group, margin, *losses):
    cents = {"USD": np.array(losses) * 100}
    return StressedPool(Pool(str(key), (key,)), f"M{key}", group, False, {"USD": margin}, cents)


POOLS = [
    pool(1, "A", 10, 70, -70),
    pool(2, "A", 10, 30, -30),
    pool(3, "A", 10, -500, 15),
    pool(4, "B", 10, -90, 90),
    pool(5, "C", 10, 35, 20),
]


def test_two_groups_are_taken_in_one_scenario_and_no_gain_offsets():
    assert cover_two(POOLS, ["up", "down"]) == CoverTwo("up", ("A", "C"), (80, 25))
    assert two_largest_groups(POOLS, 2) == (["A", "C"], 0)


def test_a_drill_still_finds_the_largest_where_margin_covers_all():
    covered = [pool(1, "A", 99, 1, 2), pool(2, "B", 99, 3, 50), pool(3, "C", 99, 4, 9)]
    assert cover_two(covered, ["up", "down"]) == CoverTwo("")
    assert two_largest_groups(covered, 2) == (["B", "C"], 1)


def test_the_excess_falls_on_the_accounts_that_lose():
    assert extra_margins(POOLS, Decimal(40)) == {1: (0, 30), 2: (0, 10), 4: (1, 40)}
    assert extra_margins(POOLS, Decimal(80)) == {}


def test_currencies_offset_only_where_there_is_a_rate():
    margins = {"USD": Decimal(5), "EUR": Decimal(10), "JPY": Decimal(700)}
    losses = {"USD": np.array([100.0]), "EUR": np.array([-40.0]), "JPY": np.array([900.4])}
    held, lost = in_dollars(margins, losses, {"EUR": Decimal("1.25")})
    assert held == {"USD": Decimal("17.50"), "JPY": 700}
    assert {ccy: cents.tolist() for ccy, cents in lost.items()} == {"USD": [5000], "JPY": [90000]}
