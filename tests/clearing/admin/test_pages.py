import io

import openpyxl
import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile

from backoffice.admin.formats import list_url
from backoffice.models import AuditEntry, Job
from clearing.models import Member, ValuationRun
from clearing.readers.business_date import today
from tests.support import rows
from tests.support.api import staff
from tests.support.books import TODAY, trade

NASTY = '=HYPERLINK("x")<script>alert(1)</script>'


def test_history_cannot_be_changed_even_by_a_superuser(house, admin_client):
    contract, _ = trade()
    for path in (f"{contract.pk}/change/", f"{contract.pk}/delete/", "add/"):
        assert admin_client.post(f"/admin/clearing/contract/{path}").status_code == 403


def test_contracts_are_found_by_id_trade_account_or_member(house, admin_client):
    first, second = trade("ALPHA-C1", "BETA-H", trade_id="FIND-ME")
    other, _ = trade("GAMMA-H", "ALPHA-H")
    for text, found in [
        (str(other.pk), {other}),
        ("FIND", {first, second}),
        ("alpha-c1", {second}),
        ("ALPHA", {second, other}),
        ("%'", set()),
    ]:
        page = admin_client.get("/admin/clearing/contract/", {"q": text})
        assert set(page.context["cl"].result_list) == found


@pytest.mark.parametrize("page", ["contract", "trade", "event", "account"])
def test_a_list_takes_no_more_queries_for_more_rows(
    house, admin_client, django_assert_max_num_queries, page
):
    for _ in range(20):
        trade()
    with django_assert_max_num_queries(14):
        assert admin_client.get(f"/admin/clearing/{page}/").status_code == 200


def test_a_step_asks_first_and_runs_as_a_job(market, client):
    trade()
    client.force_login(staff("operator"))
    url = "/admin/clearing/valuationrun/value/"
    assert client.get(url).status_code == 200
    assert not ValuationRun.objects.exists()
    assert "Valued 2 contracts" in client.post(url, follow=True).text
    assert Job.objects.get().state == "succeeded"


def test_the_home_page_lists_contracts_left_in_suspense(house, admin_client):
    assert "in suspense" not in admin_client.get("/admin/").text
    trade("ALPHA-S")
    assert "Allocate the contracts in suspense" in admin_client.get("/admin/").text


def test_a_viewer_starts_nothing(house, client):
    client.force_login(staff("viewer"))
    for url in ("valuationrun/value/", "businessday/open_day/", "member/import/"):
        assert client.post(f"/admin/clearing/{url}", {"day": "2020-10-20"}).status_code == 403
    assert today() == TODAY


def test_a_refusal_is_shown_on_the_form(house, admin_client):
    page = admin_client.post("/admin/clearing/businessday/open_day/", {"day": "2020-01-01"})
    assert "only moves forward" in page.text


def test_a_preview_names_the_bad_cell_and_loads_nothing(db, admin_client):
    file = SimpleUploadedFile(
        "new.csv", b"code,name,lei,group,service\nX,X,<b>MADEUP00000000012,X,scm\n"
    )
    page = admin_client.post(
        "/admin/clearing/member/import/", {"import_file": file, "format": 0, "resource": 0}
    )
    assert "row 2" in page.text
    assert "not a valid LEI" in page.text
    assert "<B>" not in page.text
    assert not Member.objects.exists()


def test_text_stays_text_and_numbers_stay_numbers(house, admin_client):
    trade(trade_id=NASTY, notional=5)
    assert "<script>alert" not in admin_client.get("/admin/clearing/contract/").text
    url = "/admin/clearing/contract/export/"
    payer = rows(admin_client.post(url, {"format": 0, "resource": 0}).content.decode())[0]
    assert (payer["trade_id"], payer["notional"]) == (f"'{NASTY}", "-5.00")
    sheet = openpyxl.load_workbook(
        io.BytesIO(admin_client.post(url, {"format": 1, "resource": 0}).content)
    ).active
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["trade_id"].data_type, cells["notional"].value) == ("s", -5)
    assert AuditEntry.objects.filter(action="export", actor="admin").count() == 2


def test_every_apps_lists_export_and_offer_their_imports(house, admin_client):
    pages = [page for page in admin.site._registry.values() if getattr(page, "export_columns", ())]
    assert len(pages) > 10
    for page in pages:
        answer = admin_client.post(f"{list_url(page.model)}export/", {"format": 0, "resource": 0})
        assert (
            answer.content.decode().partition("\n")[0].count(",") == len(page.export_columns) - 1
        ), page
    for page in admin.site._registry.values():
        if getattr(page, "import_kinds", ()):
            assert "Preview" in admin_client.get(f"{list_url(page.model)}import/").text
