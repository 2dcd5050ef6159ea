from decimal import Decimal
from itertools import groupby

import pytest
from hypothesis import given
from hypothesis import strategies as st

from defaults.rules.waterfall import (
    AccountLoss,
    Defaulter,
    Layer,
    Survivor,
    Tranche,
    run_waterfall,
    tranche_of,
    use_collateral,
)

M = Decimal(1_000_000)
SURVIVORS = [
    Survivor("A", 40 * M, 40 * M, Tranche.MISSED),
    Survivor("B", 30 * M, 30 * M, Tranche.NO_WIN),
    Survivor("C", 20 * M, 20 * M, Tranche.NO_WIN),
    Survivor("D", 50 * M, 50 * M, Tranche.WON),
]


def millions_used(beyond_collateral):
    defaulter = Defaulter(
        "X", [AccountLoss("X-H", False, (beyond_collateral + 5) * M, 5 * M)], 15 * M
    )
    charges = run_waterfall([defaulter], 10 * M, SURVIVORS)
    return [(each.layer, each.member, each.used / M) for each in charges if each.used]


OWN_AND_HOUSE = [
    ("collateral", "X", 5),
    ("defaulter-contribution", "X", 15),
    ("house-capital", "", 10),
]


def test_a_loss_of_100_stops_among_those_that_won_nothing():
    drawn = [("contribution", member, used) for member, used in (("A", 40), ("B", 21), ("C", 14))]
    assert millions_used(100) == OWN_AND_HOUSE + drawn


def test_a_loss_of_200_takes_every_contribution_and_assesses_the_rest():
    drawn = [("contribution", each.member, each.contribution / M) for each in SURVIVORS]
    assessed = [("assessment", *pair) for pair in zip("ABCD", (10, 7.5, 5, 12.5), strict=True)]
    assert millions_used(200) == OWN_AND_HOUSE + drawn + assessed


def test_what_the_assessments_cannot_bear_is_uncovered():
    assert millions_used(400)[-1] == ("uncovered", "", 400 - 15 - 10 - 140 - 140)


def test_own_surplus_covers_a_client_and_never_the_reverse():
    def used(own_loss, client_loss):
        accounts = [
            AccountLoss("own", False, Decimal(own_loss), Decimal(10)),
            AccountLoss("client", True, Decimal(client_loss), Decimal(10)),
        ]
        return [each.used for each in use_collateral(Defaulter("X", accounts, Decimal(0)))]

    assert used(own_loss=4, client_loss=13) == [7, 10]
    assert used(own_loss=13, client_loss=4) == [10, 4]
    assert used(own_loss=-5, client_loss=30) == [15, 10]
    assert used(own_loss=30, client_loss=-5) == [10, 0]


@pytest.mark.parametrize(
    ("clears", "bid_for", "has_won", "expected"),
    [
        (["USD"], [], False, "missed"),
        (["USD", "EUR"], ["USD"], True, "missed"),
        (["USD"], ["USD"], False, "no-win"),
        (["GBP"], [], False, "no-win"),
        (["USD"], ["USD"], True, "won"),
    ],
)
def test_tranches(clears, bid_for, has_won, expected):
    assert tranche_of(["USD", "EUR"], clears, bid_for, has_won) == expected


def cents(least=0, most=10**6):
    return st.integers(least, most).map(lambda number: Decimal(number).scaleb(-2))


@st.composite
def defaulters(draw):
    def accounts(member):
        return [
            AccountLoss(
                f"{member}{n}", draw(st.booleans()), draw(cents(-(10**6), 10**7)), draw(cents())
            )
            for n in range(draw(st.integers(0, 4)))
        ]

    return [
        Defaulter(code, accounts(code), draw(cents()))
        for code in draw(st.sampled_from(["X", "XY"]))
    ]


survivors = st.lists(st.tuples(cents(), cents(), st.sampled_from(Tranche)), max_size=6).map(
    lambda rows: [Survivor(f"S{n}", *row) for n, row in enumerate(rows)]
)


@given(defaulters(), cents(), survivors)
def test_every_cent_is_charged_once_and_in_order(failed, capital, others):
    charges = run_waterfall(failed, capital, others)
    lost = sum(max(0, account.loss) for each in failed for account in each.accounts)
    assert sum(each.used for each in charges) == lost
    assert all(each.used >= 0 and each.used % Decimal("0.01") == 0 for each in charges)
    assert all(each.used <= each.available for each in charges[:-1])
    shared = [each for each in charges if each.member not in ("X", "Y")]
    layers = [list(rows) for _, rows in groupby(shared, lambda each: (each.layer, each.tranche))]
    for place, layer in enumerate(layers):
        if used := sum(each.used for each in layer):
            assert all(each.used == each.available for above in layers[:place] for each in above)
        if room := sum(each.available for each in layer):
            assert all(abs(each.used - used * each.available / room) < 0.01 for each in layer)


@given(defaulters(), cents(), survivors)
def test_collateral_pays_only_for_whom_it_may(failed, capital, others):
    charges = run_waterfall(failed, capital, others)
    collateral = {each.account: each for each in charges if each.layer == Layer.COLLATERAL}
    assert set(collateral) == {account.name for each in failed for account in each.accounts}
    for defaulter in failed:
        for account in (each for each in defaulter.accounts if each.is_client):
            assert collateral[account.name].used == min(account.collateral, max(0, account.loss))
        own = [each for each in charges if each.member == defaulter.member]
        clients = {account.name for account in defaulter.accounts if account.is_client}
        *accounts, contribution = [each for each in own if each.account not in clients]
        lost, paid = sum(max(0, a.loss) for a in defaulter.accounts), sum(e.used for e in own)
        assert paid <= lost
        assert not contribution.used or not any(each.left for each in accounts)
        assert paid == lost or not contribution.left
