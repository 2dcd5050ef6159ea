"""Staff's steps, through the admin's forms."""

import pytest
from django.urls import reverse

from compression.models import Cycle, Dispute, FeePlan, Request, Result, Run
from tests.compression.support import hold, live, ring


def url(name, *arguments):
    return reverse(f"admin:compression_{name}", args=arguments)


def test_from_a_preview_to_an_upheld_dispute(market, admin_client):
    named = hold("ALPHA-H", (100, 2), (300, 3), (5, 4))[:2]
    form = {
        "account": market["ALPHA-H"].pk,
        "method": "blending",
        "contracts": f"{named[0]},\n{named[1]}",
    }
    assert "200.00 USD" in admin_client.post(url("request_preview"), form).text
    assert "x is not an id" in admin_client.post(url("request_submit"), {"contracts": "x"}).text
    admin_client.post(url("request_submit"), form)

    admin_client.get(url("run_start"))
    assert not Run.objects.exists()
    admin_client.post(url("run_start"), {"method": "blending"})
    assert live("ALPHA-H") == [(5, 4), (400, 2.75)]
    assert "<canvas" in admin_client.get(url("run_changelist")).text
    assert "<canvas" in admin_client.get(url("run_change", Run.objects.get().pk)).text
    assert "Considered" in admin_client.get(url("request_change", Request.objects.get().pk)).text
    result = Result.objects.get()
    assert "400,000,000.00 USD" in admin_client.get(url("result_change", result.pk)).text

    page = admin_client.post(url("result_dispute", result.pk), {"reason": "<b>No"}, follow=True)
    assert "&lt;b&gt;No" in page.text
    admin_client.post(url("dispute_uphold", Dispute.objects.get().pk), {"answer": "Agreed"})
    assert live("ALPHA-H") == [(5, 4), (100, 2), (300, 3)]


def test_the_default_plan_cannot_be_deleted(db, admin_client):
    plan = FeePlan.objects.get(code="high-turnover")
    assert "25.00 USD" in admin_client.get(url("feeplan_changelist")).text
    assert admin_client.post(url("feeplan_delete", plan.pk), {"post": "yes"}).status_code == 403


@pytest.mark.parametrize("step", ["run_start", "request_submit"])
def test_steps_need_the_right_to_operate(db, client, django_user_model, step):
    client.force_login(django_user_model.objects.create_user("viewer", is_staff=True))
    assert client.post(url(step), {"method": "netting"}).status_code == 403


def test_a_house_cycle_from_opening_to_its_event(market, admin_client):
    ring(100, 100, 130)
    members = [market[f"{code}-H"].member for code in ("ALPHA", "BETA", "GAMMA")]
    form = {"code": "H1", "kind": "house", "currency": "usd", "buckets": "5Y, 2Y"}
    admin_client.post(url("cycle_open"), form | {"members": [member.pk for member in members]})
    cycle = Cycle.objects.get()
    for member in members:
        nomination = {"member": member.code, "value": 0, "2Y": 0, "5Y": 0}
        admin_client.post(url("cycle_nominate", cycle.pk), nomination)
    admin_client.post(url("cycle_optimise", cycle.pk))
    assert "600,000,000.00 USD" in admin_client.get(url("cycle_change", cycle.pk)).text
    for member in members:
        answer = {"member": member.code, "answer": "accepted"}
        admin_client.post(url("cycle_respond", cycle.pk), answer)
    past = {"compression_time": "2020-10-14T18:00"}
    assert "already passed" in admin_client.post(url("cycle_schedule", cycle.pk), past).text
    assert "Compress or cancel cycle H1" in admin_client.get(reverse("admin:index")).text
    admin_client.post(url("cycle_compress", cycle.pk))
    assert [live(f"{member}-H") for member in members] == [[(30, 1)], [], [(-30, 1)]]
