"""The admin's pages, in process: who may use them, and what they keep sealed."""

import io
import logging
import re
from decimal import Decimal

import pytest
from django.contrib import admin
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.urls import reverse
from django.utils.html import escape
from openpyxl import load_workbook

from auctions.models import Message
from auctions.readers import submissions
from backoffice.admin.formats import url_of
from backoffice.exporting import EXPORTABLES
from backoffice.models import AuditEntry, Job
from clearing.operations.registration import register_trades
from compensation.admin import accounts, approvals
from compensation.admin.links import account_url, step_url, tab_url
from compensation.admin.notices import TABS
from compensation.admin.steps import DIALOGS
from tests.compensation import events
from tests.compensation.events import CODE
from tests.support.api import Api, api, person, staff

SECRET, FLAGGED = "2.718281", "314.159265"


def signed_in(user):
    client = Client()
    client.force_login(user)
    return client


def text_of(response):
    return response.getvalue().decode(errors="replace")


def staff_pages(notice, account):
    yield reverse("admin:index")
    yield from (tab_url(notice, tab) for tab in TABS)
    yield from (step_url(notice, step) for step in DIALOGS)
    yield account_url(notice, account.pk)
    yield url_of(events.auction())
    for model in admin.site._registry:
        if model._meta.app_label in ("auctions", "compensation") or model in (AuditEntry, Job):
            yield reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")


def test_nothing_shows_a_sealed_bid_to_someone_who_may_not_see_it(house, caplog):
    caplog.set_level(logging.DEBUG)
    events.issue()
    notice = events.advance("mids-fixed")
    on, alpha = events.live(), api("ALPHA")
    route = f"auctions/{on.pk}/"
    assert alpha.put(f"{route}bid/", {"prices_bp": {"25": SECRET}}).status_code == 422
    body = {"prices_bp": {"10": SECRET, "all": FLAGGED}}
    assert alpha.put(f"{route}bid/", body, HTTP_IDEMPOTENCY_KEY="1").json()["flagged"] == ["all"]
    assert alpha.read(route)["your_bid"]["prices_bp"] == body["prices_bp"]
    assert SECRET in text_of(signed_in(person("alpha", "ALPHA")).get("/auctions/"))

    boss = signed_in(staff("administrator"))
    to_staff = [text_of(boss.get(url)) for url in staff_pages(notice, house["ALPHA-H"])]
    assert FLAGGED in text_of(boss.get(url_of(on)))
    for kind in (
        name
        for name, each in EXPORTABLES.items()
        if each.produce.__module__.startswith(("auctions", "compensation"))
    ):
        form = {"kind": kind, "notice": CODE, "file_type": "csv"}
        to_staff.append(text_of(boss.post(reverse("admin:backoffice_job_download"), form)))
    guess = f"notice,tenor,member,slice,price_bp\n{CODE},5Y,ALPHA,10,{SECRET}\n".encode()
    form = {"resource": 3, "format": 0, "import_file": SimpleUploadedFile("bids.csv", guess)}
    preview = text_of(boss.post(reverse("admin:compensation_notice_import"), form))
    assert "has a window" in preview
    to_staff += [preview, str(list(AuditEntry.objects.values())), str(list(Job.objects.values()))]
    assert not [text for text in to_staff if SECRET in text]

    def seen_by_others():
        routes = ("auctions/", route, f"{route}bid-versions/", "notice-messages/")
        callers = (
            api("BETA"),
            api("DELTA"),
            api("ALPHA", ["read"]),
            api("ALPHA", accounts=["ALPHA-C1"]),
            Api(),
        )
        answers = [caller.get(each) for caller in callers for each in routes]
        answers.append(callers[0].get("exports/auction-bids/", {"notice": CODE}))
        answers += [rival.get(url) for url in ("/auctions/", "/public/", url_of(on))]
        return "".join(map(text_of, answers)) + caplog.text

    rival = signed_in(person("beta", "BETA"))
    assert not re.search(f"{SECRET}|{FLAGGED}", seen_by_others())
    events.run_out(on)
    assert SECRET in text_of(boss.get(url_of(on)))
    assert SECRET in {row["price_bp"] for row in events.export("auction-bids")}
    assert not re.search(f"{SECRET}|{FLAGGED}", seen_by_others())


def test_a_viewer_can_look_but_not_act_and_an_operator_cannot_approve(house):
    notice = events.issue()
    events.advance("allocated")
    viewer, asked = signed_in(staff("viewer")), approvals.request(CODE, "go")
    assert viewer.get(url_of(notice)).status_code == 200
    auction = events.auction()
    guarded = [
        *(step_url(notice, step) for step in DIALOGS),
        reverse("admin:compensation_notice_amend", args=[notice.pk]),
        reverse("admin:compensation_notice_issue"),
        *(reverse(f"admin:auctions_auction_{n}", args=[auction.pk]) for n in ("extend", "round")),
        reverse("admin:auctions_auction_disregard", args=[auction.pk, 1]),
        url_of(asked),
    ]
    assert {viewer.post(url, {"approve": ""}).status_code for url in guarded} == {403}
    assert signed_in(staff("operator")).post(url_of(asked), {"approve": ""}).status_code == 403
    assert events.notice().stage == "allocated"


