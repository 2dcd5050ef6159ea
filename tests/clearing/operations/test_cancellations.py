"""Cancelling and amending trades: by command, in the admin and through the API."""

from datetime import date
from decimal import Decimal

import pytest
from django.core.management import CommandError
from django.urls import reverse

from backoffice.admin.formats import url_of
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.models import Approval, AuditEntry
from clearing import invariants
from clearing.models import Cancellation, Contract, Event, Trade
from clearing.operations import booking, business_days
from clearing.operations.cancellations import cancel_trade
from clearing.operations.statuses import change_status
from clearing.operations.transfers import Part, transfer
from clearing.policies import CHECKS
from tests.support.api import api, staff, upload
from tests.support.books import TODAY, allow_credit, trade

HEADER = (
    "trade_id,trade_date,fixed_payer,fixed_receiver,index,notional,fixed_rate_pct,"
    "effective_date,maturity_date"
)
REQUESTS = "cancellation-requests/"


def trades_text(*trade_ids, receiver="BETA-H"):
    terms = f"2020-10-14,ALPHA-H,{receiver},USD-SOFR,100000000,0.55,2020-10-16,2025-10-16"
    return "\n".join([HEADER, *(f"{trade_id},{terms}" for trade_id in trade_ids)])


@pytest.fixture
def trades_file(tmp_path):
    def write(*trade_ids, **terms):
        (path := tmp_path / "trades.csv").write_text(trades_text(*trade_ids, **terms))
        return path

    return write


def live():
    return set(Contract.objects.filter(termination=None).values_list("trade__trade_id", flat=True))


def ask(member, trade_id="T"):
    return member.post(REQUESTS, {"trade_id": trade_id, "reason": "Booked twice"})


def test_a_cancelled_trade_stays_cancelled_when_its_file_is_sent_again(novate, house, trades_file):
    novate("load", "trades", trades_file("T", "KEPT"))
    novate("cancel_trade", "T", "--reason", "Booked twice")
    novate("load", "trades", trades_file("T", "KEPT"))
    assert live() == {"KEPT"}
    assert Event.objects.get(kind="cancellation").reference == "Booked twice"
    assert AuditEntry.objects.filter(action="trade.cancelled").count() == 1
    item = api("BETA").results("events/")[-1]
    assert (item["type"], item["booking"]["kind"]) == ("terminated", "cancellation")
    assert [each["trade_id"] for each in item["booking"]["ended"]] == ["T"]
    assert not [*invariants.cancellations_are_whole(), *invariants.chains_are_lawful()]


def test_each_refusal_names_its_cause_and_remedy(house):
    for name in ("DONE", "MOVED", "LIVE"):
        trade(trade_id=name)
    booking.book([booking.Change("maturity", [each.pk for each in trade(trade_id="OVER")])])
    cancel_trade("DONE", "Booked twice")
    transfer("R", "ALPHA-H", "ALPHA-C1", [Part(trade_id="MOVED")])
    for trade_id, reason, refusal, text in [
        ("ABSENT", "Why", NotFound, "no registered trade ABSENT"),
        ("LIVE", " ", Refusal, "Give the reason"),
        ("LIVE", "a\0b", Refusal, "printable"),
        ("DONE", "Why", Conflict, "already cancelled on 2020-10-14"),
        ("MOVED", "Why", Conflict, r"ended on 2020-10-14 \(transfer\).*offsetting trade"),
        ("OVER", "Why", Conflict, "matured on 2020-10-14.*adjustment"),
    ]:
        with pytest.raises(refusal, match=text):
            cancel_trade(trade_id, reason)
    told = ask(api("BETA"), "MOVED").text
    assert ("offsetting trade" in told, "transfer" in told) == (True, False)
    assert live() == {"MOVED", "LIVE"}


def test_verify_sees_a_cancellation_of_one_side(house):
    receiver, _ = trade()
    [booked] = booking.book([booking.Change("cancellation", [receiver.pk])])
    Cancellation.objects.create(trade=receiver.trade, event_id=booked.event_id)
    [breach] = invariants.cancellations_are_whole()
    assert f"event {booked.event_id} is not" in breach


def test_an_amendment_happens_whole_or_not_at_all(novate, house, trades_file):
    trade(trade_id="T", rate_pct=55)
    for ids, receiver, cause in [
        (["T"], "BETA-H", "Give the amended trade a new one"),
        (["A", "B"], "BETA-H", "has 2 trades"),
        (["T2"], "NOBODY", "NOBODY"),
    ]:
        with pytest.raises((Refusal, CommandError), match=cause):
            novate("amend_trade", "T", trades_file(*ids, receiver=receiver), "--reason", "Rate")
        assert live() == {"T"}
    novate("amend_trade", "T", trades_file("T2"), "--reason", "Rate")
    assert live() == {"T2"}
    assert Cancellation.objects.get(trade__trade_id="T").replacement.trade_id == "T2"


