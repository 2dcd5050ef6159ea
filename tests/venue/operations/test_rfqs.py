from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import Contract
from tests.venue.desks import INSTANT, M, grant, status
from venue.models import Execution, Rfq, Ticket
from venue.operations.rfqs import Share, amend_rfq, cancel_rfq
from venue.operations.sequencer import catch_up


def test_a_confirmed_quote_deals_the_whole_size_by_name(desks, clock):
    ann, bob, cat, _ = desks
    rfq = cat.ask("both")
    bid, offer = ann.answer(rfq, 5.59, 5.61)
    [rival] = bob.answer(rfq, bid=5.58)
    review = cat.accept(bid)
    clock.advance(8, less=INSTANT)
    with pytest.raises(NotFound):
        cat.confirm(review)
    assert [ann.confirm(review).status for _ in range(2)] == ["confirmed"] * 2
    dealt = Execution.objects.values_list("buyer", "seller", "base_amount", "terms_amount")
    assert list(dealt) == [("ANN", "CAT", 5 * M, 27_950_000)]
    assert list(map(status, (rfq, bid, offer, rival))) == ["filled", "filled", "expired", "expired"]
    assert breaches() == []


def test_silence_for_eight_seconds_lets_the_taker_choose_another_quote(desks, clock):
    ann, bob, cat, _ = desks
    rfq = cat.ask()
    [first], [second] = ann.answer(rfq, offer=5.6), bob.answer(rfq, offer=5.7)
    review = cat.accept(first)
    clock.advance(8, less=INSTANT)
    for edit in (
        lambda: cat.accept(second),
        lambda: amend_rfq(cat.user, rfq.pk, Decimal(M)),
        lambda: cancel_rfq(cat.user, rfq.pk),
    ):
        with pytest.raises(Conflict, match="last look is pending"):
            edit()
    clock.now += INSTANT
    with pytest.raises(Conflict, match="lapsed"):
        ann.confirm(review)
    with pytest.raises(Conflict, match="rejected"):
        cat.accept(first)
    bob.confirm(cat.accept(second))
    assert Execution.objects.get().price == Decimal("5.7")


def test_after_rejection_the_dealer_may_quote_again(desks):
    ann, _, cat, _ = desks
    rfq = cat.ask(quantity=28 * M, currency="BRL")
    ann.confirm(cat.accept(*ann.answer(rfq, offer=5.6)), confirmed=False)
    assert (status(rfq), Execution.objects.count()) == ("open", 0)
    ann.confirm(cat.accept(*ann.answer(rfq, offer=5.7)))
    execution = Execution.objects.get()
    assert (execution.base_amount, execution.terms_amount) == (Decimal("4912280.70"), 28 * M)


def test_a_price_under_review_cannot_be_shown_to_or_taken_by_another(desks):
    ann, bob, cat, dan = desks
    cats, dans = cat.ask(), dan.ask(dealers=["ANN"])
    [twin] = ann.answer(dans, offer=5.6)
    review = cat.accept(*ann.answer(cats, offer=5.6))
    with pytest.raises(Conflict, match="held"):
        dan.accept(twin)
    with pytest.raises(Conflict, match="under a last look"):
        ann.stream([bob.code], offer=5.6)
    ann.stream([bob.code], offer=5.61)
    ann.confirm(review)
    assert dan.accept(twin).status == "pending"


def test_a_two_way_request_can_limit_the_taker_to_one_side(desks):
    ann, _, cat, _ = desks
    with pytest.raises(Refusal, match="only for an offer"):
        ann.answer(cat.ask("buy"), 5.5, 5.6)
    bid, offer = ann.answer(cat.ask("buy", two_way=True), 5.5, 5.6)
    with pytest.raises(Refusal, match="limited to the side buy"):
        cat.accept(bid)
    assert cat.accept(offer).status == "pending"


def test_new_prices_a_new_size_and_time_each_end_a_quote(desks, clock):
    ann, bob, cat, _ = desks
    rfq = cat.ask(expiry_seconds=60)
    [old], [new] = ann.answer(rfq, offer=5.6), ann.answer(rfq, offer=5.7)
    [brief] = bob.answer(rfq, offer=5.5, expiry_seconds=3)
    clock.advance(3)
    catch_up()
    assert list(map(status, (old, new, brief))) == ["replaced", "live", "expired"]
    amend_rfq(cat.user, rfq.pk, Decimal(M))
    [last] = ann.answer(rfq, offer=5.7)
    assert (status(new), last.quantity) == ("expired", M)
    clock.advance(57)
    with pytest.raises(Conflict, match="expired"):
        cat.accept(last)


