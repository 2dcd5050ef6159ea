import io
import zipfile

import pytest
from django.contrib.auth.models import Permission
from django.core.files.uploadedfile import SimpleUploadedFile

from backoffice.loading import load_records
from clearing.models import Member
from reporting import operations
from reporting.models import Break, Correction, DailyReport, PaymentOrder, Rejection
from tests.reporting.bank import (
    DUE,
    answer,
    bank_statement,
    booking,
    entry,
    open_breaks,
    sent_orders,
    state_of,
    status,
)
from tests.reporting.lifecycle import SOFR_UPI, uti
from tests.support import rows
from tests.support.books import TODAY, load_sample_market, trade

ADMIN = "/admin/reporting"


@pytest.fixture
def orders(house):
    pay, collect = sent_orders()
    answer(status(pay, "RJCT"))
    answer(booking("<b>MISTYPED</b>".replace("<", "&lt;"), "100", "CRDT"))
    return pay, collect


@pytest.fixture
def contract(house):
    load_sample_market(TODAY, indices=["USD-FEDFUNDS"])
    return trade(index="USD-FEDFUNDS")[0]


def test_staff_work_each_break_from_its_page(admin_client, orders):
    rejected, unmatched = (
        f"{ADMIN}/break/{pk}" for pk in Break.objects.order_by("pk").values_list("pk", flat=True)
    )
    page = admin_client.get(f"{unmatched}/change/").text
    assert "&lt;b&gt;MISTYPED" in page
    assert "Match to an order" in page
    assert "Issue again" not in page
    assert "no payment order" in admin_client.post(f"{unmatched}/match/", {"reference": "X"}).text
    admin_client.post(f"{unmatched}/match/", {"reference": orders[1].reference})
    admin_client.get(f"{rejected}/issue_again/")
    assert (state_of(orders[1]), open_breaks()) == ("irrevocable", ["rejected"])
    admin_client.post(f"{rejected}/issue_again/")
    assert "no longer applies" in admin_client.post(f"{rejected}/issue_again/", follow=True).text
    admin_client.post(f"{ADMIN}/paymentorder/send/")
    assert (PaymentOrder.objects.get(replaces=orders[0]).state, open_breaks()) == ("sent", [])


def test_staff_pay_a_return_again_and_see_the_cash_book(admin_client, house):
    pay, _ = sent_orders()
    answer(bank_statement(DUE, 500, 431, entry(pay, -100), entry(pay, 30, "RRTN")))
    assert "Partly returned" in admin_client.get(f"{ADMIN}/paymentorder/").text
    again = f"{ADMIN}/break/{Break.objects.get(cause='returned').pk}/issue_again/"
    assert "will pay 30.00 USD to ALPHA" in admin_client.get(again).text
    admin_client.post(again)
    assert PaymentOrder.objects.get(replaces=pay).amount == 30
    gap = Break.objects.get(resolved_at=None)
    page = f"{ADMIN}/bankstatement/{gap.statement_id}/change/"
    assert all(text in admin_client.get(page).text for text in ("Has open breaks", "430.00 USD"))
    answer(bank_statement("2020-10-16", 431, 431))
    assert "Earlier breaks open" in admin_client.get(f"{ADMIN}/bankstatement/").text
    admin_client.post(f"{ADMIN}/break/{gap.pk}/resolve/", {"resolution": "Interest"})
    assert "Agrees" in admin_client.get(f"{ADMIN}/bankstatement/").text


def test_a_viewer_cannot_act(client, django_user_model, orders):
    viewer = django_user_model.objects.create_user("viewer", is_staff=True)
    viewer.user_permissions.set(Permission.objects.filter(codename="view_break"))
    client.force_login(viewer)
    found = f"{ADMIN}/break/{Break.objects.first().pk}"
    assert client.get(f"{found}/change/").status_code == 200
    assert client.post(f"{found}/resolve/", {"resolution": "Fine"}).status_code == 403
    assert client.get(f"{ADMIN}/statement/download/statement/?date={TODAY}").status_code == 403
    assert len(open_breaks()) == 2


def test_a_bank_message_is_previewed_before_it_counts(admin_client, orders):
    upload = SimpleUploadedFile("status.xml", status(orders[1], "ACSC").encode())
    preview = admin_client.post(
        f"{ADMIN}/bankmessage/import/", {"import_file": upload, "format": 0, "resource": 0}
    )
    assert state_of(orders[1]) == "sent"
    confirmed = {k: v or "" for k, v in preview.context["confirm_form"].initial.items()}
    admin_client.post(f"{ADMIN}/bankmessage/process_import/", confirmed)
    assert state_of(orders[1]) == "irrevocable"


def test_a_rejection_is_corrected_from_its_page(admin_client, contract):
    record = {"repository": "emir", "uti": uti(contract), "action_type": "NEWT"}
    load_records("repository-rejections", [record | {"date": TODAY, "reason": "No UPI"}])
    resend = f"{ADMIN}/rejection/{Rejection.objects.get().pk}/resend/"
    assert "not a valid UPI" in admin_client.post(resend, {"reason": "Given", "upi": "QZ1"}).text
    admin_client.post(resend, {"reason": "Given", "upi": SOFR_UPI})
    admin_client.post(
        f"{ADMIN}/correction/correct/", record | {"action_type": "EROR", "reason": "Why"}
    )
    queued = Correction.objects.order_by("pk").values_list("action", "upi", "raised_by")
    assert list(queued) == [("NEWT", SOFR_UPI, "admin"), ("EROR", "", "admin")]
    assert "Corrected" in admin_client.get(f"{ADMIN}/rejection/").text


def test_reports_and_statements_download(admin_client, contract):
    operations.report_day(TODAY)
    page = admin_client.get(f"{ADMIN}/dailyreport/{DailyReport.objects.get().pk}/change/").text
    assert "4 without a UPI" in page
    assert "USD-FEDFUNDS" in admin_client.get(f"{ADMIN}/productidentifier/missing/").text
    archive = admin_client.get(f"{ADMIN}/dailyreport/download/statements/?date={TODAY}").getvalue()
    assert "statement-BETA-2020-10-14.xlsx" in zipfile.ZipFile(io.BytesIO(archive)).namelist()
    beta = Member.objects.get(code="BETA")
    assert "Registered by clearing" in admin_client.get(f"{ADMIN}/statement/{beta.pk}/change/").text
    link = f"{ADMIN}/statement/download/statement/?member=BETA&date="
    assert {
        r["account"] for r in rows(admin_client.get(link + str(TODAY)).getvalue().decode())
    } == {"BETA-H"}
    assert "no statement for 2030-01-01" in admin_client.get(link + "2030-01-01", follow=True).text
