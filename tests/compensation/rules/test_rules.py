from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.rules.close_out import SLICE_SIZES, Award, Bid, Position, award
from compensation.rules.buckets import bucket_deltas, official_quotes
from compensation.rules.notionals import Notional, cash_only_accounts, round_and_balance
from compensation.rules.proceeds import Lot, close_out


def years(*counts):
    return [date(2020 + count, 10, 20) for count in counts]


def test_published_example_splits_12y_risk_about_60_40():
    split = bucket_deltas(np.array([[100.0]]), years(12), years(2, 5, 10, 15, 20, 30))
    assert split[0] == pytest.approx([0, 0, 100 * 1095 / 1826, 100 * 731 / 1826, 0, 0])
    assert split[0, 2:4] == pytest.approx([60, 40], abs=0.1)


def test_risk_on_or_outside_the_buckets_goes_to_the_nearest():
    split = bucket_deltas(np.array([[1.0, 10, 100, 1000]]), years(1, 2, 5, 50), years(2, 5))
    assert split.tolist() == [[11, 1100]]


def test_official_quotes_are_old_quotes_less_the_mid_from_the_first_bucket_on():
    old = dict.fromkeys(years(0, 1, 2, 3, 9), Decimal("0.01"))
    quotes = official_quotes(old, dict(zip(years(1, 3), (Decimal(2), Decimal(4)), strict=True)))
    rates = map(Decimal, ("0.0098", "0.0097", "0.0096", "0.0096"))
    assert quotes == dict(zip(years(1, 2, 3, 9), rates, strict=True))


def finals(raw, proprietary):
    notionals = round_and_balance({a: Decimal(n) for a, n in raw.items()}, Decimal(10), proprietary)
    return {account: notional.final for account, notional in notionals.items()}


def test_balancing_moves_the_proprietary_account_left_nearest():
    raw = {"H1": 18, "H2": 16, "H3": -4, "C1": 15, "C2": -44, "C3": -1}
    assert finals(raw, {"H1", "H2", "H3"}) == {
        "H1": 10, "H2": 10, "H3": 0, "C1": 20, "C2": -40, "C3": 0
    }  # fmt: skip


def test_balancing_ties_go_by_account_code():
    assert finals({"H2": 15, "H1": 15, "C": -30}, {"H1", "H2"}) == {"H1": 10, "H2": 20, "C": -30}


def test_clients_balance_only_when_every_proprietary_account_is_de_minimis():
    assert finals({"H": 1, "A": 16, "B": 17, "C": -34}, {"H"}) == {
        "H": 0, "A": 10, "B": 20, "C": -30
    }  # fmt: skip


@given(st.lists(st.integers(-200, 200), min_size=1, max_size=20))
def test_a_balanced_bucket_is_flat_in_whole_units_and_leaves_de_minimis_alone(sizes):
    raw = {f"A{n:02}": size for n, size in enumerate([*sizes, -sum(sizes)])}
    final = finals(raw, {"A00", "A01"})
    assert sum(final.values()) == 0
    assert all(notional % 10 == 0 for notional in final.values())
    assert all(final[account] == 0 for account in raw if abs(raw[account]) < 5)


def test_an_election_covers_its_net_omnibus_and_is_void_when_de_minimis():
    held, none = (
        Notional(Decimal(9), Decimal(10), Decimal(0)),
        Notional(Decimal(1), Decimal(0), Decimal(0)),
    )
    bucket = {"N1": none, "N2": held, "M1": held, "I1": none, "I2": held, "I3": held}
    omnibus = {"N1": "NET", "N2": "NET", "M1": "OTHER"}
    assert cash_only_accounts({"N1", "I1", "I2"}, omnibus, [bucket]) == {"N2", "I2"}


def test_a_partial_fill_leaves_swaps_and_shares_the_cost_by_size():
    notionals = {"A": Decimal(70_000_000), "B": Decimal(-30_000_000)}
    position = Position.of(notionals.values(), Decimal(5))
    lots = [Lot(Fraction(1), Award(Decimal(8), {"W": Fraction(1, 4)}))]
    result = close_out(notionals, position, lots, Decimal(10), Decimal(900), "USD")
    # 10 million, 2 bp under the mid, at 900 a basis point for each million.
    assert [(win.notional, win.amount) for win in result.wins] == [(10_000_000, 18_000)]
    assert result.adjustments == {"A": -12_600, "B": -5_400}
    assert result.unsold == {"A": 52_500_000, "B": -22_500_000}


def test_yen_pairs_are_handed_out_in_whole_yen():
    notionals = {"A": Decimal(1_000_001)}
    position = Position.of(notionals.values(), Decimal(5))
    lots = [Lot(Fraction(1), Award(Decimal(8), dict.fromkeys("XYZ", Fraction(1, 30))))]
    result = close_out(notionals, position, lots, Decimal(10), Decimal(900), "JPY")
    # Nine tenths is 900,000.9, which leaves 100,000 for three equal winners.
    assert result.unsold == {"A": 900_001}
    assert [win.notional for win in result.wins] == [33_334, 33_333, 33_333]


def test_a_net_of_zero_is_filled_at_no_cost():
    notionals = {"A": Decimal(5), "B": Decimal(-5)}
    result = close_out(
        notionals, Position.of(notionals.values(), Decimal(5)), [], Decimal(1), Decimal(9), "USD"
    )
    assert (result.fill, result.proceeds, result.unsold, result.clearing_price) == (1, 0, {}, None)


costs = st.lists(st.decimals(-3, 9, places=3), max_size=5).map(sorted)
books = st.lists(st.tuples(costs, st.none() | st.decimals(-3, 20, places=3)), max_size=4)


@given(
    st.lists(st.integers(-99, 99), min_size=1, max_size=8), st.lists(books, min_size=1, max_size=3)
)
def test_pairs_and_cash_sum_to_zero_and_no_client_pays_over_its_cap(units, lot_books):
    notionals = {f"C{n}": Decimal(count * 1_250_000) for n, count in enumerate(units)}
    position = Position.of(notionals.values(), Decimal(3))
    mid, value, sign = Decimal("3.838"), Decimal("987.654321"), -1 if position.net > 0 else 1
    lots = []
    for book in lot_books:
        bids = [
            Bid(
                f"B{n}",
                {name: mid + sign * cost for name, cost in zip(SLICE_SIZES, slices, strict=False)}
                | ({} if whole is None else {"all": mid + sign * whole}),
            )
            for n, (slices, whole) in enumerate(book)
        ]
        lots.append(Lot(Fraction(1, len(lot_books)), award(bids, position, mid)))
    result = close_out(notionals, position, lots, mid, value, "USD")
    assert 0 <= result.fill <= 1
    assert sum(win.notional for win in result.wins) + sum(result.unsold.values()) == position.net
    assert sum(win.amount for win in result.wins) + sum(result.adjustments.values()) == 0
    rounding = Decimal("0.01") + Decimal("0.005") * len(result.wins)
    for account, amount in result.adjustments.items():
        assert -amount <= 3 * abs(notionals[account]) / 1_000_000 * value + rounding
