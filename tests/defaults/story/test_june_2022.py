"""Made-up members receive fixed into the real rise in rates of June 2022, and fail.

The losses are held against QuantLib's to 25 cents, and each member's charge to the cent.
"""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError

from backoffice.errors import Refusal
from tests.defaults.story.history import day_after, june
from tests.defaults.story.house import House, M, near
from tests.defaults.story.reckoning import Swap, beyond_collateral, share, waterfall
from tests.support import needs_shared

pytestmark = [needs_shared, pytest.mark.long]


def swap(name, receiver, payer, millions, rate_pct, years, start=None, dealt=None):
    start, dealt = start or june(13), dealt or june(9)
    dates = start, start.replace(year=start.year + years)
    return Swap(name, min(dealt, start), receiver, payer, millions * M, rate_pct, *dates)


SWAPS = (
    swap("OWN-5Y", "ALPHA-H", "BETA-H", 4000, "3.07", 5),
    swap("OWN-10Y", "ALPHA-H", "GAMMA-H", 2000, "3.04", 10),
    # These pay coupons on the 14th, on the day of the award, and on the day after it.
    swap("OLD-1", "ALPHA-H", "DELTA-H", 300, "2.9", 5, date(2021, 6, 10)),
    swap("OLD-2", "ALPHA-C2", "KAPPA-H", 200, "3.1", 7, date(2021, 6, 14)),
    swap("OLD-3", "ALPHA-H", "KAPPA-H", 400, "2.8", 4, date(2021, 6, 15)),
    swap("PORTS", "ALPHA-C1", "GAMMA-H", 500, "3.08", 7),
    swap("NET-1", "ALPHA-N1", "BETA-H", 3000, "2.83", 2),
    swap("NET-2", "KAPPA-H", "ALPHA-N2", 400, "2.99", 3),
)
AMPLE = dict.fromkeys(("BETA-H", "GAMMA-H", "KAPPA-H"), 2000)
COLLATERAL = {"ALPHA-H": 150, "ALPHA-C1": 90, "ALPHA-C2": 40, "ALPHA-N1": 10} | AMPLE
FUND = {"ALPHA": 11, "BETA": 50, "GAMMA": 70, "DELTA": 13, "KAPPA": 41}
CAPITAL = 5
POOLS = {"ALPHA-H": ["ALPHA-H"], "ALPHA-C2": ["ALPHA-C2"], "ALPHA-NET": ["ALPHA-N1", "ALPHA-N2"]}


def held(*members):
    return {member: Decimal(FUND[member] * M) for member in members}


@pytest.fixture
def house(transactional_db, novate, tmp_path, settings):
    settings.OUTBOX = tmp_path / "outbox"
    return House(novate, tmp_path, settings.OUTBOX)


def alpha_fails(house):
    """Thursday's calls are met. On Monday the 13th, ALPHA pays neither Friday's loss nor a call."""
    house.close()
    house.settle()
    house.close()
    house.failed.add("ALPHA")
    house.novate("call_margin", "--accept-moves")
    house.settle()
    house.reject("ALPHA", "house")  # Its client side's orders are never answered.
    calls = house.export("margin-calls", "--member", "ALPHA")
    assert any(call["account"] == "ALPHA-H" and call["state"] == "open" for call in calls)
    house.default("ALPHA", "declare", "--reason", "Missed a call.")


def next_day(house):
    house.close()
    house.settle()


def sell(house, defaulter, pools, winner, price):
    """Award the lot, and give each pool's share of its cost."""
    margins = house.initial_margins()
    house.default(defaulter, "award")
    accounts = [account for pool in pools.values() for account in pool]
    house.book.sell(house.today, accounts, f"{winner}-H", float(price))
    return share(-price, {pool: margins[pool] for pool in pools})


def left_of_collateral(house, defaulter, pools, unpaid_from, costs, collateral):
    """Check each pool's loss, and give its collateral less that loss."""
    losses = house.losses(defaulter)
    assert {pool: float(loss) for pool, loss in losses.items() if loss} == {
        pool: near(float(costs[pool]) - house.book.gains(accounts, unpaid_from, house.today))
        for pool, accounts in pools.items()
    }
    return {pool: collateral[pool] - losses[pool] for pool in pools}


def assert_paid_in_full_and_on_time(house, *members, until=None):
    for day, amounts in house.book.posted.items():
        if not until or day <= until:
            paid = {member: house.paid(member, "house", day_after(day)) for member in members}
            assert paid == {member: near(amounts[f"{member}-H"]) for member in members}, day


