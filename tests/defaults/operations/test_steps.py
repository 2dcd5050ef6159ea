"""Each step of a default: what it stops, what it refuses, and the ways out."""

from decimal import Decimal

import pytest

from auctions.models import Message
from backoffice.access.keys import issue_key, recognise
from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import FailedCheck, Member, Submission
from clearing.operations import submissions
from clearing.operations.business_days import open_day
from clearing.operations.statuses import change_status
from clearing.operations.transfers import transfer
from clearing.policies import CHECKS
from clearing.readers.latest_quotes import latest_market
from clearing.rules.payments import OpenPayment
from compression.models import Cycle, Request
from compression.operations import cycles, requests
from defaults.models import AccountResult, CarriedValue, Default, Sale
from defaults.operations import closing, declaring, porting, selling
from defaults.readers.defaulters import find_default
from defaults.readers.lots import tranches
from defaults.readers.positions import rungs_of, swaps_of
from defaults.receivers.on_the_day import hold_payments
from tests.compensation import events
from tests.defaults.on_the_day import (
    FRIDAY,
    MONDAY,
    WEDNESDAY,
    M,
    account,
    bid,
    entries,
    notionals,
    open_book,
    up_for_sale,
)
from tests.margin.closes import close, deposit
from tests.support import rows
from tests.support.books import allow_credit, load_sample_market, ticket, trade


@pytest.fixture
def book(market):
    open_book()


def refused(cause, step, *arguments):
    with pytest.raises(Refusal, match=cause):
        step(*arguments)


def is_held(member):
    payment = OpenPayment("P", Member.objects.get(code=member).pk, "house", "USD", M, FRIDAY)
    return bool(hold_payments([payment]))


def test_declaring_stops_the_member_and_rescinding_lets_it_go_on(book):
    own, clients = issue_key("ALPHA"), issue_key("ALPHA", accounts=["ALPHA-C1"])
    submissions.submit([ticket("ALPHA-H", "BETA-H")], "BETA")
    submissions.submit([ticket("GAMMA-H", "BETA-H")], "BETA")
    requests.submit(account("ALPHA-H"), "netting")
    cycles.open_cycle("WITH", "house", "USD", ["ALPHA", "BETA"])
    cycles.open_cycle("WITHOUT", "house", "USD", ["GAMMA", "BETA"])
    refused("Give a reason", declaring.declare, "ALPHA", " ")
    refused("There is no member", declaring.declare, "NOBODY", "Why")
    refused("has not been declared", closing.close, "ALPHA")

    assert "until the end of 2020-10-16" in declaring.declare("ALPHA", "A private reason.")
    assert (recognise(own.secret), bool(recognise(clients.secret))) == (None, True)
    assert [each.state for each in Submission.objects.order_by("pk")] == ["lapsed", "pending"]
    assert not Request.objects.in_force().exists()
    assert dict(Cycle.objects.values_list("code", "state")) == {
        "WITH": "cancelled",
        "WITHOUT": "open",
    }
    told = Message.objects.filter(subject="ALPHA is in default").exclude(text__contains="private")
    assert (told.count(), is_held("ALPHA"), is_held("BETA")) == (4, True, False)
    refused("stays with the house", deposit, account("ALPHA-C1"), -1)
    refused("only port or are sold", transfer, "T1", "ALPHA-C1", "BETA-H", None)
    refused("rescind the default first", change_status, "member", "ALPHA", "reinstate", "Why")

    selling.open_auction("ALPHA")
    declaring.rescind("ALPHA", "The bank was late.")
    assert (Member.objects.get(code="ALPHA").status, is_held("ALPHA")) == ("active", False)
    refused("is not open", lambda: bid(BETA=1))
    refused("was rescinded", selling.award, "ALPHA")
    trade("BETA-H", "ALPHA-H")
    declaring.declare("ALPHA", "This time it is so.")
    assert (Default.objects.count(), breaches()) == (2, [])


