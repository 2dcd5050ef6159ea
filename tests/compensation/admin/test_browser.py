"""A whole event in a real browser, against a real web server, worker and scheduler."""

import os
import re
from datetime import timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from playwright.sync_api import expect

from auctions.models import Auction, Message
from auctions.readers import timetable
from backoffice.admin.formats import url_of
from clearing.operations.business_days import open_day
from compensation.admin.links import tab_url
from tests.compensation import events
from tests.support import books, processes
from tests.support.api import person, staff

expect.set_options(timeout=60_000)


def picture(page, name):
    """Set SCREENSHOTS to a folder to keep pictures of the pages."""
    if folder := os.environ.get("SCREENSHOTS"):
        page.wait_for_timeout(500)
        page.screenshot(path=Path(folder) / f"{name}.png", full_page=True)


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


class Desk:
    """The two members of staff."""

    def __init__(self, operator, approver, notice):
        self.page, self.approver, self.notice = operator, approver, notice

    def start(self, step):
        self.page.goto(url_of(self.notice))
        self.page.locator(f"#step-{step}").get_by_role("link", name="Start").click()

    def run(self, step, button):
        self.start(step)
        press(self.page, button)
        expect(self.page.locator(f"#step-{step}")).to_contain_text("Done")

    def approve(self, step):
        expect(self.page.get_by_text("Someone else must approve it")).to_be_visible()
        self.approver.goto("/admin/")
        self.approver.locator("#approvals").get_by_role("link").click()
        picture(self.approver, f"approve-{step}")
        press(self.approver, "Approve these totals")
        expect(self.approver.locator("#approval")).to_have_attribute("data-state", "done")
        self.approver.get_by_role("link", name="Continue").click()
        expect(self.approver.locator(f"#step-{step}")).to_contain_text(
            "operator, approved by approver"
        )

    def open_window(self, kind):
        self.page.goto(tab_url(self.notice, "auctions"))
        self.page.get_by_role("link", name="Set a window").click()
        for tenor in events.RISK.tenors:
            self.page.get_by_label(f"{tenor} {kind}").check()
        picture(self.page, "window")
        press(self.page, "Set the window")
        expect(self.page.get_by_text("The window is set")).to_be_visible()


def submit(page, auction, prices, expected):
    card = page.get_by_role("form", name=auction)
    for label, price in prices.items():
        card.get_by_label(label).fill(price)
    press(card, "Submit")
    expect(card).to_contain_text(expected)
    return card


def let_the_windows_end(kind):
    """Bring the close forward, and wait for the scheduled job to act on it."""
    closing = Auction.objects.filter(kind=kind)
    closing.update(closes_at=timetable.clock() + timedelta(seconds=0.5))
    processes.wait_until(lambda: not closing.filter(closed_at=None).exists())


@pytest.mark.long
def test_two_staff_and_three_bidders_run_a_whole_event(transactional_db, tmp_path, sign_in, novate):
    books.open_house()
    notice = events.issue()
    with processes.Server(tmp_path, "web", "worker", "scheduler") as server:
        people = (staff("operator"), staff("approver"))
        desk = Desk(*(sign_in(server.url, user) for user in people), notice)
        errors = []
        desk.page.on("pageerror", errors.append)
        desk.run("allocate", "Allocate pairs")
        open_day(events.VALUATION)

        desk.start("go")
        expect(checks := desk.page.get_by_role("checkbox")).to_have_count(6)
        for box in checks.all():
            box.check()
        press(desk.page, "Record the decision")
        desk.approve("go")

        desk.open_window("mid-setting")
        bidders = {m: sign_in(server.url, person(m.lower(), m)) for m in events.QUOTES}
        for member, page in bidders.items():
            page.on("pageerror", errors.append)
            page.goto("/auctions/")
            quote = dict(zip(("Bid", "Offer"), events.QUOTES[member], strict=True))
            for tenor in events.RISK.tenors:
                submit(page, f"{tenor} mid-setting", quote, "Version 1 stands")
        let_the_windows_end("mid")
        desk.run("fix-mids", "Fix the mids")
        alpha, beta, gamma = bidders.values()
        expect(beta.locator("#others")).to_contain_text("Crossed: long at 3.3 bp")

        desk.open_window("close-out")
        submit(alpha, "5Y close-out", {"10-25%": "2.7"}, "leave no gaps")
        submit(alpha, "5Y close-out", {"Up to 10%": "2.9", "25-50%": "2.4"}, "Version 1 stands")
        submit(alpha, "10Y close-out", {"Up to 10%": "3", "10-25%": "2.5"}, "Version 1 stands")
        card = submit(beta, "5Y close-out", {"All or nothing": "225"}, "Possible manifest error")
        expect(card.locator("time")).to_have_text(re.compile(r"^\d\d:\d\d$"))
        picture(beta, "bidder-flagged")
        desk.page.goto(url_of(events.auction()))
        expect(desk.page.get_by_text("225.00")).to_be_visible()
        expect(desk.page.get_by_text("2.90")).to_have_count(0)
        picture(desk.page, "auction-sealed")
        desk.page.get_by_role("link", name="Extend the window").click()
        press(desk.page, "Extend the window")
        expect(beta.locator("#told")).to_contain_text("5Y close-out auction extended")
        submit(beta, "5Y close-out", {"All or nothing": "2.25"}, "Version 2 stands")
        card = submit(gamma, "5Y close-out", {"All or nothing": "2.8"}, "Version 1 stands")
        press(card, "Withdraw")
        expect(card).to_contain_text("Withdrawn")
        picture(alpha, "bidder")
        let_the_windows_end("close-out")

        desk.start("clear")
        press(desk.page, "Ask for approval")
        desk.approve("clear")
        expect(beta.locator("#others")).to_contain_text("Won 100% at 2.25 bp")
        expect(alpha.locator("#others")).to_contain_text("Won 25% at 2.5 bp")
        picture(alpha, "bidder-result")
        for page in bidders.values():
            page.close()
        desk.page.goto(url_of(events.auction()))
        desk.page.wait_for_function("Chart.getChart(document.querySelector('canvas'))")
        picture(desk.page, "auction-decided")

        desk.page.goto(tab_url(notice, "publications"))
        desk.page.get_by_role("row", name="Auction results").get_by_role("link").click()
        press(desk.page, "Publish")
        desk.run("compensate", "Set the compensation")
        open_day(events.EFFECTIVE)
        desk.start("register")
        press(desk.page, "Ask for approval")
        desk.approve("register")
        processes.wait_until(lambda: Message.objects.exclude(emailed_at=None).exists())
        assert errors == []

    fills = [Decimal(row["fill_pct"]) for row in events.export("auction-results")]
    assert (events.notice().stage, fills) == ("registered", [100, 25])
    assert events.notice().publications.public().get().kind == "results"
    novate("verify")
