"""Four eyes, on a made-up operation that pays out of a till."""

from decimal import Decimal

import pytest
from django.db import IntegrityError

from backoffice import approvals, audit
from backoffice.admin.formats import url_of
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.jobs import builtin
from backoffice.models import Approval, AuditEntry
from backoffice.text_tables import text_table
from tests.support.api import staff

TILL = {}


def propose(amount):
    if Decimal(amount) > TILL["cash"]:
        raise Refusal("The till is short.")
    totals = text_table("Till", ["Left"], [[TILL["cash"] - Decimal(amount)]])
    return Proposal("till", f"Pay {amount} {{out}}", "For <b>stamps</b>.", [totals])


@four_eyes("tests.pay", propose)
def pay(amount):
    audit.record("till.paid", amount)
    if TILL.get("jammed"):
        raise Refusal("The till is jammed.")
    return f"Paid {amount}."


def ask(amount="250"):
    with audit.acting_as("ann", "admin"):
        return pay.request(amount=Decimal(amount))


def payments():
    return list(AuditEntry.objects.filter(action="till.paid").values_list("actor", "subject"))


def state(approval):
    approval.refresh_from_db()
    return approval.state


@pytest.fixture
def asked(db):
    TILL.clear()
    TILL["cash"] = Decimal(2000)
    return ask()


def test_a_second_person_sees_the_totals_and_it_is_done_once(asked, client):
    client.force_login(staff("approver"))
    assert url_of(asked) in client.get("/admin/").text
    page = client.get(url_of(asked)).text
    assert "1,750.00" in page
    assert "&lt;b&gt;stamps" in page
    assert payments() == []
    assert "Paid 250." in client.post(url_of(asked), {"approve": ""}, follow=True).text
    assert "already done" in client.post(url_of(asked), {"approve": ""}).text
    assert "already" in approvals.carry_out(asked.pk)
    assert payments() == [("ann", "250")]
    assert AuditEntry.objects.get(action="approval.done").detail == {"approved_by": "approver"}


def test_only_another_approver_may_approve(asked, client):
    client.force_login(staff("operator"))
    for button in ("approve", "reject"):
        assert client.post(url_of(asked), {button: ""}).status_code == 403
    client.force_login(staff("approver", "ann"))
    assert "someone else must approve" in client.post(url_of(asked), {"approve": ""}).text
    with pytest.raises(Refusal, match="pending, not approved"):
        approvals.carry_out(asked.pk)
    client.post(url_of(asked), {"reject": "", "reason": "My mistake"})
    assert (state(asked), asked.reason, payments()) == ("rejected", "My mistake", [])
    with pytest.raises(IntegrityError, match="approved_by_another"):
        Approval.objects.update(state="approved")


def test_a_later_request_replaces_one_that_waits_unless_it_is_refused(asked):
    with pytest.raises(Refusal, match="short"):
        ask("2001")
    assert state(asked) == "pending"
    later = ask("300")
    assert (state(asked), state(later)) == ("lapsed", "pending")


def test_totals_that_change_are_neither_approved_nor_carried_out(asked):
    TILL["cash"] -= 1
    with pytest.raises(Refusal, match="totals have changed"):
        builtin.approve(asked)
    TILL["cash"] += 1
    approvals.agree(asked)
    TILL["cash"] -= 1
    with pytest.raises(Refusal, match="totals have changed"):
        approvals.carry_out(asked.pk)
    assert (state(asked), payments()) == ("lapsed", [])


def test_an_operation_that_refuses_leaves_nothing_and_says_why(asked):
    TILL["jammed"] = True
    assert builtin.approve(asked).error == "The till is jammed."
    assert (state(asked), payments()) == ("lapsed", [])
    assert asked.reason.endswith("The till is jammed.")