def test_porting_needs_a_client_a_fit_receiver_cover_and_time(book):
    trade("ALPHA-H", "BETA-N1", 300 * M)
    trade("BETA-N2", "ALPHA-H", 100 * M)
    for code in ("GAMMA-H", "ALPHA-H"):
        deposit(account(code), 500 * M)
    close()

    open_day(FRIDAY)
    CHECKS.set("enforce")
    declaring.declare("BETA", "Insolvent.", FRIDAY)
    refused("Only a client's account", porting.port, "BETA", "BETA-H", "GAMMA")
    refused("BETA has no account ALPHA-C1", porting.port, "BETA", "ALPHA-C1", "GAMMA")
    refused("whole or not at all", porting.port, "BETA", "BETA-N1", "GAMMA")
    refused("same service", porting.port, "BETA", "BETA-NET", "DELTA")
    refused("BETA is the defaulter", porting.port, "BETA", "BETA-NET", "BETA")
    refused("Credit check failed: BETA-NET would need", porting.port, "BETA", "BETA-NET", "GAMMA")
    assert (notionals("BETA-N1"), CarriedValue.objects.count()) == ([300], 0)

    open_day(MONDAY)
    allow_credit()
    refused("Porting ended on 2020-10-16", porting.port, "BETA", "BETA-NET", "GAMMA")
    porting.extend("BETA", MONDAY)
    porting.port("BETA", "BETA-NET", "GAMMA")
    assert (notionals("GAMMA-BETA-N1"), notionals("GAMMA-BETA-N2")) == ([300], [-100])
    new = account("GAMMA-BETA-N2")
    assert (new.omnibus, new.client_lei) == ("GAMMA-BETA-NET", account("BETA-N2").client_lei)
    refused("already ported to GAMMA", porting.port, "BETA", "BETA-NET", "ALPHA")
    assert breaches() == []


def test_a_house_that_only_warns_records_a_port_without_cover(market):
    trade("BETA-H", "ALPHA-C1")
    declaring.declare("ALPHA", "Insolvent.")
    porting.port("ALPHA", "ALPHA-C1", "BETA")
    assert FailedCheck.objects.last().subject == "Porting of ALPHA-C1 to BETA"


def test_only_hedges_pass_and_the_proposed_ones_flatten_the_book(book, novate):
    def net_delta():

        held = swaps_of([each.pk for each in account("ALPHA-H").member.accounts.all()], WEDNESDAY)
        return sum(rung.delta for rung in rungs_of(held, latest_market(WEDNESDAY)))

    declaring.declare("ALPHA", "Insolvent.")
    refused("takes only hedges", trade, "BETA-H", "ALPHA-H")
    allow_credit()
    CHECKS.set("enforce")
    before = net_delta()
    hedges = rows(novate("default", "ALPHA", "hedges", "--with", "GAMMA-H"))
    assert {row["fixed_payer"] for row in hedges} >= {"ALPHA-H", "ALPHA-C1", "ALPHA-C2"}
    load_records("trades", hedges[:-1])
    assert abs(net_delta()) < abs(before) / 3
    selling.open_auction("ALPHA")
    bid(BETA=0)
    refused("a bid stands", load_records, "trades", hedges[-1:])
    selling.award("ALPHA")
    assert Sale.objects.get().contracts == 3 + len(hedges[:-1])


def test_a_tie_goes_to_the_earlier_bid_and_a_bad_file_loads_nothing(book):
    refused("has not been declared", lambda: bid(BETA=1))
    up_for_sale()
    refused("ALPHA cannot bid", lambda: bid(BETA=1, ALPHA=2))
    refused("no open EUR lot. Its lots are USD", lambda: bid(lot="EUR", BETA=1))
    refused("has no bid that counts", selling.award, "ALPHA")
    assert bid(GAMMA=-1, BETA=-1, DELTA=-4).added == 3
    assert bid(BETA=-1, GAMMA=-1).skipped == 2
    assert "GAMMA won" in selling.award("ALPHA")
    assert tranches(find_default("ALPHA")) == {"BETA": "no-win", "GAMMA": "won", "DELTA": "no-win"}
    refused("A lot has been sold", declaring.rescind, "ALPHA", "Too late.")
    assert bid(GAMMA=-1).skipped == 1
    refused("is not open", lambda: bid(BETA=5))


def test_messages_name_the_next_step_and_who_pays(book):
    declaring.declare("ALPHA", "Missed a call.")
    refused("ALPHA is the defaulter", porting.port, "ALPHA", "ALPHA-C1", "ALPHA")
    assert "default-bids" in selling.open_auction("ALPHA")
    refused("still open.*default-bids", selling.award, "ALPHA")
    refused("award, once the lot has a bid", closing.close, "ALPHA")
    selling.reject_bids("ALPHA", "USD", "Start again.")
    refused("Offer it again", selling.award, "ALPHA")
    refused("the next step is auction", closing.close, "ALPHA")
    selling.open_auction("ALPHA")
    (note,) = bid(BETA=15, GAMMA=-16).notes
    assert note.startswith("Check 1 price above zero")
    assert not any(sealed in note for sealed in ("15", "BETA"))
    assert bid(BETA=-15, GAMMA=-16).notes == ()
    assert "The house pays 15,000,000.00 USD to BETA." in selling.award("ALPHA")