@pytest.mark.parametrize(("action", "left"), [("cancel", set()), ("amend", {"T2"})])
def test_in_the_admin_it_takes_a_second_person(house, client, action, left):
    wrong = trade(trade_id="T", rate_pct=55)[0].trade
    client.force_login(staff("operator"))
    form = {"reason": "Keyed as 55%", "file": upload("right.csv", trades_text("T2"))}
    client.post(reverse(f"admin:clearing_trade_{action}", args=[wrong.pk]), form)
    approval = Approval.objects.get(state="pending")
    assert (live(), Trade.objects.count()) == ({"T"}, 1)
    assert ["Fixed rate", "55%", *["0.55%"] * len(left)] in approval.totals[0]["rows"]
    assert ["ALPHA-H", "USD", *["0.00"] * 4] in approval.totals[1]["rows"]
    client.force_login(staff("approver"))
    client.post(url_of(approval), {"approve": ""})
    assert live() == left
    page = client.get(url_of(wrong)).text
    assert ("Keyed as 55%" in page, "Cancel trade" in page) == (True, False)


def test_members_cancel_a_trade_once_both_have_asked(house):
    trade(trade_id="T")
    alpha, beta = api("ALPHA"), api("BETA")
    assert ask(api("GAMMA")).status_code == 404
    first, again = ask(alpha), ask(alpha)
    assert (first.status_code, again.status_code, again.json()["state"]) == (201, 200, "pending")
    assert live() == {"T"}
    told = beta.results("events/")[-1]
    assert (told["type"], told["cancellation_request"]["trade_id"]) == ("cancel-requested", "T")
    assert "ALPHA" not in beta.get(REQUESTS).text
    assert (ask(beta).json()["state"], live()) == ("cancelled", set())
    assert alpha.post(f"{REQUESTS}{first.json()['id']}/withdraw/").status_code == 409


def test_a_request_that_is_withdrawn_or_has_lapsed_is_no_agreement(house):
    trade(trade_id="T"), trade("ALPHA-H", "ALPHA-C1", trade_id="OWN")
    alpha, beta = api("ALPHA"), api("BETA")
    withdraw = f"{REQUESTS}{ask(alpha).json()['id']}/withdraw/"
    assert (beta.post(withdraw).status_code, alpha.post(withdraw).status_code) == (404, 200)
    ask(beta)
    business_days.open_day(date(2020, 10, 15))
    ask(alpha), ask(alpha, "OWN")
    states = [each["state"] for each in alpha.results(REQUESTS)]
    assert states == ["withdrawn", "lapsed", "pending", "cancelled"]
    assert (live(), len(alpha.results(REQUESTS, business_date=TODAY))) == ({"T"}, 2)


def amend(member, reverse_sides=False, **changes):
    terms = dict(zip(*(line.split(",") for line in trades_text("T2").splitlines()), strict=True))
    del terms["fixed_payer"], terms["fixed_receiver"]
    body = {"trade_id": "T", "reason": "Rate", "reverse_sides": reverse_sides}
    return member.post(REQUESTS, body | {"replacement": terms | changes})


def test_members_amend_a_trade_once_both_have_asked_for_the_same_terms(house):
    trade("ALPHA-H", "BETA-H", trade_id="T", rate_pct=55)
    alpha, beta = api("ALPHA"), api("BETA")
    for changes, cause in [
        ({"fixed_payer": "GAMMA-H"}, "fixed_payer"),
        ({"notional": "1,250"}, "notional"),
        ({"trade_id": "T"}, "Give the amended trade a new one"),
        ({"trade_date": "2020-10-15"}, "after the business date"),
    ]:
        assert cause in amend(alpha, **changes).text
    assert alpha.results(REQUESTS) == []

    assert [amend(alpha, True, fixed_rate_pct=0.550).status_code for _ in range(2)] == [201, 200]
    assert beta.results("events/")[-1]["type"] == "amend-requested"
    [seen] = beta.results(REQUESTS)
    assert "ALPHA" not in str(seen)
    ask(beta), amend(beta), amend(beta, True, fixed_rate_pct="0.56")
    assert live() == {"T"}
    assert (
        amend(beta, True, **seen["replacement"] | {"notional": "100000000.00"}).status_code == 201
    )
    states = [each["state"] for each in alpha.results(REQUESTS)]
    assert (states, live()) == (["amended", *["withdrawn"] * 3, "amended"], {"T2"})
    new = Cancellation.objects.get().replacement
    assert (new.fixed_payer.code, new.fixed_rate) == ("BETA-H", Decimal("0.0055"))


def test_an_amendment_that_the_other_side_cannot_clear_tells_nothing_of_it(market):
    trade("ALPHA-H", "BETA-H", trade_id="T")
    CHECKS.set("enforce")
    allow_credit()
    alpha, beta = api("ALPHA"), api("BETA")
    assert amend(beta).status_code == 201
    change_status("account", "BETA-H", "suspend", "Late")
    refused = amend(alpha)
    assert ("cannot clear" in refused.text, "BETA" in refused.text) == (True, False)
    assert (amend(alpha, fixed_rate_pct="0.5").status_code, live()) == (201, {"T"})
