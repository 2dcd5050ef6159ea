"""The optimiser against brute force, and the exact check against bad proposals."""

import random
from decimal import Decimal
from itertools import combinations, product

import numpy as np
import pytest

from compression.rules.optimiser import optimise
from compression.rules.proposal import Proposal, ProposedContract, breaches, tolerance_breaches
from tests.compression.holdings import MILLION, holdings, pct


def risk(rows):
    """Value and one delta of made-up swaps whose compression id is their length in years."""
    return np.array(
        [(n / 100 * key * (r / 1e10 - 0.025), -n / 100 * key * 1e-4) for _, key, n, r in rows]
    ).reshape(-1, 2)


def solve(rows, tolerances, **options):
    solution = optimise(
        nominated := holdings(rows, **options), nominated.account, risk(rows), tolerances
    )
    ended = [rows[row] for row in solution.ended]
    new = [
        (*rows[row][:2], int(n), int(r))
        for row, n, r in zip(solution.template, solution.notional, solution.rate, strict=True)
    ]
    for account, allowed in enumerate(tolerances):
        gone, come = (risk([r for r in side if r[0] == account]).sum(0) for side in (ended, new))
        assert (abs(come - gone) <= allowed + 0.02).all()
    proposal = Proposal(
        [ProposedContract(*row) for row in ended], [ProposedContract(*row) for row in new]
    )
    assert not ended or breaches(proposal) == []
    return proposal, solution.bound


def trades(*deals):
    return [
        (account, key, sign * millions * MILLION, pct(rate))
        for receiver, payer, key, millions, rate in deals
        for account, sign in ((receiver, 1), (payer, -1))
    ]


def test_a_ring_is_torn_up_whole_though_no_member_can_compress_alone():
    rows = trades((0, 1, 10, 100, 2.5), (1, 2, 11, 100, 2.5), (2, 0, 9, 100, 2.5))
    proposal, _ = solve(rows, np.array([[0, 20_001]] * 3))
    assert (len(proposal.ended), proposal.registered) == (6, [])


def test_a_tolerance_leaves_a_residual_contract():
    proposal, _ = solve(trades((0, 1, 10, 100, 2.5)), np.array([[0, 40_000], [0, 1e9]]))
    assert sorted(item.notional / MILLION for item in proposal.registered) == pytest.approx(
        [-60, 60]
    )


def test_noise_in_the_risk_figures_does_not_make_blending_impossible():
    rows = trades((0, 1, 5, 1, 2), (0, 1, 5, 1, 3), (0, 1, 5, 1, 4))
    noisy = risk(rows) + np.array([[0, 1e-4 * (rate == pct(3))] for *_, rate in rows])
    solution = optimise(nominated := holdings(rows), nominated.account, noisy, np.zeros((2, 2)))
    assert (len(solution.ended), len(solution.notional)) == (6, 2)


def test_no_residual_takes_a_rate_outside_the_house_limits():
    rows = trades((0, 1, 5, 100, 2), (0, 1, 5, 100, 8))
    free, _ = solve(rows, np.zeros((2, 2)))
    assert {item.rate for item in free.registered} == {pct(5)}
    assert solve(rows, np.zeros((2, 2)), max_rate=pct(4))[0].ended == []


def random_trades(draw, count, keys, rates):
    return trades(
        *(
            (*draw.sample(range(3), 2), key, draw.randint(1, 3), draw.choice(rates))
            for key in keys[:count]
        )
    )


