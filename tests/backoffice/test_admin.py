"""What holds for every app's pages."""

from django.contrib import admin
from django.urls import reverse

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
