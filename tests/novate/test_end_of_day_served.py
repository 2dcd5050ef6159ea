"""The close as staff run it: in a browser, on a real worker."""

from datetime import date

import pytest
from django.db import transaction
from playwright.sync_api import expect

from backoffice.loading import load_records
from backoffice.models import Job
from clearing.operations import business_days
from margin.models import MarginCall, Requirement, Variation
from novate.demo import made_up
from tests.margin.closes import close
from tests.support.api import staff
from tests.support.books import TODAY

THURSDAY = date(2020, 10, 15)


def figures():
    lines = ("account", "currency", "variation_margin", "price_alignment", "coupons")
    margins = ("name", "currency", "simulated", "floor", "basis")
    return (
        set(Variation.objects.filter(run=THURSDAY).values_list(*lines)),
        set(Requirement.objects.filter(run__date=THURSDAY).values_list(*margins)),
    )


@pytest.mark.long
def test_staff_resume_a_stopped_close_and_workers_give_one_processs_cents(server, sign_in):
    accounts = made_up.accounts()
    load_records("members", made_up.members())
    load_records("accounts", accounts)
    business_days.open_day(TODAY)
    load_records("trades", made_up.trades(300, accounts, TODAY))
    made_up.load_market(made_up.PLAIN_INDICES, [TODAY], date(2019, 9, 1))
    close(indices=made_up.PLAIN_INDICES)
    business_days.open_day(THURSDAY)

    page = sign_in(server.url, staff("operator"))
    page.goto("/admin/novate/close/")
    page.get_by_role("link", name="Close the day").click()
    page.get_by_role("button", name="Close the day").click()
    expect(page.get_by_role("alert")).to_contain_text("check market data", timeout=60_000)

    made_up.load_market(made_up.PLAIN_INDICES, [THURSDAY], TODAY)
    with transaction.atomic():
        close(indices=made_up.PLAIN_INDICES)
        in_one_process = figures()
        transaction.set_rollback(True)

    page.goto("/admin/")
    page.get_by_role("link", name="Resume the end of day").click()
    page.get_by_role("link", name="Resume").click()
    page.get_by_role("button", name="Resume").click()
    expect(page.locator("#job")).to_have_attribute("data-state", "succeeded", timeout=120_000)
    assert Job.objects.filter(kind="margin.closing_shard").count() == 4
    assert figures() == in_one_process
    assert any(coupons for *_, coupons in in_one_process[0])

    call = MarginCall.objects.filter(state="open").first()
    page.goto(f"/admin/margin/margincall/{call.pk}/change/")
    page.get_by_role("link", name="Record the deposit").click()
    page.get_by_label("Reference").fill("BANK-1")
    page.get_by_role("button", name="Record the deposit").click()
    expect(page.get_by_text("BANK-1 is recorded")).to_be_visible()
    call.refresh_from_db()
    assert call.state == "met"
