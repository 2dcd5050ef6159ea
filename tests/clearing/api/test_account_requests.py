import pytest

from backoffice import approvals
from backoffice.jobs.builtin import approve
from backoffice.models import Approval
from clearing.models import Account
from tests.clearing.api_examples import TRADE
from tests.support.api import api

WANTED = {"code": "ALPHA-C9", "type": "individual", "client_name": "Made-up Pension Fund"}


@pytest.fixture
def alpha(house):
    return api("ALPHA")


def test_an_account_opens_only_when_staff_approve(alpha):
    first, again = (alpha.post("account-requests/", WANTED) for _ in range(2))
    assert (first.status_code, again.status_code, again.json()) == (201, 200, first.json())
    trade = TRADE | {"fixed_receiver": "ALPHA-C9"}
    assert alpha.post("trades/", trade).status_code == 422

    approve(Approval.objects.get())
    assert alpha.post("account-requests/", WANTED).json()["state"] == "opened"
    assert alpha.read("accounts/ALPHA-C9/")["client_name"] == "Made-up Pension Fund"
    assert alpha.post("trades/", trade).json()["state"] == "registered"
    assert alpha.post(f"account-requests/{first.json()['id']}/withdraw/").status_code == 409


def test_a_request_can_be_corrected_rejected_and_withdrawn(alpha):
    alpha.post("account-requests/", WANTED | {"client_name": "Misspelt"})
    second = alpha.post("account-requests/", WANTED).json()["id"]
    approvals.reject(Approval.objects.get(pk=second), "The agreement is not signed.")
    third = alpha.post("account-requests/", WANTED).json()["id"]
    alpha.post(f"account-requests/{third}/withdraw/")
    assert [(each["state"], each["reason"]) for each in alpha.results("account-requests/")] == [
        ("lapsed", "A later request replaced it."),
        ("rejected", "The agreement is not signed."),
        ("lapsed", "The member withdrew it."),
    ]
    assert not Account.objects.filter(code="ALPHA-C9").exists()


def test_an_account_that_could_not_open_is_refused_at_once(alpha):
    for change, cause in [
        ({"code": "alpha-h"}, "is taken"),
        ({"code": "BETA"}, "is taken"),
        ({"code": "A B"}, "is not a code"),
        ({"type": "fcm-client"}, "cannot hold"),
        ({"type": "proprietary"}, "not a valid choice"),
        ({"type": "omnibus-net"}, "Name an omnibus"),
        ({"type": "omnibus-net", "omnibus": "BETA-NET"}, "has another member"),
        ({"client_lei": "1" * 20}, "check digits"),
    ]:
        assert cause in alpha.post("account-requests/", WANTED | change).text, change
    assert not Approval.objects.exists()
