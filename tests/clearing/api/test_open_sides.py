"""A sender names only the other member, which chooses its own account."""

import pytest
from django.db import DatabaseError

from clearing.models import Submission, Trade
from clearing.operations import submissions
from tests.clearing.api_examples import TRADE, trades_file
from tests.support.api import api, staff

OPEN = TRADE | {"fixed_receiver": "BETA"}


@pytest.fixture
def alpha(house):
    return api("ALPHA")


@pytest.fixture
def beta(house):
    return api("BETA")


@pytest.fixture
def pending(alpha):
    first, again = (alpha.post("trades/", OPEN) for _ in range(2))
    assert (first.status_code, again.status_code, again.json()["state"]) == (201, 200, "pending")
    return f"submissions/{first.json()['submission_id']}/"


def sides():
    return list(Trade.objects.values_list("fixed_payer__code", "fixed_receiver__code"))


def test_the_recipient_chooses_an_account_and_the_sender_never_learns_it(alpha, beta, pending):
    shown = beta.read(pending)
    assert (shown["needs_account"], shown["your_side"]) == (True, "fixed_receiver")
    assert (shown["fixed_payer"], shown["fixed_receiver"]) == (None, None)
    assert [(i["type"], i["account"]) for i in beta.results("events/")] == [
        ("trade-pending", "BETA-H")
    ]

    accept = f"{pending}accept/"
    assert "Give one as `account`" in beta.post(accept).json()["detail"]
    assert beta.post(accept, {"account": "GAMMA-H"}).status_code == 404
    assert beta.post(f"{accept}?dry_run=true", {"account": "BETA-N1"}).json()["needs_account"]
    for body in ({"account": "BETA-N2"}, {"account": "BETA-N2"}, {}):
        assert beta.post(accept, body).json()["fixed_receiver"] == "BETA-N2"
    assert beta.post(accept, {"account": "BETA-N1"}).status_code == 409
    assert sides() == [("ALPHA-H", "BETA-N2")]

    assert "BETA" not in str(alpha.read(pending))
    guesses = {"BETA": 200, "BETA-N1": 200, "BETA-N2": 200, "GAMMA": 409, "GAMMA-H": 409}
    for guess, status in guesses.items():
        assert alpha.post("trades/", OPEN | {"fixed_receiver": guess}).status_code == status, guess


@pytest.mark.parametrize("sent", ["BETA", "BETA-N1"])
@pytest.mark.parametrize("answered", ["ALPHA", "ALPHA-H"])
def test_two_versions_match_whichever_names_only_the_member(alpha, beta, sent, answered):
    alpha.post("trades/", TRADE | {"fixed_receiver": sent})
    answer = TRADE | {"fixed_payer": answered, "fixed_receiver": "BETA-N1"}
    swapped = answer | {"fixed_payer": "BETA-N1", "fixed_receiver": answered}
    for wrong in (answer | {"notional": "1000"}, answer | {"fixed_payer": "GAMMA"}, swapped):
        assert beta.post("trades/", wrong).status_code == 409
    third = answer | {"fixed_receiver": "GAMMA-H"}
    assert api("GAMMA").post("trades/", third).status_code == 409

    assert [beta.post("trades/", answer).status_code for _ in range(2)] == [201, 200]
    assert sides() == [("ALPHA-H", "BETA-N1")]
    assert Submission.objects.get().fixed_receiver.code == "BETA-N1"


def test_a_file_may_leave_sides_open_and_both_members_hear_of_a_lapse(alpha, beta, client):
    other = TRADE | {"trade_id": "API-2", "fixed_payer": "BETA"}
    alpha.post("trade-files/", {"file": trades_file(OPEN, other)}, format="multipart")
    listed = beta.results("submissions/")
    assert [each["your_side"] for each in listed] == ["fixed_receiver", "fixed_payer"]
    client.force_login(staff("viewer"))
    page = client.get(f"/admin/clearing/submission/{listed[0]['id']}/change/")
    assert "BETA, which has not chosen an account" in page.text

    submissions.lapse()
    assert [i["account"] for i in alpha.results("events/")] == ["ALPHA-H", "ALPHA-C1"]
    assert [i["type"] for i in beta.results("events/")][2:] == ["trade-lapsed"] * 2


@pytest.mark.parametrize("name", ["ALPHA", "NOBODY"])
def test_only_another_member_can_be_named(alpha, name):
    refused = alpha.post("trades/", OPEN | {"fixed_receiver": name})
    assert f"there is no account {name}" in refused.json()["detail"]


def test_a_named_account_cannot_be_changed(alpha, house, pending):
    with pytest.raises(DatabaseError):
        Submission.objects.update(fixed_payer=house["ALPHA-C1"])
