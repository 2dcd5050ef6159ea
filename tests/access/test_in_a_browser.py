"""An administrator lets a broker and a bidder in, and each gets to work."""

import time

from playwright.sync_api import expect

from backoffice.access import people
from tests.access.test_signing_in import totp
from tests.support import books


def sign_in(page, username, password, code=""):
    for field, value in {"username": username, "password": password, "code": code}.items():
        page.fill(f"[name={field}]", value)
    page.get_by_role("button", name="Sign in").click()


def scroll_to(page, element):
    """The docs draw only the routes that are in view."""
    for _ in range(200):
        if element.count():
            break
        page.mouse.wheel(0, 300)
        page.wait_for_timeout(100)
    return element


def test_from_the_admin_to_the_docs_and_an_authenticator(transactional_db, live_server, browser):
    books.open_house()
    _, password = people.add_user("root", "administrator")
    with browser.new_context(base_url=live_server.url) as context:
        page, hosts = context.new_page(), set()
        page.on("request", lambda request: hosts.add(request.url.split("/")[2]))

        page.goto("/admin/backoffice/apikey/")
        sign_in(page, "root", password)
        page.get_by_role("link", name="Issue a key").click()
        page.select_option("[name=member]", "ALPHA")
        page.get_by_role("button", name="Issue a key").click()
        key = page.inner_text("#secret")

        page.goto("/admin/auth/user/")
        page.get_by_role("link", name="Add a user").click()
        page.fill("[name=username]", "carol")
        page.select_option("[name=member]", "BETA")
        page.get_by_role("button", name="Add a user").click()
        password = page.inner_text("#secret")

        page.goto("/api/v1/docs/#/me/me_retrieve")
        page.get_by_role("button", name="Authorize", exact=True).click()
        page.fill("#auth-bearer-value", key)
        page.keyboard.press("Enter")
        page.locator(".close-modal").click()
        scroll_to(page, page.get_by_role("button", name="Try it out")).click()
        page.get_by_role("button", name="Execute").click()
        expect(page.locator(".live-responses-table")).to_contain_text('"member": "ALPHA"')

        context.clear_cookies()
        page.goto("/profile/authenticator/")
        sign_in(page, "carol", password)
        secret = page.inner_text("#secret")
        page.fill("[name=code]", totp(secret, time.time()))
        page.get_by_role("button", name="Turn on").click()
        page.get_by_role("button", name="Sign out").click()
        sign_in(page, "carol", password, totp(secret, time.time() + 30))
        expect(page.get_by_role("link", name="carol at BETA")).to_be_visible()
    assert hosts == {live_server.url.split("/")[2]}
