import random
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction

import pytest

from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import Contract
from clearing.operations import business_days
from tests.venue.desks import BRL, INSTANT, LIMITS, M, grant, participant, status, timed
from tests.venue.reference import NaiveBook, entry
from venue.models import Execution, Exposure, Order, Ticket
from venue.operations.orders import cancel_order
from venue.readers import depth, replay
from venue.rules.expiry import Expiry, ExpiryType

IOC = Expiry(ExpiryType.IMMEDIATE_OR_CANCEL)


def test_a_cleared_trade_becomes_two_contracts_and_stays_anonymous(desks):
    ann, _, cat, _ = desks
    ann.order("sell", 5 * M, 5.61, cleared=True)
    cat.order("buy", 2 * M, 5.62, cleared=True, clearing_firm="DELTA")
    terms = (Decimal("5.61"), date(2020, 11, 12), date(2020, 11, 16), "ndf")
    columns = ("account__code", "notional", "fixed_rate", "effective_date", "maturity_date")
    assert set(Contract.objects.values_list(*columns, "terms__family")) == {
        ("DELTA-F1", 2 * M, *terms),
        ("ALPHA-H", -2 * M, *terms),
    }
    assert list(Ticket.objects.values_list("counterparty", "confirmation")) == [(None, None)] * 2
    assert not Exposure.objects.exists()


def test_an_uncleared_trade_names_the_other_side_and_confirms_to_both(desks):
    ann, bob, *_ = desks
    ann.order("sell", M, 5.61)
    assert bob.order("buy", M, cleared=True).filled == 0
    bob.order("buy", M)
    load_records("participants", [participant("BOB", name="Renamed")])
    tickets = Ticket.objects.order_by("side")
    assert [(t.participant_id, t.counterparty_id) for t in tickets] == [
        ("BOB", "ANN"),
        ("ANN", "BOB"),
    ]
    assert [t.confirmation["buyer"]["name"] for t in tickets] == ["Bob Capital"] * 2
    assert not Contract.objects.exists()


def test_the_lower_limit_binds_across_instruments_until_the_trades_settle(desks):
    ann, bob, _, dan = desks
    grant("DAN", "ANN", 7 * M)
    bob.order("sell", 20 * M, 5.5)
    ann.order("sell", 20 * M, 5.6)
    ann.order("buy", 20 * M, 1150, "USDKRW-3M")
    assert dan.order("buy", 4 * M).filled == 4 * M
    assert dan.order("sell", 4 * M, instrument="USDKRW-3M").filled == 3 * M
    business_days.open_day(date(2020, 11, 16))
    assert dan.order("buy", 9 * M).filled == 0
    business_days.open_day(date(2020, 11, 17))
    assert dan.order("buy", 9 * M).filled == 4 * M


def test_depth_sums_each_price_in_dollars_and_says_what_the_viewer_can_trade(desks):
    ann, bob, *_ = desks
    ann.order("sell", M, 5.6)
    bob.order("sell", 11_200_000, 5.6, currency="BRL")
    bob.order("sell", M, 5.7)
    for price in range(11):
        ann.order("buy", M, 4 + price / 10)
    [book] = depth.depths([(BRL, False)], ["DAN"])
    assert book.offers == [
        depth.Level(Decimal("5.6"), 3 * M, orders=2, tradable=M),
        depth.Level(Decimal("5.7"), M, orders=1, tradable=0),
    ]
    assert [level.price * 10 for level in book.bids] == list(range(50, 40, -1))


def test_an_order_expires_at_its_instant_though_no_job_has_run(desks, clock):
    ann, bob, *_ = desks
    expiry = Expiry(ExpiryType.NEW_YORK_CLOSE, day=date(2021, 3, 15))
    offer, close = ann.order("sell", 5 * M, 5.6, expiry=expiry), "2021-03-15T21:00Z"
    clock.now = datetime.fromisoformat(close) - INSTANT
    assert bob.order("buy", M).filled == M
    clock.now += INSTANT
    assert bob.order("buy", M).filled == 0
    assert (status(offer), offer.ended_at) == ("expired", datetime.fromisoformat(close))


def test_only_its_own_participant_cancels_an_order_and_only_while_it_is_open(desks):
    ann, bob, *_ = desks
    first, second = ann.order("sell", M, 5.6), ann.order("sell", M, 5.7)
    with pytest.raises(NotFound):
        cancel_order(bob.user, first.pk)
    assert [cancel_order(ann.user, first.pk).status for _ in range(2)] == ["cancelled"] * 2
    assert bob.order("buy", 2 * M).filled == M
    with pytest.raises(Conflict, match="it is filled"):
        cancel_order(ann.user, second.pk)


