"""Throttling and authenticators, which work alike for staff and for members' people."""

import base64
import hmac
import re
import time
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.test import Client
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice

from backoffice.access import people
from backoffice.models import AuditEntry
from tests.support import rows

WRONG = "The username, password or authenticator code is wrong."


def totp(secret, at):
    """RFC 6238, worked independently of the library."""
    mac = hmac.digest(base64.b32decode(secret), int(at // 30).to_bytes(8), "sha1")
    start = mac[-1] & 15
    return f"{(int.from_bytes(mac[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"


def test_the_independent_code_matches_the_rfcs_example():
    assert totp(base64.b32encode(b"12345678901234567890"), 59) == "287082"


@pytest.fixture(params=["/admin/login/", "/sign-in/"])
def attempt(request, house):
    """Signs in from a new browser, which it gives, with the last page as `.page`."""
    grant = {"role": "viewer"} if "admin" in request.param else {"member": "ALPHA"}
    _, right = people.add_user("carol", **grant)

    def sign_in(password=right, code="", address="127.0.0.1", username="carol"):
        browser = Client(REMOTE_ADDR=address)
        form = {"username": username, "password": password, "code": code}
        browser.page = browser.post(request.param, form)
        browser.is_in = browser.get("/profile/").status_code == 200
        return browser

    return sign_in


def trail():
    entries = AuditEntry.objects.filter(action__regex="sign|locked").order_by("pk")
    return [(entry.actor, entry.action) for entry in entries]


def test_five_failures_lock_that_address_out_for_a_while(attempt):
    assert [attempt("wrong").page.status_code for _ in range(5)] == [200] * 4 + [429]
    locked = attempt()
    assert (locked.is_in, "Wait 15 minutes" in locked.page.text) == (False, True)
    assert ("carol", "user.locked-out") in trail()
    AccessAttempt.objects.update(attempt_time=timezone.now() - timedelta(minutes=16))
    assert attempt().is_in


def test_a_lockout_spares_other_addresses_and_can_be_lifted(attempt, novate):
    for address in ["192.0.2.1"] * 5:
        attempt("wrong", address=address)
    assert attempt().is_in
    assert not attempt(address="192.0.2.1").is_in
    novate("user", "unlock", "carol")
    assert attempt(address="192.0.2.1").is_in


def test_signing_in_and_out_is_audited_and_a_mistyped_name_is_not_kept(attempt):
    attempt(username="my-real-password")
    attempt("wrong")
    attempt().post("/sign-out/")
    assert trail() == [
        ("unknown", "user.sign-in-failed"),
        ("carol", "user.sign-in-failed"),
        ("carol", "user.signed-in"),
        ("carol", "user.signed-out"),
    ]


def set_up_authenticator(browser):
    secret = re.search('id="secret">(\\w+)', browser.get("/profile/authenticator/").text)[1]
    done = browser.post("/profile/authenticator/", {"code": totp(secret, time.time())})
    assert done.status_code == 302
    return secret


def test_with_an_authenticator_a_fresh_code_is_needed(attempt):
    browser = attempt()
    browser.get("/profile/authenticator/")
    assert attempt().is_in, "an unfinished set-up must not lock anyone out"
    secret = set_up_authenticator(browser)
    assert secret not in browser.get("/profile/authenticator/").text
    code = totp(secret, time.time() + 30)
    assert not attempt("wrong", code).is_in
    assert attempt(code=code).is_in
    for refused in (attempt(code=code), attempt()):
        assert (refused.is_in, WRONG in refused.page.text) == (False, True)


def test_wrong_codes_count_towards_the_lockout(attempt):
    set_up_authenticator(attempt())
    assert [attempt(code="nonsense").page.status_code for _ in range(5)][-1] == 429


def test_turning_the_authenticator_off_needs_a_code(attempt):
    browser = attempt()
    secret = set_up_authenticator(browser)
    assert "code is wrong" in browser.post("/profile/authenticator/", {"code": "nonsense"}).text
    TOTPDevice.objects.update(throttling_failure_count=0)
    browser.post("/profile/authenticator/", {"code": totp(secret, time.time() + 30)})
    assert attempt().is_in


def test_a_reset_ends_sessions_and_drops_the_authenticator(attempt, novate):
    browser = attempt()
    set_up_authenticator(browser)
    password = novate("user", "reset", "carol").strip()
    assert browser.get("/profile/").status_code == 302
    assert (attempt().is_in, attempt(password).is_in) == (False, True)


def test_a_disabled_user_is_out_at_once(attempt, novate):
    browser = attempt()
    novate("user", "disable", "carol")
    assert (browser.get("/profile/").status_code, attempt().is_in) == (302, False)
    novate("user", "enable", "carol")
    assert attempt().is_in


def test_a_new_password_must_be_a_good_one(house, client, novate):
    old = novate("user", "add", "carol", "--member", "ALPHA", "--scopes", "bid").strip()
    [row] = rows(novate("user", "list"))
    assert (row["member"], row["scopes"], row["role"]) == ("ALPHA", "bid", "")
    client.post("/sign-in/", {"username": "carol", "password": old})

    def change(new):
        form = {"old_password": old, "new_password1": new, "new_password2": new}
        return client.post("/profile/password/", form).status_code

    assert (change("short"), change("a long and unusual phrase")) == (200, 302)
    assert people.find_user("carol").check_password("a long and unusual phrase")
    assert client.get("/admin/").status_code == 302
