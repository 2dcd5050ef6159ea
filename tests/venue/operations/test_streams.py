from decimal import Decimal

import pytest

from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from tests.venue.desks import INSTANT, M, participant, status, timed
from venue.models import Execution, Review
from venue.operations.orders import cancel_order
from venue.operations.quotes import withdraw_quote
from venue.operations.sequencer import catch_up


def pending():
    return Review.objects.get(status="pending")


def test_an_order_works_down_the_streamed_quotes_in_partial_fills(desks):
    ann, bob, cat, _ = desks
    [dear], [cheap] = ann.stream(["CAT"], offer=5.7), bob.stream(["CAT"], 2 * M, offer=5.6)
    order = cat.take("buy", 3 * M)
    assert (order.status, pending().quote) == ("pending", cheap)
    bob.confirm(pending())
    ann.confirm(pending())
    dealt = Execution.objects.order_by("id").values_list("seller", "base_amount")
    assert list(dealt) == [("BOB", 2 * M), ("ANN", M)]
    assert list(map(status, (order, cheap, dear))) == ["filled", "filled", "live"]
    assert (dear.remaining, breaches()) == (4 * M, [])


def test_after_two_silent_seconds_the_order_moves_on_to_the_next_quote(desks, clock):
    ann, bob, cat, _ = desks
    ann.stream(["CAT"], offer=5.6)
    bob.stream(["CAT"], offer=5.7)
    order, first = cat.take("buy", M, 5.7), pending()
    clock.advance(2, less=INSTANT)
    with pytest.raises(Conflict, match="pending"):
        cancel_order(cat.user, order.pk)
    clock.now += INSTANT
    with pytest.raises(Conflict, match="lapsed"):
        ann.confirm(first)
    catch_up()
    bob.confirm(pending(), confirmed=False)
    assert (status(order), Review.objects.count()) == ("open", 2)
    ann.stream(["CAT"], offer=5.6)
    clock.advance(2, less=INSTANT)
    ann.confirm(pending())
    assert status(order) == "filled"


def test_a_held_quote_waits_for_its_first_taker_and_is_never_overfilled(desks):
    ann, bob, cat, dan = desks
    [quote] = ann.stream(["BOB", "CAT", "DAN"], offer=5.6)
    bob.take("buy", 4 * M)
    with pytest.raises(Conflict, match="held"):
        dan.take("buy", M, quote=quote.pk)
    modest, keen = dan.take("buy", 4 * M, 5.6), cat.take("buy", 4 * M, 5.7)
    ann.confirm(pending())
    ann.confirm(pending())
    assert (status(keen), keen.filled, status(modest), modest.filled) == ("open", M, "open", 0)
    assert status(quote) == "filled"


def test_only_recipients_trade_and_only_within_credit_and_their_minimum(desks):
    ann, bob, _, dan = desks
    with pytest.raises(Refusal, match="no relationship with DAN"):
        bob.stream(["DAN"], offer=5.6)
    [quote] = ann.stream(["DAN"], 50 * M, bid=5.5)
    with pytest.raises(NotFound):
        bob.take("sell", M, quote=quote.pk)
    assert bob.take("sell", M).status == "cancelled"
    assert dan.take("sell", 11 * M, all_or_none=True).status == "cancelled"
    dan.take("sell", 11 * M, min_fill=5 * M)
    assert pending().base_amount == 10 * M


def test_an_order_for_one_quote_or_at_market_does_not_chase_new_ones(desks, clock):
    ann, bob, cat, _ = desks
    [named] = ann.stream(["CAT"], offer=5.7)
    order = cat.take("buy", M, 5.7, quote=named.pk)
    bob.stream(["CAT"], offer=5.6)
    ann.confirm(pending(), confirmed=False)
    assert status(order) == "cancelled"
    withdraw_quote(ann.user, named.pk)
    order = cat.take("buy", M)
    clock.advance(1)
    ann.stream(["CAT"], offer=5.9)
    bob.confirm(pending(), confirmed=False)
    assert status(order) == "cancelled"


def test_a_review_stands_when_its_quote_is_replaced_and_its_order_runs_out(desks, clock):
    ann, _, cat, _ = desks
    [old] = ann.stream(["CAT"], M, offer=5.6)
    order = cat.take("buy", 3 * M, 5.8, expiry=timed(1))
    [new] = ann.stream(["CAT"], offer=5.7)
    clock.advance(1.5)
    ann.confirm(pending())
    assert Execution.objects.get().price == Decimal("5.6")
    assert (status(order), order.filled, status(new)) == ("expired", M, "live")
    assert status(old) == "filled"


def test_suspending_a_maker_ends_its_reviews_and_quotes(desks):
    ann, bob, cat, _ = desks
    [quote] = ann.stream(["CAT"], offer=5.6)
    bob.stream(["CAT"], offer=5.7)
    cat.take("buy", M)
    load_records("participants", [participant("ANN", active=False)])
    assert (status(quote), pending().maker_id) == ("withdrawn", "BOB")