def test_allocations_clear_as_one_trade_each_and_add_up_to_the_cent(desks):
    ann, _, cat, _ = desks
    shares = [Share(Decimal(10 * M), "ALPHA-C1"), Share(Decimal(20 * M), clearing_firm="DELTA")]
    rfq = cat.ask("sell", 30 * M, currency="BRL", cleared=True, allocations=shares)
    ann.confirm(cat.accept(*ann.answer(rfq, bid=5.6)))
    assert sorted(Contract.objects.values_list("account__code", "notional")) == [
        ("ALPHA-C1", Decimal("-1785714.29")),
        ("ALPHA-H", Decimal("1785714.29")),
        ("ALPHA-H", Decimal("3571428.57")),
        ("DELTA-F1", Decimal("-3571428.57")),
    ]
    assert Ticket.objects.get(participant="CAT").counterparty_id == "ANN"
    assert breaches() == []


def test_custom_dates_are_dealt_as_asked(desks):
    ann, _, cat, _ = desks
    dates = {"fixing_date": date(2021, 2, 8), "value_date": date(2021, 2, 11)}
    ann.confirm(cat.accept(*ann.answer(cat.ask(tenor=None, **dates), offer=5.6)))
    assert Execution.objects.values(*dates).get() == dates
    assert cat.ask(tenor="1y").symbol == "USDBRL-12M"


def test_a_pending_last_look_reserves_credit(desks):
    ann, _, _, dan = desks
    review = dan.accept(*ann.answer(dan.ask(quantity=6 * M, dealers=["ANN"]), offer=5.6))
    with pytest.raises(Conflict, match="not enough credit"):
        dan.accept(*ann.answer(dan.ask(quantity=6 * M, dealers=["ANN"]), offer=5.7))
    ann.order("sell", 6 * M, 5.6)
    assert dan.order("buy", 6 * M).filled == 4 * M
    assert ann.confirm(review).status == "confirmed"


def test_credit_or_clearing_lost_during_the_review_stops_the_deal(desks):
    ann, bob, cat, _ = desks
    uncleared = cat.accept(*ann.answer(cat.ask(), offer=5.6))
    cleared = cat.accept(*bob.answer(cat.ask(cleared=True, account="DELTA-F1"), offer=5.6))
    grant("ANN", "CAT", M)
    revoked = {"participant": "CAT", "account": "DELTA-F1", "active": False}
    load_records("clearing-authorisations", [revoked])
    assert "not enough credit" in ann.confirm(uncleared).reason
    assert "revoked" in bob.confirm(cleared).reason
    assert set(Rfq.objects.values_list("status", flat=True)) == {"open"}
    assert not Execution.objects.exists()


def test_a_request_that_makes_no_sense_is_refused(desks):
    ann, _, cat, dan = desks
    whole, half = [Share(Decimal(5 * M), "ALPHA-C1")], [Share(Decimal(2_500_000), "ALPHA-C1")]
    for desk, changes, reason in [
        (dan, {}, "no relationship with BOB"),
        (ann, {}, "no relationship with ANN"),
        (cat, {"dealers": []}, "at least one"),
        (cat, {"pair": "USD/EUR"}, "not listed"),
        (cat, {"tenor": "5Y"}, "from 1W to 2Y"),
        (cat, {"tenor": None}, "Give a tenor"),
        (cat, {"value_date": date(2021, 2, 11)}, "not both"),
        (cat, {"allocations": whole}, "Only a cleared trade"),
        (cat, {"allocations": half, "cleared": True}, "add up to 2,500,000"),
        (cat, {"allocations": half * 2, "cleared": True}, "more than one allocation"),
        (ann, {"allocations": whole, "cleared": True, "dealers": ["BOB"]}, "not registered as"),
    ]:
        with pytest.raises(Refusal, match=reason):
            desk.ask(**changes)
    assert not Rfq.objects.exists()
    with pytest.raises(NotFound):
        dan.answer(cat.ask(), offer=5.6)
