"""The house's checks and a clearing firm's controls, on cleared orders, RFQs and quotes."""

from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.models import AuditEntry
from clearing import signals
from clearing.models import Member, Trade
from clearing.operations.cancellations import cancel_trade
from clearing.operations.market_data import record_quotes
from clearing.operations.statuses import change_status
from clearing.policies import CHECKS
from clearing.readers.market_data import quotes_on
from clearing.rules.checks import failure
from tests.support.api import api
from tests.support.books import TODAY, allow_credit, load_sample_market
from tests.venue.desks import M, participant, status
from venue import invariants
from venue.models import Authorisation, Execution
from venue.operations.rfqs import Share

FUND = {"cleared": True, "account": "DELTA-F1"}


def set_forward(level):
    record_quotes({(TODAY, "USD-BRL", t): Decimal(level) for t in quotes_on(TODAY)["USD-BRL"]})


def breaches():
    checks = invariants.books_replay, invariants.fills_add_up, invariants.executions_are_registered
    return [breach for check in checks for breach in check()]


@pytest.fixture
def enforced(desks):
    """The forward is 5, so the band is from 4.5 to 5.5."""
    load_sample_market(TODAY, indices=["USD-BRL", "USD-SOFR", "USD-FEDFUNDS"])
    set_forward(5)
    CHECKS.set("enforce")
    allow_credit()
    return desks


@pytest.fixture
def barred():
    """The accounts put in this set fail a made-up check, which tells a secret of theirs."""
    accounts = set()

    def check(candidates, **_):
        return [
            failure("Made-up", position, side, "a secret", getattr(ticket, side))
            for position, ticket in enumerate(candidates.tickets)
            for side in ("fixed_payer", "fixed_receiver")
            if getattr(ticket, side) in accounts
        ]

    signals.checking.connect(check)
    yield accounts
    signals.checking.disconnect(check)


def test_nothing_cleared_is_taken_outside_the_band_or_in_a_pair_without_quotes(enforced):
    ann, bob, cat, _ = enforced
    with pytest.raises(Refusal, match=r"5.6 is 12.0% above the forward, 5, .* limit is 10%\.$"):
        bob.order("sell", M, 5.6, cleared=True)
    with pytest.raises(Refusal, match=r"cannot value it.*KRW"):
        bob.order("sell", M, 1100, "USDKRW-1M", cleared=True)
    with pytest.raises(Refusal, match=r"cannot value it.*KRW"):
        cat.ask(pair="USD/KRW", **FUND)
    with pytest.raises(Refusal, match=r"4.4 is 12.0% below"):
        ann.answer(cat.ask(**FUND), offer=4.4)
    assert bob.order("sell", M, 5.5, cleared=True).status == "open"
    assert (
        bob.order("sell", M, 9).status == bob.order("sell", M, 1100, "USDKRW-1M").status == "open"
    )


def test_resting_orders_that_would_not_clear_go_and_the_innocent_side_trades(enforced, barred):
    ann, bob, cat, _ = enforced
    stale = ann.order("sell", M, 4.6, cleared=True)
    unfunded = [bob.order("sell", M, price, cleared=True) for price in (5.1, 5.15)]
    sound = ann.order("sell", 3 * M, 5.2, cleared=True)
    set_forward("5.2")
    barred.add("BETA-H")
    assert cat.order("buy", 2 * M, 5.3, all_or_none=True, **FUND).status == "filled"
    assert list(Execution.objects.values_list("price", "base_amount")) == [(Decimal("5.2"), 2 * M)]
    assert [*map(status, [stale, *unfunded, sound])] == [*["cancelled"] * 3, "open"]
    assert "4.6 is 11.54% below the forward" in stale.reason
    assert (
        unfunded[0].reason == "Made-up check failed: this side cannot clear the trade at present."
    )
    assert (Trade.objects.count(), breaches()) == (1, [])


def test_an_order_at_fault_is_refused_and_only_the_accounts_owner_hears_why(enforced, barred):
    ann, bob, _, _ = enforced
    resting = ann.order("sell", M, 5, cleared=True)
    barred.add("BETA-H")
    for price in (None, 5, 4.9):
        with pytest.raises(Refusal, match="this side cannot clear"):
            bob.order("buy", M, price, cleared=True)
    load_records("participants", [participant("BOB", lei=Member.objects.get(code="BETA").lei)])
    with pytest.raises(Refusal, match="a secret"):
        bob.order("buy", M, cleared=True)
    assert (status(resting), Trade.objects.count(), breaches()) == ("open", 0, [])


def test_an_rfq_outlives_a_dealer_that_cannot_clear(enforced, barred):
    ann, bob, cat, _ = enforced
    load_records("participants", [participant("BOB", lei=Member.objects.get(code="BETA").lei)])
    rfq = cat.ask(**FUND)
    [best], [other] = bob.answer(rfq, offer=5), ann.answer(rfq, offer=5.1)
    barred.add("BETA-H")
    with pytest.raises(Refusal, match="this side cannot clear"):
        cat.accept(best)
    barred.clear()
    review = cat.accept(best)
    barred.add("BETA-H")
    review = bob.confirm(review)
    assert (review.status, "secret" in review.reason, status(rfq)) == ("rejected", False, "open")
    assert ann.confirm(cat.accept(other)).status == "confirmed"
    assert (Trade.objects.count(), breaches()) == (1, [])