def test_a_member_is_closed_out_over_a_week(house):
    house.open(june(9), SWAPS, COLLATERAL | {"DELTA-H": 2000}, FUND, CAPITAL)
    alpha_fails(house)
    collateral = house.collateral()
    next_day(house)

    # Tuesday. One client ports. The omnibus cannot go in part, and lacks the cover to go whole.
    house.default("ALPHA", "port", "--account", "ALPHA-C1", "--to", "KAPPA")
    house.book.port(june(14), "ALPHA-C1", "KAPPA-ALPHA-C1")
    for account, why in {"ALPHA-N2": "whole", "ALPHA-NET": "(?i)credit"}.items():
        with pytest.raises((Refusal, CommandError), match=why):
            house.default("ALPHA", "port", "--account", account, "--to", "GAMMA")
    house.trade(swap("HEDGE", "BETA-H", "ALPHA-H", 5500, "3.63", 5, june(16), june(14)))
    next_day(house)
    next_day(house)

    # Thursday. DELTA does not bid, and GAMMA's price ties with BETA's but comes later.
    price = Decimal("-87654321.09")
    house.default("ALPHA", "auction")
    house.bid("ALPHA", KAPPA=price - 1, BETA=price, GAMMA=price)
    costs = sell(house, "ALPHA", POOLS, "BETA", price)
    next_day(house)
    house.default("ALPHA", "close")
    house.close()

    left = left_of_collateral(house, "ALPHA", POOLS, june(10), costs, collateral)
    assert left["ALPHA-C2"] > 0 > max(left["ALPHA-H"], left["ALPHA-NET"])
    charges = waterfall(
        beyond_collateral(left["ALPHA-H"], [left["ALPHA-C2"], left["ALPHA-NET"]]),
        [
            ("defaulter-contribution", held("ALPHA")),
            ("house-capital", {"": CAPITAL * M}),
            *(("contribution", held(*each)) for each in (["DELTA"], ["GAMMA", "KAPPA"], ["BETA"])),
        ],
    )
    assert house.charges("ALPHA") == charges
    assert 0 < charges["contribution", "GAMMA"] < FUND["GAMMA"] * M

    assert house.requested("default-surplus") == {("ALPHA", "client"): left["ALPHA-C2"]}
    assert house.requested("fund-contribution") == {
        (member, "house"): -charges["contribution", member]
        for member in ("DELTA", "GAMMA", "KAPPA")
    }
    house.settle()
    next_day(house)  # After Juneteenth, nothing is left over.
    assert_paid_in_full_and_on_time(house, "BETA", "GAMMA", "DELTA", "KAPPA")
    client = ["ALPHA-C1", "KAPPA-ALPHA-C1"]
    for first, day in ((10, 14), (15, 15), (16, 16), (17, 17), (21, 21)):
        paid = house.paid("KAPPA", "client", day_after(june(day)))
        assert paid == near(house.book.gains(client, june(first), june(day))), day
    survivors = {code: collateral[code] for code in (*AMPLE, "DELTA-H")}
    assert +house.collateral() == survivors | {"KAPPA-ALPHA-C1": collateral["ALPHA-C1"]}
    assert {row["member"] for row in house.export("breaks")} <= {"ALPHA"}
    assert "charged nothing" in house.told("BETA", "ALPHA")
    assert f"charged {charges['contribution', 'GAMMA']:,.2f} USD" in house.told("GAMMA", "ALPHA")
    fund = {row["member"]: Decimal(row["held"]) for row in house.export("default-fund")}
    assert fund.pop("ALPHA", 0) == 0
    assert fund == held("BETA", "GAMMA", "DELTA", "KAPPA")


def test_two_defaults_overlap(house):
    """DELTA makes the best bid for ALPHA's lot, and then fails too."""
    own = swap("SECOND", "DELTA-H", "GAMMA-H", 3000, "3.07", 5)
    house.open(june(9), [*SWAPS, own], COLLATERAL | {"DELTA-H": 50}, FUND, CAPITAL)
    alpha_fails(house)
    house.default("ALPHA", "auction")
    first_price, second_price = Decimal("-212345678.91"), Decimal("-398765432.10")
    house.bid("ALPHA", DELTA=-M, BETA=first_price, GAMMA=first_price - M)
    house.failed.add("DELTA")
    next_day(house)

    # Tuesday. ALPHA's default closes on the day of its award.
    house.default("DELTA", "declare", "--reason", "Missed a payment.")
    collateral, pools = house.collateral(), POOLS | {"ALPHA-C1": ["ALPHA-C1"]}
    costs = sell(house, "ALPHA", pools, "BETA", first_price)
    house.default("ALPHA", "close")
    house.close()
    left = left_of_collateral(house, "ALPHA", pools, june(10), costs, collateral)
    survivors = held("BETA", "GAMMA", "KAPPA")
    first = waterfall(
        beyond_collateral(left.pop("ALPHA-H"), left.values()),
        [
            ("defaulter-contribution", held("ALPHA")),
            ("house-capital", {"": CAPITAL * M}),
            *(("contribution", held(member)) for member in ("KAPPA", "GAMMA", "BETA")),
            ("assessment", survivors),
        ],
    )
    assert house.charges("ALPHA") == first
    assert 0 < first["assessment", "BETA"] < survivors["BETA"]

    # Wednesday. The fund has only what has been paid back in, and KAPPA's is late.
    house.settle(but=["KAPPA"])
    house.default("DELTA", "auction")
    house.bid("DELTA", GAMMA=second_price, BETA=second_price - M, KAPPA=second_price - M)
    pools = {"DELTA-H": ["DELTA-H"]}
    costs = sell(house, "DELTA", pools, "GAMMA", second_price)
    house.default("DELTA", "close")
    house.settle()
    next_day(house)
    left = left_of_collateral(house, "DELTA", pools, june(13), costs, collateral)
    second = waterfall(
        beyond_collateral(left["DELTA-H"], []),
        [
            ("defaulter-contribution", held("DELTA")),
            *(("contribution", held(member)) for member in ("BETA", "GAMMA")),
            ("assessment", {m: most - first["assessment", m] for m, most in survivors.items()}),
        ],
    )
    assert house.charges("DELTA") == second
    assert second["uncovered", ""] > 0  # The two defaults share one limit on assessments.

    assert house.requested("assessment") == {
        (m, "house"): -first["assessment", m] - second["assessment", m] for m in survivors
    }
    assessed = f"an assessment of {first['assessment', 'BETA']:,.2f}. It is collected on 2022-06-15"
    assert assessed in house.told("BETA", "ALPHA")
    assert_paid_in_full_and_on_time(house, *survivors)
    assert_paid_in_full_and_on_time(house, "DELTA", until=june(10))
    assert +house.collateral() == {code: collateral[code] for code in AMPLE}