@pytest.mark.parametrize("seed", range(12))
def test_it_matches_a_search_of_every_vertex(seed):
    """Each trade has dates of its own, so the only choice is the fraction of each that ends."""
    draw = random.Random(seed)
    rows = random_trades(draw, 3, [4, 5, 7], [2, 2.4, 3])
    tolerances = np.array([[draw.uniform(0, 4e4), draw.uniform(0, 900)] for _ in range(3)])
    moves = np.zeros((3, 2, 3))
    for position, (row, measures) in enumerate(zip(rows, risk(rows), strict=True)):
        moves[row[0], :, position // 2] = measures
    faces = np.vstack([moves.reshape(6, 3), -moves.reshape(6, 3), np.eye(3), -np.eye(3)])
    limits = np.concatenate([tolerances.ravel(), tolerances.ravel(), np.ones(3), np.zeros(3)])
    gross = np.array([2 * row[2] for row in rows[::2]])
    best = 0
    for chosen in map(list, combinations(range(len(faces)), 3)):
        if np.linalg.matrix_rank(faces[chosen]) == 3:
            vertex = np.linalg.solve(faces[chosen], limits[chosen])
            if (faces @ vertex <= limits + 1e-9).all():
                best = max(best, gross @ vertex)
    proposal, bound = solve(rows, tolerances)
    assert proposal.notional_removed == pytest.approx(best, rel=1e-6)
    assert bound == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(12))
def test_no_choice_of_whole_millions_removes_more(seed):
    draw = random.Random(seed)
    rows = random_trades(draw, 3, [5, 5, draw.choice([5, 6])], [2, 3, 4])
    tolerances = np.array([[draw.uniform(0, 2e5), draw.uniform(0, 1500)] for _ in range(3)])
    sizes = np.array([row[2] // MILLION for row in rows])
    ended = np.array(list(product(*(range(abs(size) + 1) for size in sizes)))) * np.sign(sizes)
    allowed = np.ones(len(ended), bool)
    account, key, _, rate = np.array(rows).T
    for chosen in (key == 5, key == 6):
        allowed &= (ended @ chosen == 0) & (ended @ (chosen * rate) == 0)
    for member in range(3):
        moves = ended @ (risk(rows) * ((account == member) / sizes)[:, None])
        allowed &= (abs(moves) <= tolerances[member]).all(axis=1)
    best = abs(ended[allowed]).sum(axis=1).max() * MILLION
    assert solve(rows, tolerances)[0].notional_removed >= best - 10


A, B = (
    ProposedContract("A", 5, 100 * MILLION, pct(2)),
    ProposedContract("B", 5, -100 * MILLION, pct(2)),
)


def resized(item, notional, rate=None, linear=True):
    return ProposedContract(item.member, item.compression_id, notional, rate or item.rate, linear)


@pytest.mark.parametrize(
    ("ended", "registered", "message"),
    [
        ([], [A, B], "ends no contract"),
        ([A, B], [resized(A, 101), resized(B, -100)], "net notional changes by 0.01"),
        ([A, resized(B, B.notional, pct(2) + 1)], [], "notional x rate changes by 0.01."),
        ([resized(A, 1, linear=False), resized(B, -1, pct(3), False)], [], "net notional"),
        ([A, B], [A, B, A, B], "Gross notional would rise"),
        ([A, B], [ProposedContract("A", 5, 1, pct(90), True, False)], "90% is outside the limits"),
        ([A, B], [A, B], "Neither the count"),
    ],
)
def test_the_check_names_what_is_wrong(ended, registered, message):
    assert message in " ".join(breaches(Proposal(ended, registered)))


def test_the_check_holds_each_account_to_its_tolerances():
    moves = {("A", "value"): -100.0, ("B", "value"): 100.0, ("B", "delta 5Y"): 1.0}
    tolerances = {("A", "value"): Decimal(100), ("B", "value"): Decimal("99.90")}
    assert tolerance_breaches(Proposal([A, B], []), moves, tolerances) == [
        "B: value would move by 100.00, beyond 99.90.",
        "B: delta 5Y would move by 1.00, beyond 0.00.",
    ]


def test_a_class_that_is_flat_but_for_a_blends_rounding_does_not_spoil_the_proposal():
    blended = (0, 5, 9 * MILLION, pct("3.41111111"))
    unwound = [(0, 5, -2 * MILLION, pct(1)), (0, 5, -7 * MILLION, pct(4.1))]
    offsetting = [(0, 2, 10**13, pct(2)), (0, 2, -(10**13), pct(2))] * 3
    proposal, _ = solve([blended, *unwound, *offsetting], np.zeros((2, 2)))
    assert proposal.notional_removed == 6 * 10**13