def test_suspension_stops_an_accounts_business_and_closing_looks_at_it(desks):
    ann, bob, cat, _ = desks
    order, uncleared = cat.order("buy", M, 5, **FUND), cat.order("buy", M, 5)
    shares = [Share(Decimal(M), code) for code in ("ALPHA-C1", "DELTA-F1")]
    rfq = cat.ask(quantity=2 * M, cleared=True, allocations=shares)
    review = cat.accept(*bob.answer(rfq, offer=5))
    with pytest.raises(Refusal, match=r"1 open RFQ allocation on the venue.\n.*1 open order on"):
        change_status("account", "DELTA-F1", "close", "Leaving")
    change_status("account", "DELTA-F1", "suspend", "Late payment")
    assert [*map(status, (order, rfq, review, uncleared))] == [
        *("cancelled", "cancelled", "rejected", "open")
    ]
    assert (order.reason, "DELTA" in rfq.reason) == ("The account DELTA-F1 is suspended.", False)
    with pytest.raises(Refusal, match="DELTA-F1 is suspended"):
        cat.order("buy", M, 5, **FUND)
    assert ann.order("sell", M, 5, cleared=True).filled == 0
    change_status("account", "DELTA-F1", "reinstate", "Paid")
    assert (cat.order("buy", M, **FUND).status, breaches()) == ("filled", [])


def test_a_suspended_member_stops_as_a_clearing_firm_and_as_a_participant(desks):
    ann, bob, cat, _ = desks
    load_records("participants", [participant("ANN", lei=Member.objects.get(code="ALPHA").lei)])
    clients = cat.order("buy", M, 5, cleared=True, account="ALPHA-C1")
    elsewhere = cat.order("buy", M, 5, **FUND)
    own = [ann.order("buy", M, 5), *ann.stream(["BOB"], bid=5)]
    own += ann.answer(bob.ask(dealers=["ANN"], cleared=True), offer=5)
    change_status("member", "ALPHA", "suspend", "In default")
    assert [*map(status, (clients, elsewhere))] == ["cancelled", "open"]
    assert [*map(status, own)] == ["cancelled", "withdrawn", "withdrawn"]
    with pytest.raises(Refusal, match="ANN is suspended"):
        ann.stream(["BOB"], bid=5)


def test_a_firm_limits_sees_and_stops_its_client(desks):
    ann, bob, cat, _ = desks
    delta = api("DELTA")
    [client] = delta.results("venue/clients/")
    url = f"venue/clients/{client['id']}/"
    assert delta.patch(url, {"order_limit": "4000000", "daily_limit": "9000000"}).status_code == 200
    assert [delta.patch(url, body).status_code for body in ({}, {"order_limit": "-1"})] == [
        422,
        400,
    ]
    with pytest.raises(Refusal, match=r"1,000,000.00 over .* for one order"):
        cat.order("buy", 25 * M, 5, currency="BRL", **FUND)
    bob.order("sell", 3 * M, 5, cleared=True)
    cat.order("buy", 3 * M, **FUND)
    older, newer = (cat.order("sell", 2 * M, 5.5, **FUND) for _ in range(2))
    cat.order("buy", 50 * M, 4, cleared=True, account="ALPHA-C1")
    with pytest.raises(Refusal, match=r"1,000,000.00 over .* the day, .* 7,000,000.00 is used"):
        cat.ask(quantity=3 * M, **FUND)
    review = cat.accept(*ann.answer(cat.ask(quantity=2 * M, **FUND), offer=5))
    assert delta.patch(url, {"daily_limit": "6000000"}).json()["used"] == "5000000.00"
    assert (status(older), status(newer)) == ("open", "cancelled")
    assert ann.confirm(review).reason.startswith("Limit check failed: a clearing firm")
    cancel_trade(Trade.objects.get().trade_id, "Booked in error")
    assert delta.get(url).json()["used"] == "2000000.00"

    seen = delta.results("venue/client-orders/")
    assert [each["status"] for each in seen] == ["cancelled", "open", "filled"]
    assert delta.post(f"venue/client-orders/{older.pk}/cancel/").json()["status"] == "cancelled"
    last = cat.order("sell", M, 5.5, **FUND)
    assert (delta.post(f"{url}stop/").json()["stopped"], status(last)) == (True, "cancelled")
    with pytest.raises(Refusal, match="DELTA has stopped CAT from trading in DELTA-F1"):
        cat.order("sell", M, 5.5, **FUND)
    delta.post(f"{url}resume/")
    assert (cat.order("sell", M, 5.5, **FUND).status, breaches()) == ("open", [])
    assert AuditEntry.objects.filter(action="venue.client.limited").count() == 2


def test_a_file_sets_a_limit_and_leaves_the_rest(desks):
    route = {"participant": "CAT", "account": "DELTA-F1"}
    load_records("clearing-authorisations", [route | {"order_limit": M, "stopped": True}])
    load_records("clearing-authorisations", [route | {"daily_limit": 2 * M}])
    stored = Authorisation.objects.get(account__code="DELTA-F1")
    assert (stored.order_limit, stored.daily_limit, stored.stopped) == (M, 2 * M, True)
    last = AuditEntry.objects.filter(action="authorisation.changed").latest("pk").detail
    assert (last["old"], Decimal(last["new"]["daily_limit"])) == ({"daily_limit": None}, 2 * M)
