"""Suspending, reinstating and closing; one LEI for each member; and edits on the audit trail."""

from datetime import date

import pytest
from django.urls import reverse

from backoffice.admin.formats import url_of
from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.models import Approval, AuditEntry
from backoffice.scope import Scope
from backoffice.verification import breaches
from clearing.models import Account, Member
from clearing.operations.business_days import open_day
from clearing.operations.statuses import change_status
from novate.demo.made_up import made_up_lei
from reporting.models import PaymentOrder
from reporting.operations import net_payments, send_payments
from reporting.readers.statements import statement
from tests.compensation import events
from tests.margin import closes
from tests.reporting import bank
from tests.support.api import api, staff
from tests.support.books import TODAY, trade


def feed(member):
    return [(item["account"], item["type"]) for item in api(member).read("events/")["results"]]


def test_a_member_and_its_accounts_each_keep_their_own_status(house, novate):
    novate("account", "suspend", "BETA-N1", "--reason", "Papers missing")
    for step in ("suspend", "suspend", "reinstate"):
        novate("member", step, "BETA", "--reason", "A call")
    assert Member.objects.get(code="BETA").status == "active"
    assert Account.objects.get(status="suspended").code == "BETA-N1"
    assert feed("BETA") == [
        ("BETA-N1", "suspended"),
        *((code, kind) for kind in ("suspended", "reinstated") for code in ("BETA-H", "BETA-N2")),
    ]
    lines = statement(TODAY, Scope("BETA"))
    assert [each.item for each in lines if each.account == "BETA-N1"] == [
        *("account suspended", "member suspended", "member reinstated")
    ]
    assert (feed("ALPHA"), statement(TODAY, Scope("ALPHA"))) == ([], [])
    entry = AuditEntry.objects.get(action="member.suspended")
    assert entry.detail == {"old": "active", "new": "suspended", "reason": "A call"}
    assert breaches() == []
    Account.objects.filter(code="BETA-N1").update(status="active")
    assert ["BETA-N1 is active, but its history" in each for each in breaches()] == [True]


def still_held(kind, code):
    with pytest.raises(Refusal, match="not empty") as refusal:
        change_status(kind, code, "close", "Leaving")
    return str(refusal.value).splitlines()[1:]


def test_an_account_is_closed_only_once_all_that_it_held_has_gone(house):
    account, friday = house["GAMMA-G1"], date(2020, 10, 16)
    contract, _ = trade("ALPHA-H", "GAMMA-G1")
    closes.deposit(account, 500)
    collateral = "GAMMA-G1 holds 500.00 USD of collateral."
    assert still_held("member", "GAMMA") == ["GAMMA-G1 has 1 live contract.", collateral]
    closes.close()
    open_day(bank.DUE)
    closes.move(contract, house["BETA-H"])
    assert "GAMMA-G1 has margin for the next close to settle." in still_held("account", "GAMMA-G1")
    closes.close()
    open_day(friday)
    *cash, last = still_held("account", "GAMMA-G1")
    assert ([line.split()[4] for line in cash], last) == (["pay", "receive"], collateral)
    net_payments(friday, friday)
    send_payments(friday)
    for order in PaymentOrder.objects.filter(member__code="GAMMA"):
        bank.answer(bank.status(order, "ACSC"))
    assert still_held("account", "GAMMA-G1") == [collateral]
    closes.deposit(account, -500)
    assert change_status("member", "GAMMA", "close", "Leaving") == "Member GAMMA is closed."


def test_a_bidders_account_stays_open_for_its_rate_change(house):
    events.issue()
    assert f"GAMMA-H takes part in {events.CODE}, which is not yet registered." in still_held(
        "member", "GAMMA"
    )


def test_what_is_closed_takes_nothing_until_it_is_reinstated(house):
    change_status("member", "DELTA", "close", "Left")
    new = [{"code": "DELTA-F2", "member": "DELTA", "type": "fcm-client"}]
    for refused, cause in [
        (lambda: closes.deposit(house["DELTA-H"], 1), "DELTA-H is closed"),
        (lambda: load_records("accounts", new), "DELTA is closed"),
        (lambda: change_status("member", "DELTA", "suspend", "Why"), "cannot be suspended"),
        (lambda: change_status("account", "DELTA-H", "suspend", "Why"), "member first"),
        (lambda: change_status("member", "DELTA", "reinstate", " "), "Give a reason"),
        (lambda: change_status("account", "DELTA", "close", "Why"), "no account DELTA"),
    ]:
        with pytest.raises(Refusal, match=cause):
            refused()
    change_status("member", "DELTA", "reinstate", "A mistake")
    assert closes.deposit(house["DELTA-H"], 1) == load_records("accounts", new).added == 1


def test_in_the_admin_a_closing_waits_for_a_second_person_and_is_checked_again(house, client):
    account = house["ALPHA-C1"]
    client.force_login(staff("operator"))
    client.post(reverse("admin:clearing_account_close", args=[account.pk]), {"reason": "Left"})
    request = url_of(Approval.objects.get())
    client.force_login(staff("approver"))
    bank.post({"ALPHA-C1": 5})
    assert "has yet to receive 5.00 USD" in client.post(request, {"approve": ""}).text
    assert not Account.objects.exclude(status="active").exists()
    bank.post({"ALPHA-C1": -5})
    client.post(request, {"approve": ""})
    assert Account.objects.get(status="closed") == account
    assert "by operator" in client.get(url_of(account)).text


def member(code, lei, **others):
    return {"code": code, "name": code, "lei": lei, "group": code, "service": "fcm"} | others


def test_a_second_member_with_one_lei_is_refused_but_two_stored_ones_go_on(house, admin_client):
    alpha, beta = house["ALPHA-H"].member, house["BETA-H"].member
    twins = [member(code, made_up_lei(70)) for code in ("ONE", "TWO")]
    for records, holder in [([member("NEW", alpha.lei.lower())], "ALPHA"), (twins, "ONE")]:
        with pytest.raises(Refusal, match=f"member {holder} already has this LEI"):
            load_records("members", records)
    assert "ALPHA already has" in admin_client.post(url_of(beta), member("BETA", alpha.lei)).text
    stored = Member.objects.create(**member("OLD", alpha.lei))
    assert load_records("members", [member("OLD", alpha.lei)]).skipped == 1

    admin_client.post(url_of(stored), member("OLD", alpha.lei, name="Old Bank", bic="OLDBUS33"))
    entry = AuditEntry.objects.get(action="member.changed")
    assert entry.detail == {
        "old": {"name": "OLD", "bic": ""},
        "new": {"name": "Old Bank", "bic": "OLDBUS33"},
    }
    assert "<td>OLD</td><td>Old Bank</td>" in admin_client.get(url_of(entry)).text
