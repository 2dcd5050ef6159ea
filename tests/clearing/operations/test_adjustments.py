"""Adjustments, from a file and through the admin."""

from datetime import date
from decimal import Decimal

import pytest
from django.urls import reverse

from backoffice.admin.formats import url_of
from backoffice.errors import Conflict, Refusal
from backoffice.loading import load
from backoffice.models import Approval
from backoffice.scope import Scope
from backoffice.tables import Source
from backoffice.verification import breaches
from clearing.models import Account, Adjustment, Entry, FeedItem
from clearing.operations import business_days
from clearing.operations.statuses import change_status
from reporting.models import PaymentOrder
from reporting.operations import net_payments
from reporting.readers.statements import statement
from tests.margin.closes import deposit
from tests.reporting import bank
from tests.support.api import api, staff
from tests.support.books import TODAY, allow_credit

THURSDAY = date(2020, 10, 15)


def adjust(*rows, dry_run=False):
    text = "\n".join(["reference,from_account,to_account,currency,amount,reason", *rows])
    return load("adjustments", [Source("adjustments.csv", text.encode())], dry_run=dry_run)


def test_adjustments_are_posted_once_paid_and_shown_to_their_members(house):
    rows = (
        "A1,ALPHA-H,BETA-N1,usd,1250.50,Late",
        "A2,,ALPHA-H,USD,50,Refund",
        "A3,GAMMA-H,,USD,7,Fine",
    )
    assert [adjust(*rows).added for _ in range(2)] == [3, 0]
    net_payments(TODAY, THURSDAY)
    assert set(
        PaymentOrder.objects.values_list("member__code", "side", "amount", "value_date")
    ) == {
        ("ALPHA", "house", Decimal("-1200.50"), THURSDAY),
        ("BETA", "client", Decimal("1250.50"), THURSDAY),
        ("GAMMA", "house", -7, THURSDAY),
    }
    own = Entry.objects.filter(house_account="adjustments").order_by("pk")
    assert [entry.amount for entry in own] == [-50, 7]
    [item] = api("BETA").read("events/")["results"]
    assert (item["type"], item["payment"]["amount"]) == ("payment-due", "1250.50")
    assert item["payment"]["description"] == "Adjustment A1"
    [line] = (each for each in statement(TODAY, Scope("BETA")) if each.section == "cash")
    assert (line.account, line.item, line.amount) == ("BETA-N1", "adjustment", Decimal("1250.50"))
    assert breaches() == []
    bank.post({"ALPHA-H": 1, "BETA-H": -1}, kind="adjustment")
    assert ["recorded adjustment" in each for each in breaches()] == [True]


def test_the_value_date_is_the_currencys_next_business_day(house):
    business_days.open_day(date(2020, 11, 10))  # The 11th is Veterans Day.
    adjust("A1,ALPHA-H,,USD,1,Fine", "A2,ALPHA-H,,EUR,1,Fine")
    assert [each.value_date.day for each in Adjustment.objects.order_by("pk")] == [12, 11]


def test_every_bad_row_is_named_and_nothing_is_posted(house):
    adjust("USED,ALPHA-H,,USD,1,Fine")
    change_status("account", "ALPHA-C2", "close", "Left")
    bad = {
        "USED,ALPHA-H,,USD,2,Fine": "reference: USED is another",
        "B,HOUSE,BETA-H,USD,1,Why": "from_account: there is no account HOUSE",
        "C,ALPHA-H,ALPHA-H,USD,1,Why": "to_account: ALPHA-H cannot pay itself",
        "D,,,USD,1,Why": "to_account: the house cannot pay itself",
        "E,ALPHA-H,,XYZ,1,Why": "currency: the house does not settle",
        "F,ALPHA-H,,USD,-1,Why": "amount: it must be above zero",
        "G,ALPHA-H,,JPY,0.5,Why": "amount: 0.5",
        "H,,ALPHA-C2,USD,1,Why": "to_account: ALPHA-C2 is closed",
    }
    with pytest.raises(Refusal) as refusal:
        adjust("GOOD,ALPHA-H,,USD,1,Fine", *bad)
    assert [cause for cause in bad.values() if cause not in str(refusal.value)] == []
    business_days.set_closing(True)
    with pytest.raises(Conflict, match="being closed"):
        adjust("GOOD,ALPHA-H,,USD,1,Fine")
    assert Adjustment.objects.count() == 1


def test_in_the_admin_an_adjustment_waits_for_a_second_person(house, client):
    url = reverse("admin:clearing_adjustment_make")
    form = {"reference": "A1", "to_account": "BETA-H", "currency": "USD", "reason": "Refund"}
    client.force_login(staff("operator"))
    assert "must be above zero" in client.post(url, form | {"amount": "0"}).text
    assert "-12,500.00" in client.post(url, form | {"amount": "12500"}, follow=True).text
    assert not any(model.objects.exists() for model in (Adjustment, Entry, FeedItem))
    client.force_login(staff("approver"))
    client.post(url_of(Approval.objects.get()), {"approve": ""})
    posted = Adjustment.objects.get()
    assert (posted.amount, posted.journal.recorded_by) == (12500, "operator")
    assert "The house" in client.get(url_of(posted)).text
    assert "already posted" in client.post(url, form | {"amount": "12500"}).text


def test_a_payment_of_over_twice_the_cover_is_posted_with_a_remark(house, client):
    deposit(Account.objects.get(code="ALPHA-H"), 200_000)
    allow_credit(50_000, ["USD"], ["ALPHA"])
    quiet = "A,ALPHA-H,,USD,500000,Fine", "B,,BETA-H,USD,9,Refund", "C,BETA-N1,BETA-N2,USD,9,Move"
    assert adjust(*quiet).notes == ()
    halves = "D,ALPHA-H,,USD,250000,Fine", "E,ALPHA-H,BETA-H,USD,250000.01,Late"
    remark = "ALPHA-H is to pay 500,000.01 USD, far beyond the 250,000.00 USD"
    assert remark in adjust(*halves, dry_run=True).summary
    loaded = adjust(*halves)
    assert (loaded.added, [remark in note for note in loaded.notes]) == (2, [True])
    assert adjust(*halves).notes == ()

    client.force_login(staff("operator"))
    form = {"reference": "F", "from_account": "ALPHA-H", "currency": "USD", "reason": "Fine"}
    client.post(reverse("admin:clearing_adjustment_make"), form | {"amount": "500000.01"})
    client.force_login(staff("approver"))
    assert remark in client.get(url_of(Approval.objects.get())).text
