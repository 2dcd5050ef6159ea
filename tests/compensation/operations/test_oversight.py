"""Four eyes, figures that book nothing, and publications."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

import pytest
from django.utils import timezone

from backoffice import approvals, audit
from backoffice.errors import Refusal
from backoffice.jobs import builtin
from backoffice.scope import Scope
from clearing.models import Contract, Entry, Quote
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from compensation.admin.approvals import request
from compensation.models import Publication
from compensation.operations import compensate, publications
from compensation.readers.publications import is_out_of_date
from compensation.readers.timeline import jobs_of
from tests.compensation import events
from tests.compensation.events import CODE, PORTFOLIO, VALUATION, export
from tests.support.api import Api


@pytest.fixture
def notice(house):
    return events.issue()


def as_user(name):
    return audit.acting_as(name, "admin")


def test_a_step_needs_a_second_person_and_runs_once(notice):
    events.advance("allocated")
    with as_user("operator"):
        asked = request(CODE, "go")
        with pytest.raises(Refusal, match="someone else must approve"):
            builtin.approve(asked)
    with pytest.raises(Refusal, match="pending, not approved"):
        approvals.carry_out(asked.pk)
    with as_user("approver"):
        assert builtin.approve(asked).state == "succeeded"
        with pytest.raises(Refusal, match="already done"):
            builtin.approve(asked)
    assert "already been carried out" in approvals.carry_out(asked.pk)
    assert [job.title for job in jobs_of(notice)] == [f"{CODE}: go"]
    run = events.notice().run_of("go")
    assert (run.run_by, run.approved_by, len(run.figures["checks"])) == ("operator", "approver", 6)


def test_only_the_totals_that_were_seen_can_be_carried_out(notice):
    events.advance("mids-fixed")
    events.load_bids()
    with as_user("operator"):
        asked = request(CODE, "clear")
    assert [row[:2] for row in asked.totals[2]["rows"]] == [
        ["5Y close-out", "BETA"],
        ["10Y close-out", "ALPHA"],
    ]
    with as_user("approver"):
        approvals.agree(asked)
    events.load_bids(("5Y", "GAMMA", "all", "2.5"))
    with pytest.raises(Refusal, match="totals have changed"):
        approvals.carry_out(asked.pk)
    assert not notice.results.exists()


def test_a_request_lapses_when_its_figures_are_worked_out_again(house):
    events.issue(events.CASH_ONLY)
    events.advance("compensated")
    open_day(events.EFFECTIVE)
    with as_user("operator"):
        asked = request(CODE, "register")
    Quote.objects.create(date=VALUATION, index="USD-SOFR", tenor="6Y", value=Decimal("0.005"))
    with pytest.raises(Refusal, match="Run compensate again"):
        builtin.approve(asked)
    compensate.run(CODE)
    with pytest.raises(Refusal, match="already lapsed"):
        builtin.approve(asked)


def amounts(run, *kinds):
    return set(run.cashamount_set.filter(kind__in=kinds).values_list("account", "kind", "amount"))


def test_a_rehearsal_books_nothing_and_foretells_the_real_event(house, novate):
    events.issue(portfolio_date=VALUATION)
    open_day(VALUATION)
    counts = [model.objects.count() for model in (Contract, Entry, Quote)]
    with pytest.raises(Refusal, match="above the cap"):
        novate("rate_change", CODE, "rehearse", "--cost", "5Y=50")
    assumed = "--mid 5Y=3 --mid 10Y=3 --cost 5Y=1 --cost 10Y=0.5 --fill 10Y=25"
    novate("rate_change", CODE, "rehearse", *assumed.split())
    assert [model.objects.count() for model in (Contract, Entry, Quote)] == counts
    assert events.notice().stage == "issued"
    with pytest.raises(Refusal, match="no figures yet"):
        export("cash")
    notice = events.advance("compensated")
    rehearsed, real = notice.run_of("rehearsal"), notice.run_of("compensate")
    assert amounts(rehearsed, "valuation-change") == amounts(real, "valuation-change")
    for ours, theirs in zip(
        *(sorted(amounts(r, "auction-adjustment")) for r in (rehearsed, real)), strict=True
    ):
        assert ours[2] == pytest.approx(theirs[2], abs=Decimal("0.03"))  # It has other winners.
    unsold = [
        set(r.pair_set.filter(origin="unsold").values_list("account", "notional"))
        for r in (rehearsed, real)
    ]
    assert unsold[0] == unsold[1] != set()


def test_an_indicative_run_answers_until_the_step_has_run(notice, novate):
    open_day(VALUATION)
    register_trades([events.swap("ALPHA-C2", "BETA-H", 500, trade_date=VALUATION)])
    novate("rate_change", CODE, "indicative", "--date", PORTFOLIO)
    indicative = export("allocations")
    novate("rate_change", CODE, "indicative")
    assert {(r["as_of"], r["status"]) for r in export("cash")} == {("2020-10-16", "indicative")}
    events.advance("allocated")
    assert export("allocations") == [row | {"status": "provisional"} for row in indicative]
    assert {row["status"] for row in export("ladder", date=VALUATION)} == {"indicative"}


def published():
    return {each["kind"]: each for each in reversed(Api().results("public/publications/"))}


def test_a_portfolio_is_public_only_from_its_set_time(notice, client, monkeypatch):
    with pytest.raises(Refusal, match="indicative run first"):
        publications.prepare(CODE, "indicative")
    events.advance("allocated")
    soon = timezone.now() + timedelta(minutes=5)
    publications.prepare(CODE, "final", soon)
    assert published() == {}
    assert b"Nothing has been published" in client.get("/public/").content
    monkeypatch.setattr(timezone, "now", lambda: soon)
    held = [
        Decimal(row["notional"])
        for row in export("allocations")
        if (row["tenor"], row["cash_only"]) == ("5Y", "true")
    ]
    net, gross = sum(held), sum(map(abs, held))
    row = published()["final"]["rows"][0]
    assert (row["tenor"], row["direction"], Decimal(row["net_notional"])) == ("5Y", "long", net)
    assert Decimal(row["cap_bp"]) == round(3 * gross / net, 6)
    page = client.get("/public/").content.decode()
    assert f"{net:,}" in page
    assert "ALPHA" not in page


def test_overtaken_figures_are_withdrawn_or_marked(notice):
    events.advance("allocated")
    out = publications.prepare(CODE, "final")
    publications.prepare(CODE, "participants", timezone.now() + timedelta(hours=1))
    assert not is_out_of_date(Publication.objects.get(pk=out.pk))
    events.amend(buckets=tuple(replace(b, gross_client_cap_bp=Decimal(4)) for b in events.BUCKETS))
    assert is_out_of_date(Publication.objects.get(pk=out.pk))
    assert not Publication.objects.embargoed().exists()


def test_results_wait_for_the_market_close_and_members_wait_for_them(notice, monkeypatch):
    events.advance("cleared")
    noon = datetime(2020, 10, 16, 12, tzinfo=UTC)
    monkeypatch.setattr(timezone, "now", lambda: noon)
    with pytest.raises(Refusal, match="market closes, at 2020-10-16 17:00"):
        publications.prepare(CODE, "results", noon)
    assert publications.prepare(CODE, "results").publish_at == noon + timedelta(hours=5)
    with pytest.raises(Refusal, match="not been published"):
        export("auction-results", scope=Scope("ALPHA"))
    monkeypatch.undo()
    assert len(export("auction-results", scope=Scope("ALPHA"))) == 2
    rows = published()["results"]["rows"]
    assert [(r["fill_pct"], r["clearing_price_bp"]) for r in rows] == [
        ("100.000000", "2.000000"),
        ("25.000000", "2.500000"),
    ]


def test_groups_above_the_threshold_are_expected_and_their_bidding_is_reported(house):
    events.issue(expected_quarter="2020-Q4", expected_threshold=Decimal(500_000_000))
    register_trades([events.swap("DELTA-H", "DELTA-F1", 501)])
    events.advance("cleared")
    assert [list(row.values())[:6] for row in export("auction-participation")] == [
        ["ALPHA", "100000000.00", "false", "ALPHA", "2", "1"],
        ["BETA", "900000000.00", "true", "BETA", "2", "1"],
        ["DELTA", "501000000.00", "true", "", "0", "0"],
        ["GAMMA", "500000000.00", "false", "GAMMA", "2", "0"],
    ]