def test_a_lot_that_nobody_will_buy_is_offered_again_and_then_shared(book):
    up_for_sale()
    bid(DELTA=-900)
    refused("has a bid", selling.allocate, "ALPHA", "USD", -M)
    selling.reject_bids("ALPHA", "USD", "Far below any fair price.")
    assert "USD lot, round 2" in selling.open_auction("ALPHA")
    selling.allocate("ALPHA", "USD", -M)
    assert "already" in selling.allocate("ALPHA", "USD", -M)
    taken = {code: entries(code, kind="auction-price") for code in ("BETA-H", "GAMMA-H", "DELTA-H")}
    assert (sum(taken.values()), taken["DELTA-H"]) == (M, 0)
    share = sum(notionals("BETA-H")[1:]) / 1300
    assert share == pytest.approx(taken["BETA-H"] / M, abs=Decimal("1e-7"))
    assert tranches(find_default("ALPHA"))["BETA"] == "missed"
    closing.close("ALPHA")
    close()
    assert breaches() == []


def test_a_winner_may_default_in_its_turn(book):
    close()

    open_day(FRIDAY)
    up_for_sale()
    bid(BETA=-1, GAMMA=-2, DELTA=-5)
    declaring.declare("BETA", "Contagion.")
    assert "GAMMA won" in selling.award("ALPHA")
    declaring.declare("GAMMA", "More contagion.")
    for member in ("BETA", "GAMMA"):
        selling.open_auction(member)
        bid(member, DELTA=-1)
        selling.award(member)

    close()
    open_day(MONDAY)
    load_sample_market(MONDAY)
    for member in ("GAMMA", "ALPHA", "BETA"):
        closing.close(member)
    # DELTA now holds both sides of every trade, so all that anyone gained is its two prices.
    assert sum(notionals("DELTA-H")) == 0
    lost = sum(each.loss for each in AccountResult.objects.all())
    assert lost == pytest.approx(2 * M, abs=Decimal("0.05"))
    assert breaches() == []


def test_a_rate_change_goes_on_without_the_defaulters_bids(house):
    events.issue()
    events.advance("go")
    auction = events.live("mid")
    events.bid(auction, "ALPHA", {"bid": 2, "offer": 3})
    up_for_sale()
    assert auction.submissions.get().is_disregarded
    refused("suspended, so it cannot bid", events.bid, auction, "ALPHA", {"bid": 1, "offer": 3})
    bid(BETA=0)
    selling.award("ALPHA")  # In spite of the freeze.
    refused("may yet give the defaulter pairs", closing.close, "ALPHA")


def test_pairs_follow_a_ported_client_and_make_a_further_lot(house):
    events.issue()
    events.advance("cleared")
    declaring.declare("ALPHA", "Insolvent.")
    porting.port("ALPHA", "ALPHA-C2", "GAMMA")
    selling.open_auction("ALPHA")
    bid(BETA=0)
    selling.award("ALPHA")
    events.advance("registered")
    assert "round 2" in selling.open_auction("ALPHA")
    assert (notionals("ALPHA-C2"), len(notionals("GAMMA-ALPHA-C2")) > 1) == ([], True)
    bid(GAMMA=0)
    selling.award("ALPHA")
    refused("Cash compensation runs until", closing.close, "ALPHA")
    assert breaches() == []


def test_verify_names_what_a_default_has_lost_track_of(book):
    up_for_sale()
    bid(BETA=-1)
    selling.award("ALPHA")
    closing.close("ALPHA")
    default, own = find_default("ALPHA"), account("ALPHA-S")
    default.carried.create(account=own, currency="USD", amount=1)
    Sale.objects.get().shares.create(account=own, is_buyer=False, amount=2)
    default.results.create(
        account=own, name="X", is_client=True, lines=[], loss=1, collateral=5, surplus=3
    )
    Member.objects.filter(code="ALPHA").update(status="active")
    found = "\n".join(breaches())
    for breach in ("add up to 1.00", "its accounts got", "prices of ALPHA-S", "was charged"):
        assert breach in found
    assert "X got back 3.00" in found
    assert "in default, and is active" in found
