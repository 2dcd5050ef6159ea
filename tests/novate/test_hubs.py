"""Search, the hubs, and the way from a payment down to a fixing."""

import re
from datetime import date
from decimal import Decimal
from html import unescape

import pytest
from django.utils.html import strip_tags
from playwright.sync_api import expect

from backoffice.admin.formats import url_of
from benchmarks.hubs import pages_of
from clearing.models import Contract, Entry
from clearing.operations.business_days import open_day
from clearing.policies import HOUSE_LEI
from margin.models import Requirement, Variation
from reporting import operations
from reporting.models import PaymentOrder, Statement
from tests.compensation.admin.test_browser import picture
from tests.margin.closes import SEASONED, close, deposit, fixing, fridays_coupon, line, move
from tests.support import books
from tests.support.api import staff
from tests.support.books import TODAY, trade

THURSDAY, FRIDAY = date(2020, 10, 15), date(2020, 10, 16)
UTI = "5493001KJTIIGC8Y1R12MADEUP1"


def two_closes(accounts):
    """BETA pays a coupon on Friday. Another of its contracts has moved to a client."""
    seasoned, _ = trade(**SEASONED, trade_id="Old-1", uti=UTI)
    moved, _ = trade("ALPHA-C1", "BETA-H", rate_pct=2, trade_id="Old-2")
    trade("BETA-H", "ALPHA-C1", trade_date=date(2020, 9, 29), effective_date=date(2020, 10, 1))
    deposit(accounts["BETA-H"], 1_234_567)
    close()
    operations.net_payments(TODAY, THURSDAY)
    open_day(THURSDAY)
    move(moved, accounts["BETA-N1"])
    close()
    operations.net_payments(THURSDAY, FRIDAY)
    order = PaymentOrder.objects.get(
        member__code="BETA", side="house", value_date=FRIDAY, request=None
    )
    return seasoned, moved, order


def test_search_and_hubs(market, admin_client):
    seasoned, moved, order = two_closes(market)
    beta, lei = market["BETA-H"], HOUSE_LEI.value()

    def find(text):
        return admin_client.get("/admin/find/", {"q": text})

    def words(record):
        return " ".join(strip_tags(admin_client.get(url_of(record)).text).split())

    meant = {
        seasoned.trade: ["Old-1", UTI.lower(), f"{lei}T{seasoned.trade_id:012d}"],
        seasoned: [f" {seasoned.pk} ", f"Contract {seasoned.pk}", f"{lei}C{seasoned.pk:012d}"],
        beta.member: ["beta", "Beta Ba", beta.member.lei],
        market["ALPHA-C2"]: ["alpha-c2", market["ALPHA-C2"].client_lei],
        order: [order.reference, order.reference[:-2].lower(), str(order.uetr)],
    }
    for record, texts in meant.items():
        assert {find(text).url for text in texts} == {url_of(record)}
    assert re.findall(r">(Old-\d)<", find("Old").text) == ["Old-1", "Old-2"]
    for text in ("<script>alert", "9" * 40, order.reference[:7], "a\0%"):
        assert "Nothing matches" in find(text).text
    assert "<script>alert" not in find("<script>alert").text

    margined = line("BETA-H", THURSDAY)
    needed = Requirement.objects.get(run__date=THURSDAY, name="BETA-H").initial_margin
    for text in (margined.value, margined.variation_margin, needed, order.amount, 1_234_567):
        assert f"{text:,}" in words(beta)
    own = Variation.objects.filter(run=THURSDAY, account__member=beta.member)
    assert f"{sum(each.value for each in own):,}" in words(beta.member)
    assert "whole net omnibus" in words(market["BETA-N1"])
    assert "No margin is required" in words(market["GAMMA-H"].member)

    value = margined.run.valuation.values.get(contract=seasoned).npv
    heading = f"Receives fixed 1% and pays USD-LIBOR-3M Live Value on {THURSDAY}{value:,} USD"
    assert heading in words(seasoned)
    assert "Ended: Transfer" in words(moved)
    assert re.search("Pays fixed.*Then: Transfer.*BETA-N1Receives fixed", words(moved.trade))
    for record in (*Entry.objects.filter(account=beta), *Entry.objects.filter(account=None)[:1]):
        assert f"{record.amount:,} USD" in words(record)
    statement = Statement(pk=beta.member_id)
    pages = (admin_client.get(url_of(r)).text for r in (beta, beta.member, seasoned, statement))
    links = {
        url for page in pages for url in re.findall('class="nv-link[^>]* href="(/[^"]+)', page)
    }
    links |= {*pages_of("BETA").values(), "/admin/clearing/journal/"}
    for url in {re.sub("[0-9]+", "", url): url for url in sorted(links)}.values():
        answer = admin_client.get(unescape(url), follow=True)
        assert (answer.status_code, "e=1" in str(answer.redirect_chain)) == (200, False), url


@pytest.mark.long
def test_why_was_i_paid_this(live_server, transactional_db, sign_in):
    accounts = books.open_house()
    books.load_sample_market(TODAY)
    _, _, order = two_closes(accounts)
    page, coupon = sign_in(live_server.url, staff("viewer")), f"{-fridays_coupon():,}"
    page.goto("/admin/")
    page.get_by_role("searchbox", name="Find a trade").click()  # The first click of three.
    page.keyboard.type(f"{order.reference}\n")
    expect(page.get_by_role("row", name="To the member")).to_contain_text(f"{order.amount:,}")
    picture(page, "payment")
    page.get_by_role("row", name=coupon).get_by_role("link", name="Coupon").click()
    row = page.get_by_role("row", name="Old-1")
    expect(row).to_contain_text(coupon)
    picture(page, "item")
    row.get_by_role("link").click()
    libor = Decimal(repr(fixing("USD-LIBOR-3M", date(2020, 7, 14)))).scaleb(2).normalize()
    paid = page.get_by_role("row", name="Pays USD-LIBOR-3M 2020-10-16")
    expect(paid).to_contain_text(f"{libor}% on 2020-07-14")
    expect(paid).to_contain_text(coupon)
    picture(page, "workings")
    beta = accounts["BETA-H"]
    for hub in (beta, beta.member):
        page.goto(url_of(hub))
        page.wait_for_function("Object.keys(Chart.instances).length > 1")
        picture(page, hub.code)
    page.goto(url_of(Contract.objects.get(trade__trade_id="Old-1", account=beta)))
    picture(page, "contract")
