"""Netting and blending: the rulebook's examples, then properties of random books."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import combinations

import pytest

from compression.rules.planning import plan
from compression.rules.reasons import Reason
from tests.compression.holdings import MILLION, after, holdings, pct


def compress(lines, *, blended=True, **options):
    rows = [(1, 7, int(millions * MILLION), pct(rate)) for millions, rate in lines]
    made = plan(holdings(rows, **options), blended=blended)
    return sorted((n / MILLION, rate / 10**8) for *_, n, rate in after(rows, made)), made


@pytest.mark.parametrize(
    ("before", "expected"),
    [
        ([(100, 2), (300, 3)], [(400, 2.75)]),
        ([(100, 3), (200, 4.1)], [(300, 3.73333333)]),
        ([(100, 2), (-60, 3), (-40, 4)], [(-70, 4), (70, 2)]),
        ([(100, 2), (-200, 3), (100, 4)], []),
        ([(-100, -0.5), (-100, 0.25)], [(-200, -0.125)]),
    ],
)
def test_blending_examples(before, expected):
    left, made = compress(before)
    assert left == expected
    assert made.blended.tolist() == [True]


def test_netting_keeps_rates_apart():
    left, made = compress([(100, 2), (-30, 2), (50, 3), (-50, 3), (10, 4)], blended=False)
    assert left == [(10, 4), (70, 2)]
    assert not made.blended.any()
    assert made.reason.tolist() == [0, 0, 0, 0, Reason.OTHER_RATES]


@pytest.mark.parametrize(
    ("millions", "minor_unit", "expected", "cents_rounded"),
    [
        (100, 1, [(300, 3.33333333)], -1),
        (10_000, 1, [(30_000, 3.33333333)], -100),
        (10_001, 1, [(10_001, 3.33333334), (20_002, 3.33333333)], 0),
        (-1_000_000, 100, [(-3_000_000, 3.33333333)], 10_000),
        (-1_000_001, 100, [(-2_000_002, 3.33333333), (-1_000_001, 3.33333334)], 0),
    ],
)
def test_one_contract_may_round_its_coupon_by_a_hundred_minor_units(
    millions, minor_unit, expected, cents_rounded
):
    left, made = compress([(millions, 2), (millions, 3), (millions, 5)], minor_unit=minor_unit)
    assert left == expected
    assert made.rounding.tolist() == [cents_rounded * 10**10]


def test_what_netting_achieves_is_not_charged_as_blending():
    left, made = compress([(100, 2), (50, 2), (-60, 3)])
    assert left == [(-60, 3), (150, 2)]
    assert made.blended.tolist() == [False]
    assert made.reason.tolist() == [0, 0, Reason.NO_GAIN]


def test_legs_not_linear_in_the_rate_net_but_never_blend():
    left, made = compress([(100, 2), (20, 2), (300, 3)], linear=False)
    assert left == [(120, 2), (300, 3)]
    assert made.reason[2] == Reason.NOT_LINEAR


def test_house_limits_narrow_the_range_or_stop_the_blend():
    lines = [(100, 2), (-60, 3), (-40, 4)]
    assert compress(lines, max_rate=pct(3.75))[0] == [(-80, 3.75), (80, 2)]
    for limits in ({"max_rate": pct(3)}, {"min_rate": pct(5)}):
        left, made = compress(lines, **limits)
        assert left == sorted(lines)
        assert set(made.reason) == {Reason.RATE_LIMITS}


def test_a_total_too_large_to_store_is_left():
    rows = [(1, 7, 9 * 10**17, pct(2))] * 11
    assert set(plan(holdings(rows), blended=True).reason) == {Reason.TOO_LARGE}


def test_an_empty_book_has_an_empty_plan():
    assert len(plan(holdings([]), blended=True).template) == 0


def random_rows(seed, minor_unit):
    draw = random.Random(seed)
    rates = [draw.randrange(-(10**8), 6 * 10**8) for _ in range(4)] + [pct(2), pct(2) + 1]
    sizes = [MILLION, 50 * MILLION, 100 * MILLION]
    return [
        (
            draw.randrange(4),
            draw.randrange(12),
            draw.choice([1, -1]) * draw.choice([*sizes, minor_unit * draw.randrange(1, 10**11)]),
            draw.choice(rates),
        )
        for _ in range(160)
    ]


def matching_sets(rows):
    grouped = defaultdict(list)
    for account, key, notional, rate in rows:
        grouped[account, key].append((notional, rate))
    return grouped


def totals(lines):
    return sum(n for n, _ in lines), sum(n * r for n, r in lines), sum(abs(n) for n, _ in lines)


def fewest_allowed(lines, minor_unit):
    net, coupon, _ = totals(lines)
    low, high = min(rate for _, rate in lines), max(rate for _, rate in lines)
    if net and low <= (average := Fraction(coupon, net)) <= high:
        return 1 if abs((round(average) - average) * net) <= 100 * minor_unit * 10**10 else 2
    at_high = Fraction(coupon - net * low, high - low or 1)
    return sum(abs(notional) >= minor_unit / 2 for notional in (at_high, net - at_high))


@pytest.mark.parametrize("seed", range(20))
def test_blending_keeps_flows_in_each_account_with_the_fewest_and_smallest_contracts(seed):
    minor_unit = 100 if seed % 4 == 0 else 1
    rows = random_rows(seed, minor_unit)
    left = matching_sets(after(rows, plan(holdings(rows, minor_unit=minor_unit), blended=True)))
    assert set(left) <= set(matching_sets(rows))
    draw = random.Random(seed)
    for family, old in matching_sets(rows).items():
        new = left[family]
        (net, coupon, gross), (new_net, new_coupon, new_gross) = totals(old), totals(new)
        low, high = min(rate for _, rate in old), max(rate for _, rate in old)
        assert new_net == net
        assert abs(new_coupon - coupon) <= 100 * minor_unit * 10**10
        assert new_gross <= gross
        assert len(new) == fewest_allowed(old, minor_unit)
        assert all(low <= rate <= high and n % minor_unit == 0 for n, rate in new)
        # A least-gross solution of two equations needs at most two rates.
        rates = {rate for _, rate in old} | {draw.randint(low, high) for _ in range(5)}
        for one, other in combinations(rates, 2):
            at_other = Fraction(coupon - net * one, other - one)
            assert new_gross <= abs(at_other) + abs(net - at_other) + minor_unit


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("blended", [False, True])
def test_a_second_run_finds_nothing(seed, blended):
    limits = {"min_rate": pct(1), "max_rate": pct(4)} if seed % 2 else {}
    rows = random_rows(seed, 1)
    first = plan(holdings(rows, **limits), blended=blended)
    assert len(first.template)
    assert not len(plan(holdings(after(rows, first), **limits), blended=blended).template)
