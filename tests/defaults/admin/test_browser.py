"""A whole default in a real browser, against a real web server and worker."""

from datetime import timedelta

import pytest
from playwright.sync_api import expect

from auctions.models import Auction
from auctions.readers import timetable
from backoffice.admin.formats import list_url
from defaults.models import Default
from tests.compensation.admin.test_browser import picture, press
from tests.defaults import on_the_day
from tests.defaults.funding import pay_in
from tests.support import books, processes, rows
from tests.support.api import person, staff


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).first.click()


def choose(page, label, text):
    field = page.locator("#content").get_by_label(label)
    value = field.locator("option", has_text=text).first.get_attribute("value")
    field.select_option(value, force=True)


def shows(page, text):
    expect(page.locator("body")).to_contain_text(text)


class Desk:
    """The two members of staff."""

    def __init__(self, operator, approver):
        self.page, self.approver = operator, approver

    def tab(self, name):
        self.page.goto(list_url(Default))
        self.page.locator("#result_list tbody a").first.click()
        follow(self.page.get_by_role("navigation", name="Console"), name)
        return self.page

    def start(self, step):
        follow(self.tab("Timeline").locator(f"#step-{step}"), "Start")

    def send(self, step, button):
        picture(self.page, f"default-ask-{step}")
        press(self.page, button)

    def approve(self, step, seen):
        """The approver finds the request on the home page, and is shown `seen`."""
        shows(self.page, "Someone else must approve it")
        self.approver.goto("/admin/")
        self.approver.locator("#approvals").get_by_role("link").click()
        shows(self.approver, seen)
        picture(self.approver, f"default-approve-{step}")
        press(self.approver, "Approve these totals")
        expect(self.approver.locator("#approval")).to_have_attribute("data-state", "done")


def declare(desk):
    desk.page.goto(list_url(Default))
    desk.page.get_by_role("link", name="Declare a default").first.click()
    choose(desk.page, "Member", "ALPHA")
    desk.page.get_by_label("Reason").fill("Missed the morning's call.")
    desk.send("declare", "Ask for approval")
    desk.approve("declare", "Missed the morning's call.")
    expect(desk.tab("Timeline").locator("#step-declare")).to_contain_text("approved by approver")
    picture(desk.page, "default-timeline")


def port(desk, receiver):
    follow(desk.tab("Clients").get_by_role("row", name="ALPHA-C1"), "Port")
    choose(desk.page, "Receiving member", "GAMMA")
    desk.send("port", "Port the client")
    shows(desk.page, "Asked")
    picture(desk.page, "default-clients")
    receiver.goto("/defaults/")
    shows(receiver, "Will you take ALPHA-C1")
    picture(receiver, "default-receiver")
    press(receiver, "Accept")
    shows(receiver, "ALPHA-C1 has ported to you")


def hedge(desk):
    page = desk.tab("Risk")
    picture(page, "default-risk")
    follow(page.get_by_role("row").filter(has_text="ALPHA-H"), "Book")
    page.get_by_label("Trade id").fill("HEDGE-1")
    choose(page, "The other side's account", "BETA-H")
    desk.send("hedge", "Book the hedge")
    shows(page, "Hedge HEDGE-1 is registered in ALPHA-H")


def auction(desk, prices):
    desk.start("auction")
    shows(desk.page, "ALPHA-C2 will be sold")
    desk.send("auction", "Open the lots")
    shows(desk.page, "USD lot")
    for page, price in prices.items():
        page.goto("/auctions/")
        follow(page, "See the lot")
        shows(page, "200,000,000.00")
        assert "ALPHA-C2" not in page.content()
        picture(page, "default-lot")
        page.goto("/auctions/")
        page.locator("input[name=price]").fill(price)
        press(page, "Submit")
        shows(page, "Version 1 stands")
        picture(page, "default-bid")
    assert "31,000,000" not in desk.tab("Lots").content()
    picture(desk.page, "default-lots")
    expect(desk.tab("Timeline").locator("#step-award")).to_contain_text("Blocked")
    Auction.objects.update(closes_at=timetable.clock() + timedelta(seconds=0.1))
    desk.start("award")
    desk.send("award", "Ask for approval")
    desk.approve("award", "-31,000,000.00")


@pytest.mark.long
def test_two_staff_and_two_bidders_run_a_whole_default(transactional_db, tmp_path, sign_in, novate):
    books.open_house()
    on_the_day.quote()
    on_the_day.open_book()
    pay_in(ALPHA=5, BETA=20, GAMMA=60, DELTA=10)
    on_the_day.end_day()
    on_the_day.end_day(up_bp=40, fails="ALPHA")
    on_the_day.quote(up_bp=45)
    with processes.Server(tmp_path, "web", "worker") as server:
        desk = Desk(*(sign_in(server.url, staff(role)) for role in ("operator", "approver")))
        winner, loser = (sign_in(server.url, person(m.lower(), m)) for m in ("BETA", "GAMMA"))
        errors = []
        for page in (desk.page, desk.approver, winner, loser):
            page.on("pageerror", errors.append)

        declare(desk)
        port(desk, receiver=loser)
        hedge(desk)
        auction(desk, {loser: "-33500000", winner: "-31000000"})
        on_the_day.end_day(fails="ALPHA")
        desk.start("close")
        desk.send("close", "Ask for approval")
        desk.approve("close", "ALPHA-C2")

        shows(desk.tab("Losses"), "Final")
        picture(desk.page, "default-losses")
        timeline = desk.tab("Timeline")
        expect(timeline.locator("#stage")).to_have_text("Closed")
        picture(timeline, "default-closed")
        follow(timeline.get_by_role("listitem").filter(has_text="before collateral"), "Open")
        shows(timeline, "GAMMA")
        picture(timeline, "default-waterfall")
        winner.goto("/auctions/")
        shows(winner, "Won at -31,000,000.00")
        shows(winner, "You are charged nothing.")
        picture(winner, "default-won")
        loser.goto("/defaults/")
        shows(loser, "Closed")
        picture(loser, "default-survivor")

    assert errors == []
    assert on_the_day.notionals("GAMMA-ALPHA-C1") == [100]
    assert on_the_day.notionals("ALPHA-H") == on_the_day.notionals("ALPHA-C2") == []
    assert 200 in on_the_day.notionals("BETA-H")
    charged = {
        row["member"]: row["used"]
        for row in rows(novate("export", "waterfall"))
        if row["layer"] == "contribution"
    }
    assert charged["BETA"] == "0.00" != charged["GAMMA"]
    novate("verify")
