import re

import pytest
from django.contrib import admin
from django.contrib.auth.models import Permission
from django.urls import reverse

from backoffice.access import people
from backoffice.access.keys import recognise
from backoffice.models import ApiKey, AuditEntry, Role
from clearing.models import TradeSource
from clearing.operations import trade_sources
from tests.support.api import person, staff

FIRST_HELD_BY = {
    "clearing.view_contract": "viewer",
    "backoffice.view_auditentry": "viewer",
    "clearing.change_member": "operator",
    "backoffice.operate": "operator",
    "backoffice.approve": "approver",
    "backoffice.view_apikey": "administrator",
    "auth.change_user": "administrator",
    "clearing.change_tradesource": "administrator",
}


@pytest.mark.parametrize("role", Role.values)
def test_each_role_adds_to_the_one_before(db, role):
    user, held = staff(role), Role.values[: Role.values.index(role) + 1]
    assert {name: user.has_perm(name) for name in FIRST_HELD_BY} == {
        name: first in held for name, first in FIRST_HELD_BY.items()
    }


def test_roles_cover_every_model(db):
    stored = Permission.objects.values_list("content_type__app_label", "codename")
    assert staff("administrator").get_all_permissions() == {".".join(name) for name in stored}
    assert all(".view_" in name for name in staff("viewer").get_all_permissions())
    assert not person("carol").get_all_permissions()


def test_a_viewer_can_open_no_page_that_changes_anything(house, client):
    """Every add page, import and step of every app. Downloads only read."""
    client.force_login(staff("viewer"))
    tried = []
    for model, page in admin.site._registry.items():
        base = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        steps = [*page._get_base_actions_list(), *page._get_base_actions_detail()]
        steps += page._get_base_actions_row()
        addresses = [f"{base}add/", *([f"{base}import/"] if hasattr(page, "import_kinds") else [])]
        for step in steps:
            if list(getattr(step.method, "allowed_permissions", ())) != ["view"]:
                takes_id = step not in page._get_base_actions_list()
                addresses.append(reverse(f"admin:{step.action_name}", args=["1"] * takes_id))
        tried += [(address, client.post(address).status_code) for address in addresses]
    assert len(tried) > 50
    assert [(address, status) for address, status in tried if status not in {403, 404}] == []


@pytest.fixture
def administrator(house, client):
    client.force_login(staff("administrator"))
    return client


def shown_once(response):
    assert "no-store" in response["Cache-Control"]
    return re.search('id="secret">([^<]+)', response.text)[1]


def step(client, name, /, *arguments, **form):
    return client.post(reverse(f"admin:{name}", args=arguments), form)


def test_an_administrator_issues_and_revokes_a_key(administrator):
    form = {"member": "ALPHA", "scopes": "read", "accounts": "ALPHA-C1, ALPHA-C2", "days": 30}
    secret = shown_once(step(administrator, "backoffice_apikey_issue", **form))
    assert recognise(secret).scope.accounts == {"ALPHA-C1", "ALPHA-C2"}
    key = ApiKey.objects.get()
    page = administrator.get(reverse("admin:backoffice_apikey_change", args=[key.pk])).text
    assert (key.prefix in page, secret in page, key.digest in page) == (True, False, False)
    step(administrator, "backoffice_apikey_revoke", key.pk)
    assert recognise(secret) is None
    entry = AuditEntry.objects.get(action="key.revoked")
    assert (entry.actor, entry.channel) == ("administrator", "admin")


def test_an_administrator_manages_others_but_not_their_own_access(administrator):
    password = shown_once(step(administrator, "auth_user_add_one", username="sam", role="viewer"))
    sam = people.find_user("sam")
    assert sam.check_password(password)
    step(administrator, "auth_user_grant", sam.pk, role="approver")
    assert people.find_user("sam").has_perm("backoffice.approve")
    for _ in range(2):
        step(administrator, "auth_user_switch", sam.pk, active="False")
    assert not people.find_user("sam").is_active
    own = people.find_user("administrator").pk
    assert "another administrator" in step(administrator, "auth_user_grant", own).text
    assert people.find_user("administrator").is_staff


def test_an_administrator_approves_and_suspends_a_trade_source(administrator):
    step(administrator, "clearing_tradesource_approve", name="affirmer")
    source = TradeSource.objects.get()
    assert trade_sources.is_approved(source.user_id)
    step(administrator, "clearing_tradesource_suspend", source.pk)
    assert not trade_sources.is_approved(source.user_id)