def test_an_order_that_makes_no_sense_is_refused_and_nothing_is_stored(desks):
    ann, _, cat, dan = desks
    for desk, changes, reason in [
        (dan, {"cleared": True}, "not authorised to clear through any clearing firm"),
        (cat, {"cleared": True}, "Name the clearing firm or the account: ALPHA-C1 at ALPHA"),
        (ann, {"cleared": True, "account": "BETA-H"}, "not authorised to clear through BETA-H"),
        (ann, {"account": "ALPHA-H"}, "only with a cleared trade"),
        (ann, {"participant": "BOB"}, "not entitled to trade for BOB"),
        (ann, {"instrument": "USDEUR-1M"}, "not open for trading"),
        (ann, {"price": 5.60001}, "more than 4 decimals"),
        (ann, {"price": 0}, "above zero"),
        (ann, {"quantity": 10**11}, "at most 10,000,000,000 USD"),
        (ann, {"quantity": 10**9, "currency": "BRL", "price": 0.0001}, "at most 10,000,000,000"),
        (ann, {"currency": "KRW"}, "in USD or BRL"),
        (ann, {"instrument": "USDKRW-1M", "currency": "KRW", "quantity": 0.5}, "multiple of 1 KRW"),
        (ann, {"min_fill": 2 * M}, "larger than the order"),
        (ann, {"min_fill": 1, "all_or_none": True}, "no minimum fill"),
        (ann, {"method": "reverse-rfq", "cleared": True}, "only for uncleared"),
    ]:
        with pytest.raises(Refusal, match=reason):
            desk.order(**{"side": "buy", "quantity": M, "price": 5.6} | changes)
    assert not Order.objects.exists()


def test_a_trader_for_two_entities_must_say_which(desks):
    ann, *_ = desks
    load_records("traders", [{"trader": "ann", "participant": "DAN"}])
    with pytest.raises(Refusal, match="Name the participant: ANN, DAN"):
        ann.order("buy", M, 5.6)
    assert ann.order("buy", M, 5.6, participant="DAN").participant_id == "DAN"


def test_suspension_and_revocation_take_orders_off_the_book(desks):
    ann, bob, *_ = desks
    orders = [desk.order("sell", M, 5.6, cleared=c) for desk in (ann, bob) for c in (True, False)]
    revoked = {"participant": "ANN", "account": "ALPHA-H", "active": False}
    load_records("clearing-authorisations", [revoked])
    load_records("participants", [participant("BOB", active=False)])
    assert list(map(status, orders)) == ["cancelled", "open", "cancelled", "cancelled"]
    with pytest.raises(Refusal, match="suspended"):
        bob.order("sell", M, 5.6)


def test_while_the_day_closes_only_cleared_orders_are_turned_away(desks):
    ann, bob, *_ = desks
    resting = ann.order("sell", M, 5.6, cleared=True)
    business_days.set_closing(True)
    with pytest.raises(Conflict, match="being closed"):
        bob.order("buy", M, cleared=True)
    assert bob.order("buy", M, 5.6).status == "open"
    assert cancel_order(ann.user, resting.pk).status == "cancelled"


def test_one_order_sweeps_several_pages_of_the_book(desks):
    ann, bob, *_ = desks
    for number in range(35):
        ann.order("sell", M, 5 + Decimal(number % 7) / 10, cleared=True)
    assert bob.order("buy", 34 * M, cleared=True, all_or_none=True).status == "filled"
    prices = list(Execution.objects.order_by("id").values_list("price", flat=True))
    assert (prices, Contract.objects.count()) == (sorted(prices), 68)


@pytest.mark.parametrize("cleared", [True, False])
def test_the_stored_book_agrees_with_the_naive_matcher(desks, clock, cleared):
    dice, placed = random.Random(8), []
    limits = {pair: limit for p, limit in LIMITS.items() for pair in (p, p[::-1])}
    naive = NaiveBook(Decimal("0.01"), None if cleared else limits)
    for _ in range(110):
        desk = dice.choice(desks[:3] if cleared else desks)
        clock.advance(dice.randint(0, 1))
        if placed and dice.random() < 0.15:
            desk, order = dice.choice(placed[-8:])
            naive.cancel(order.pk, clock.now)
            with suppress(Conflict):
                cancel_order(desk.user, order.pk)
            continue
        currency, size = dice.choice([("USD", M), ("USD", M), ("BRL", 5 * M)])
        size *= dice.randint(1, 8)
        order = desk.order(
            dice.choice(["buy", "sell"]),
            size,
            dice.choice([None, *(f"5.6{n}13" for n in range(8))]),
            currency=currency,
            expiry=dice.choice([Expiry(), Expiry(), IOC, timed(5)]),
            cleared=cleared,
            account="DELTA-F1" if cleared and desk.code == "CAT" else None,
            **dice.choice([{}, {}, {"all_or_none": True}, {"min_fill": size // 2}]),
        )
        placed.append((desk, order))
        expected = naive.submit(entry(order.for_matching()._replace(remaining=size)), clock.now)
        dealt = Execution.objects.filter(tickets__order=order).order_by("id")
        found = dealt.values_list("price", "base_amount", "terms_amount")
        assert [tuple(map(Fraction, row)) for row in found] == [fill[1:] for fill in expected]
    assert Execution.objects.count() > 20
    for side in ("buy", "sell"):
        stored = Order.objects.queue(BRL, cleared, side).exclude(expires_at__lte=clock.now)
        expected = [(each.id, each.left) for each in naive.side(side == "buy", clock.now)]
        assert [(each.pk, Fraction(each.remaining)) for each in stored] == expected
    assert breaches() == []
    for _, start in placed[::12]:
        assert list(replay.differences(start.pk)) == []


def test_verify_notices_a_book_that_was_tampered_with(desks):
    ann, bob, *_ = desks
    first, second = ann.order("sell", 2 * M, 5.6), ann.order("sell", M, 5.7)
    taker = bob.order("buy", M)
    Order.objects.filter(pk=second.pk).update(price=5)
    Order.objects.filter(pk=first.pk).update(remaining=2 * M)
    Exposure.objects.update(amount=0)
    found = "\n".join(breaches())
    assert f"{taker} should have traded differently" in found
    assert f"{first} has a remainder" in found
    assert "credit used between ANN and BOB" in found
