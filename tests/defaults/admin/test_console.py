"""A whole default from the console, with an operator and an approver."""

from django.test import Client

from backoffice.admin.formats import list_url, url_of
from backoffice.models import Approval
from defaults.admin.console import tab_url
from defaults.models import Default
from tests.defaults.funding import member, pay_in
from tests.defaults.on_the_day import bid, notionals, open_book
from tests.support.api import staff


def signed_in(role):
    client = Client()
    client.force_login(staff(role))
    return client


def test_a_default_from_the_console(market, django_capture_on_commit_callbacks):
    open_book()
    pay_in(ALPHA=5, BETA=20)
    operator, approver, viewer = map(signed_in, ("operator", "approver", "viewer"))

    def approve():
        request = Approval.objects.get(state="pending")
        with django_capture_on_commit_callbacks(execute=True):
            approver.post(url_of(request), {"approve": ""})
        request.refresh_from_db()
        assert request.state == "done", request.reason

    def step(name, **values):
        address = f"{list_url(Default)}{default.pk}/step/{name}/"
        assert operator.get(address).status_code == 200
        assert viewer.post(address, values).status_code == 403
        answer = operator.post(address, values)
        assert answer.status_code == 302, answer.context["form"].errors

    def page(tab):
        return operator.get(tab_url(default, tab)).text

    operator.post(f"{list_url(Default)}declare/", {"member": member("ALPHA").pk, "reason": "<Why>"})
    assert not Default.objects.exists()
    approve()
    default = Default.objects.get()
    assert (default.declared_by, default.approved_by) == ("operator", "approver")
    assert "&lt;Why&gt;" in page("timeline")
    assert "Default of ALPHA: Port clients" in operator.get("/admin/").text

    assert "ALPHA-C2" in page("clients")
    step("port", account="ALPHA-C1", to=member("BETA").pk, consent="given")
    approve()
    assert "Pay fixed" in page("risk")
    swap = {"index": "USD-SOFR", "tenor": "5Y", "side": "pay", "notional": 5e8, "rate_pct": "0.4"}
    step("hedge", trade_id="H1", account="ALPHA-H", counterparty="GAMMA-H", **swap)
    assert notionals("ALPHA-H") == [-500, 1000]

    step("auction")
    assert "Share among survivors" in page("lots")
    bid(BETA="-7.654321")
    assert "7,654,321" not in page("lots") + operator.get(url_of(default.lots.get().auction)).text
    assert "is open" in operator.get("/admin/").text
    step("award")
    assert "-7,654,321.00" in page("timeline") + str(Approval.objects.last().totals)
    approve()
    step("close")
    approve()
    assert "Final" in page("losses")
    assert "Sold" in viewer.get(tab_url(default, "lots")).text
