"""What holds for every app's pages."""

from django.contrib import admin
from django.urls import reverse

from backoffice.admin import exporting
from backoffice.models import AuditEntry
from tests.support.api import staff


def test_a_step_on_a_record_that_does_not_exist_is_not_found(db, admin_client):
    addresses = [
        reverse(f"admin:{step.action_name}", args=["none"])
        for page in admin.site._registry.values()
        for step in page._get_base_actions_detail()
    ]
    assert len(addresses) > 20
    assert [each for each in addresses if admin_client.post(each).status_code != 404] == []


def test_an_administrator_cannot_reset_their_own_sign_in(db, client):
    client.force_login(user := staff("administrator"))
    before = user.password
    page = client.post(reverse("admin:auth_user_reset", args=[user.pk]))
    user.refresh_from_db()
    assert "another administrator" in page.text
    assert user.password == before


def test_every_page_passes_djangos_checks():
    assert admin.site._registry
    assert admin.site.check(None) == []


def test_a_list_that_is_too_long_is_not_exported(house, admin_client, monkeypatch):
    url, form = "/admin/clearing/account/export/", {"format": 0, "resource": 0}
    exports = AuditEntry.objects.filter(action="export")
    monkeypatch.setattr(exporting, "MOST_ROWS", len(house) - 1)
    page = admin_client.post(url, form, follow=True)
    assert page.request["PATH_INFO"] == "/admin/clearing/account/"
    assert f"Over {len(house) - 1} rows: filter the list" in page.text
    assert not exports.exists()
    monkeypatch.setattr(exporting, "MOST_ROWS", len(house))
    assert len(admin_client.post(url, form).text.splitlines()) == 1 + len(house)
    assert exports.count() == 1
