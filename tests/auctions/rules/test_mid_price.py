from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from auctions.rules.mid_price import Crossing, TwoWayQuote, check_quote, set_mid
from backoffice.errors import Refusal


def quotes(*prices):
    return [
        TwoWayQuote(f"BANK{n}", Decimal(bid), Decimal(offer))
        for n, (bid, offer) in enumerate(prices, 1)
    ]


def test_published_example_gives_a_mid_of_11_and_one_trade_at_10_5():
    mid = set_mid(quotes((10, 13), (9, 12), (10, 12), (8, 10), (11, 13), (10, 14)), Decimal(0))
    assert (mid.price, mid.from_market) == (11, False)
    assert mid.crossings == (Crossing(long="BANK5", short="BANK4", price=Decimal("10.5")),)


def test_a_bid_equal_to_an_offer_does_not_cross():
    mid = set_mid(quotes((1, 2), (2, 3)), Decimal(0))
    assert (mid.price, mid.crossings) == (2, ())


def test_the_earlier_of_equal_quotes_crosses():
    mid = set_mid(quotes((5, 9), (5, 9), (1, 4), (1, 7)), Decimal(0))
    assert mid.crossings == (Crossing("BANK1", "BANK3", Decimal("4.5")),)


def test_mid_rounds_half_away_from_zero_at_six_decimals():
    assert set_mid(quotes(("-0.000002", "-0.000001")), Decimal(0)).price == Decimal("-0.000002")


def test_without_quotes_the_mid_is_the_markets_basis():
    mid = set_mid([], Decimal("1.25"))
    assert (mid.price, mid.from_market) == (Decimal("1.25"), True)


@pytest.mark.parametrize(
    ("bid", "offer", "reason"),
    [
        ("2", "1", "above the offer"),
        ("1.0000001", "2", "six decimals"),
        ("1", "1e30", "within 10,000"),
        ("NaN", "1", "within 10,000"),
    ],
)
def test_bad_quotes_are_refused(bid, offer, reason):
    with pytest.raises(Refusal, match=reason):
        check_quote(TwoWayQuote("BANK1", Decimal(bid), Decimal(offer)))


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 4)), min_size=1, max_size=12))
def test_crossings_improve_on_both_quotes_and_the_mid_is_inside_the_market(prices):
    given_quotes = quotes(*((bid, bid + width) for bid, width in prices))
    by_member = {quote.member: quote for quote in given_quotes}
    mid = set_mid(given_quotes, Decimal(99))
    for crossing in mid.crossings:
        assert by_member[crossing.short].offer < crossing.price < by_member[crossing.long].bid
    bids = [q.bid for q in given_quotes if q.member not in {c.long for c in mid.crossings}]
    offers = [q.offer for q in given_quotes if q.member not in {c.short for c in mid.crossings}]
    assert max(bids) <= min(offers)
    assert min(bids) <= mid.price <= max(offers)
