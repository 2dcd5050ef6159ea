from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import pytest

from auctions.rules.close_out import SLICE_SIZES, Bid, Position, award, check_bid
from backoffice.errors import Refusal

LONG = Position(Decimal(40), Decimal(100), Decimal(5))
SHORT = Position(Decimal(-40), Decimal(100), Decimal(5))
MID = Decimal(20)


def bid(member, *slices, whole=None):
    prices = dict(zip(SLICE_SIZES, map(Decimal, slices), strict=False))
    return Bid(member, prices | ({} if whole is None else {"all": Decimal(whole)}))


def test_published_example_gives_a_cap_of_12_5():
    position = Position.of(map(Decimal, (-10, -15, -5, 25, 20, 15, 10)), Decimal(5))
    assert (position.net, position.gross, position.ratio) == (40, 100, Fraction(2, 5))
    assert position.cap == Fraction(25, 2)


def test_slices_at_the_clearing_price_share_the_rest_pro_rata():
    result = award([bid("A", 19, 19, 18, 17, 16), bid("B", 19, 17, 17), bid("C", 10)], LONG, MID)
    # 60% is taken above 17, where A offers 25 and B 40 for the last 40.
    assert result.price == 17
    assert result.shares == {
        "A": Fraction(50, 100) + Fraction(40, 100) * Fraction(25, 65),
        "B": Fraction(10, 100) + Fraction(40, 100) * Fraction(40, 65),
    }


@pytest.mark.parametrize(
    ("position", "at_cap", "beyond"), [(LONG, "7.5", "7.499999"), (SHORT, "32.5", "32.500001")]
)
def test_a_price_at_the_cap_counts_and_one_beyond_does_not(position, at_cap, beyond):
    result = award([bid("A", at_cap, beyond), bid("B", whole=beyond)], position, MID)
    assert (result.price, result.shares) == (Decimal(at_cap), {"A": Fraction(1, 10)})


def test_a_price_better_than_mid_counts_however_good():
    assert award([bid("A", 500)], LONG, MID).price == 500


@pytest.mark.parametrize("position", [LONG, SHORT], ids=["long", "short"])
@pytest.mark.parametrize(("at_limit", "beyond"), [("22", "22.000001"), ("18", "17.999999")])
def test_the_bid_offer_limit_leaves_out_prices_on_either_side(position, at_limit, beyond):
    limited = replace(position, bid_offer_limit=Decimal(2))
    result = award([bid("A", at_limit), bid("B", beyond, whole=beyond)], limited, MID)
    assert (result.price, result.shares) == (Decimal(at_limit), {"A": Fraction(1, 10)})


def test_a_slice_that_is_too_good_does_not_take_the_bidders_later_ones_with_it():
    result = award([bid("A", 30, 21, 19, 10)], replace(LONG, bid_offer_limit=Decimal(2)), MID)
    assert (result.price, result.shares) == (19, {"A": Fraction(15 + 25, 100)})


def test_a_wide_limit_does_not_lift_the_cap():
    assert award([bid("A", 7)], replace(LONG, bid_offer_limit=Decimal(50)), MID).fill == 0


@pytest.mark.parametrize(("whole", "winner"), [("18.000001", "B"), ("18", "A")])
def test_all_or_nothing_must_be_strictly_cheaper_than_a_full_book(whole, winner):
    result = award([bid("A", 18, 18, 18, 18, 18), bid("B", whole=whole)], LONG, MID)
    assert result.shares == {winner: 1}


def test_the_earliest_best_all_or_nothing_beats_a_cheaper_partial_book():
    result = award([bid("A", 19), bid("B", whole=10), bid("C", whole=10)], LONG, MID)
    assert (result.price, result.shares) == (10, {"B": 1})


def test_no_valid_price_fills_nothing():
    result = award([bid("A", 1)], LONG, MID)
    assert (result.price, result.fill) == (None, 0)


@pytest.mark.parametrize(
    ("prices", "position", "reason"),
    [
        ({"25": 1}, LONG, "no gaps"),
        ({"10": 1, "50": 1}, LONG, "no gaps"),
        ({"10": 1, "25": 2}, LONG, "may not rise"),
        ({"10": 2, "25": 1}, SHORT, "may not fall"),
        ({"20": 1}, LONG, "one or more of the slices"),
        ({}, LONG, "one or more of the slices"),
    ],
)
def test_malformed_bids_are_refused(prices, position, reason):
    with pytest.raises(Refusal, match=reason):
        check_bid(Bid("A", {name: Decimal(price) for name, price in prices.items()}), position)