def test_a_notice_is_issued_amended_and_postponed_on_forms(house):
    operator = signed_in(staff("operator"))
    form = {
        **{"amends_version": 0, "code": CODE, "old_index": "USD-FEDFUNDS", "new_index": "USD-SOFR"},
        **{"valuation_date": "2020-10-16", "effective_date": "2020-10-19", "bidders": ["BETA"]},
        **{"election_cutoff": "2020-10-14", "portfolio_date": "2020-10-14"},
        **{"buckets-TOTAL_FORMS": 2, "buckets-INITIAL_FORMS": 0, "buckets-0-tenor": "5y"},
        **{"buckets-0-rounding": "1000", "buckets-0-gross_client_cap_bp": "2.5"},
        "buckets-0-cap_ranges": "5000: 1-3; 2-8",
    }
    issue = reverse("admin:compensation_notice_issue")
    assert "“Mid size” of the 5y bucket is missing" in text_of(operator.post(issue, form))
    form["buckets-0-mid_size"] = "500"
    assert operator.post(issue, form).status_code == 302
    notice = events.notice()
    [bucket] = notice.risk.buckets
    assert (bucket.tenor, bucket.cap_ranges[0].up_to, bucket.cap_ranges[1].high_bp) == (
        "5Y",
        5000,
        8,
    )

    amend = reverse("admin:compensation_notice_amend", args=[notice.pk])
    assert 'value="5000: 1-3; 2-8"' in text_of(operator.get(amend))
    operator.post(amend, form | {"amends_version": 1, "buckets-0-gross_client_cap_bp": "3"})
    assert events.notice().risk.buckets[0].gross_client_cap_bp == 3

    decision = step_url(notice, "go")
    assert "all six" in text_of(operator.post(decision, {"decision": "go", "passed": ["people"]}))
    no_go = {"decision": "no-go", "passed": ["people"], "reason": "<b>Outage</b>"}
    page = text_of(operator.post(decision, no_go, follow=True))
    assert "&lt;b&gt;Outage" in page
    assert events.notice().run_of("no-go").figures["checks"]["technology"] is False


@pytest.mark.parametrize("terms", [events.TERMS, events.CASH_ONLY], ids=["swaps", "cash-only"])
def test_a_rehearsal_and_an_indicative_run_are_started_and_read(house, terms):
    notice, operator = events.issue(terms), signed_in(staff("operator"))
    for step, form in (("indicative", {"day": "2020-10-14"}), ("rehearse", {"fill_pct-5Y": "40"})):
        operator.post(step_url(notice, step), form)
        run = notice.runs.order_by("pk").last()
        amount = run.cashamount_set.get(account__code="ALPHA-C2").amount
        for url in (tab_url(notice, "accounts"), account_url(notice, house["ALPHA-C2"].pk)):
            assert f"{amount:,}" in text_of(operator.get(url))
    assert run.step == "rehearsal"
    assert not terms.risk or Decimal(run.figures["buckets"]["5Y"]["fill_pct"]) == 40


def test_contingencies_are_taken_on_forms(house):
    events.issue()
    notice, operator = events.advance("go"), signed_in(staff("operator"))
    operator.post(step_url(notice, "market-mid"), {"tenors": ["10Y"], "reason": "No dealer."})
    events.advance("mids-fixed")
    on = events.live()
    ruled = events.bid(on, "BETA", {"all": 250})
    events.run_out(on)
    disregard = reverse("admin:auctions_auction_disregard", args=[on.pk, ruled.pk])
    assert disregard in text_of(operator.get(url_of(on)))
    operator.post(disregard, {"reason": "Decimal point."})
    assert submissions.standing(on) == []
    operator.post(reverse("admin:auctions_auction_round", args=[on.pk]), {"minutes": 5, "lots": 3})
    assert events.auction(lot=3).portion_pct == Decimal("33.333333")
    operator.post(step_url(notice, "fail"), {"tenors": ["5Y", "10Y"], "reason": "Outage."})
    operator.post(step_url(notice, "announce"), {"to": "bidders", "text": "We are back."})
    assert Message.objects.filter(text="We are back.").count() == 3
    report = operator.post(
        step_url(notice, "export"), {"kind": "auction-bids", "file_type": "xlsx"}
    )
    assert "Decimal point." in [
        c.value for c in load_workbook(io.BytesIO(report.getvalue())).active["O"]
    ]
    events.clear.run(CODE)
    assert [(r["mid_source"], r["failed"]) for r in events.export("auction-results")] == [
        ("auction", "true"),
        ("market", "true"),
    ]


def test_an_accounts_contract_lines_are_paged_and_searched(house, monkeypatch):
    events.issue(events.CASH_ONLY)
    register_trades([events.swap("ALPHA-C1", "BETA-H", 5, trade_id="NEEDLE")])
    notice, viewer = events.advance("compensated"), signed_in(staff("viewer"))
    monkeypatch.setattr(accounts, "MOST_LINES", 1)
    url = account_url(notice, house["ALPHA-C1"].pk)
    first = text_of(viewer.get(url))
    assert "NEEDLE" not in first
    for query in (re.search(r"\?after=\d+", first)[0], "?q=NEEDLE"):
        assert "<td>NEEDLE</td>" in text_of(viewer.get(url + query))
    assert "Rate change statement" in text_of(viewer.get(f"{url}statement/"))


def test_the_list_of_approvals_shows_each_request(house):
    events.issue()
    events.advance("allocated")
    asked = approvals.request(CODE, "go")
    page = signed_in(staff("viewer")).get(reverse("admin:backoffice_approval_changelist"))
    assert page.status_code == 200
    assert escape(asked) in text_of(page)
