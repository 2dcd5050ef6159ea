"""The portal in a real browser: a whole task, the keyboard, a phone, and axe-core."""

import pytest
from axe_playwright_python.sync_playwright import Axe
from django.db import transaction
from playwright.sync_api import expect

from backoffice.access import people
from clearing.operations import submissions
from tests.compensation import events
from tests.margin.closes import close, deposit
from tests.reporting.api_examples import payments
from tests.support import books
from tests.support.api import person, staff

pytestmark = pytest.mark.long

PHONE = {"width": 390, "height": 844}
OTHER_PAGES = ("/portal/margin/what-if/", "/portal/rate-changes/N1/elect/", "/sign-in/", "/public/")
ADMIN_PAGES = (
    *("", "clearing/member/", "clearing/contract/", "margin/margincall/"),
    *("reporting/paymentorder/", "clearing/account/{account}/change/"),
    "compensation/notice/{notice}/change/",
)


@pytest.fixture
def accounts(transactional_db):
    opened = books.open_house()
    events.issue()
    return opened


def serious_violations(page):
    found = Axe().run(page).response["violations"]
    return [
        f"{page.url}: {each['id']} at {each['nodes'][0]['html'][:200]}"
        for each in found
        if each["impact"] in ("serious", "critical")
    ]


def test_a_broker_elects_by_keyboard_and_its_client_sees_it_on_a_phone(
    accounts, live_server, browser, sign_in
):
    broker = sign_in(live_server.url, person("robin", "ALPHA", ["read", "elect"]))
    broker.goto("/portal/")
    for key in ("Tab", "Enter", "Tab"):  # Past the menu, to the first thing that waits.
        broker.keyboard.press(key)
    expect(broker.get_by_role("link", name="Elections for N1 close")).to_be_focused()
    broker.keyboard.press("Enter")
    broker.get_by_role("link", name="Elect cash only").press("Enter")
    broker.get_by_label("ALPHA-C2").press("Space")
    for key in ("Tab", "Space", "Tab", "Enter"):
        broker.keyboard.press(key)
    expect(broker.get_by_role("status")).to_contain_text("Cash only is elected for ALPHA-C2")

    _, password = people.add_user("sam", member="ALPHA", accounts=["ALPHA-C2"])
    with browser.new_context(base_url=live_server.url, viewport=PHONE) as context:
        client = context.new_page()
        client.goto("/portal/")
        client.get_by_label("Username").fill("sam")
        client.get_by_label("Password").fill(password)
        client.keyboard.press("Enter")
        client.get_by_role("button", name="Menu").click()
        client.get_by_role("link", name="Rate changes").click()
        client.get_by_role("link", name="N1").click()
        expect(client.locator("tr", has_text="ALPHA-C2")).to_contain_text("Cash only")
        expect(client.locator("main")).not_to_contain_text("ALPHA-C1")
        expect(client.get_by_role("link", name="Withdraw")).to_have_count(0)


def test_axe_finds_nothing_serious_and_nothing_overflows_a_phone(accounts, live_server, sign_in):
    with transaction.atomic():
        submissions.submit([books.ticket()], "BETA")
    deposit(accounts["ALPHA-H"], 1000)
    payments()
    close(indices=books.USD_INDICES[:2])
    page, faults = sign_in(live_server.url, person("robin", "ALPHA")), []
    page.goto("/portal/")
    menu = page.locator("#menu a").evaluate_all("links => links.map(link => link.pathname)")
    assert len(menu) > 10
    for number, address in enumerate([*menu, *OTHER_PAGES]):
        # The pages share their styles, so each is checked in one of the two looks, in turn.
        page.emulate_media(color_scheme="dark" if number % 2 else "light")
        page.set_viewport_size({"width": 1440, "height": 900})
        page.goto(address)
        faults += serious_violations(page)
        page.set_viewport_size(PHONE)
        if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
            faults.append(f"{address} is wider than a phone")
    assert not faults, "\n".join(faults)


def test_axe_finds_nothing_serious_in_the_admin(accounts, live_server, sign_in):
    payments()
    close(indices=books.USD_INDICES[:2])
    page, faults = sign_in(live_server.url, staff("administrator")), []
    keys = {"account": accounts["ALPHA-C1"].pk, "notice": events.notice().pk}
    for address in ADMIN_PAGES:
        assert page.goto(f"/admin/{address.format(**keys)}").ok
        faults += serious_violations(page)
    assert not faults, "\n".join(faults)
