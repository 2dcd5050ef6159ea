"""A notice's method, families and bid/offer limits, wherever they have an effect."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.urls import reverse

from auctions.models import Message
from auctions.operations import further_rounds
from backoffice.admin.formats import url_of
from backoffice.errors import Refusal
from backoffice.verification import breaches
from clearing.operations.market_data import record_quotes
from clearing.operations.registration import register_trades
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import quotes_on
from compensation.admin.links import tab_url
from compensation.operations import allocate, clear, indicative, publications, rehearsal
from compensation.pages import statements
from compensation.readers import recomputing
from compensation.readers.notices import find_notice
from compensation.readers.results import staleness
from compensation.readers.snapshots import Snapshot
from compensation.rules.notice_document import read_toml
from compensation.rules.rehearsal import Assumptions
from compensation.rules.terms import Method
from pricing import Family
from tests.compensation import events
from tests.compensation.admin.test_console import signed_in, text_of
from tests.compensation.events import CODE, PORTFOLIO, TERMS
from tests.compensation.operations.test_notices import EXAMPLE
from tests.support import books
from tests.support.api import api, person, staff

LIBOR = "USD-LIBOR-3M"
ONLY_OIS = replace(TERMS, families=(Family.OIS,))
LIMITED = (replace(events.BUCKETS[0], bid_offer_limit_bp=Decimal("1.5")), events.BUCKETS[1])


def pairs_of(account, rows):
    return [Decimal(row["notional"]) for row in rows if row["account"] == account]


def test_options_are_read_however_they_are_spelt():
    added = 'families = ["Zero coupon", "OIS", "ois"]\n[risk]\nmethod = "Fixed_Flows"\n'
    terms = read_toml(EXAMPLE.replace("\n[risk]\n", f"\n{added}"))
    assert (terms.families, terms.method) == (("ois", "zero-coupon"), "fixed-flows")


@pytest.mark.parametrize("method", [None, Method.FIXED_FLOWS])
def test_a_swap_at_par_has_pairs_only_with_flows_held_fixed_wherever_they_are_shown(house, method):
    events.issue(indices=books.USD_INDICES, method=method)
    rate_pct = quotes_on(PORTFOLIO)[LIBOR]["30Y"] * 100
    end = date(2050, 10, 16)
    register_trades(
        [books.ticket("GAMMA-G1", "DELTA-F1", 10**9, rate_pct, LIBOR, maturity_date=end)]
    )
    delta = api("DELTA")
    asked = delta.post(f"notices/{CODE}/what-if/", {}).json()
    shown = [pairs_of("DELTA-F1", asked["pairs"])]
    for run in (indicative.indicate(CODE), rehearsal.rehearse(CODE, Assumptions({}, {}, {}))):
        rows = run.allocation_set.filter(account__code="DELTA-F1").order_by("pk")
        shown.append([row.notional for row in rows])
    notice = events.advance("compensated")
    allocated = pairs_of("DELTA-F1", events.export("allocations"))
    assert shown == [allocated] * 3
    assert [bool(notional) for notional in allocated] == [bool(method)] * 2

    named = method or "ladder-difference"
    assert asked["method"] == delta.read(f"notices/{CODE}/")["risk"]["method"] == named
    for text in (
        Message.objects.filter(subject="Rate change notice").first().text,
        statements.statement(notice, house["DELTA-F1"]),
        text_of(signed_in(staff("viewer")).get(url_of(notice))),
    ):
        assert f"by the {named} method" in text


def test_a_change_of_method_or_families_is_told_and_voids_the_allocation(house):
    events.issue()
    for terms, risk, told in (
        (TERMS, {"method": Method.FIXED_FLOWS}, "method: ladder-difference → fixed-flows"),
        (TERMS, {}, "method: fixed-flows → ladder-difference"),
        (ONLY_OIS, {}, "families: all → ois"),
    ):
        allocate.run(CODE)
        events.amend(terms, **risk)
        assert events.notice().stage == "issued"
        assert Message.objects.order_by("pk").last().text == told
    assert events.amend(ONLY_OIS, method=Method.LADDER_DIFFERENCE).skipped == 1


def test_families_that_are_not_listed_are_switched_without_compensation(house):
    events.issue(ONLY_OIS, indices=books.USD_INDICES)
    register_trades([events.swap("GAMMA-G1", "DELTA-F1", 900, index=LIBOR)])
    events.advance("allocated")
    register_trades([events.swap("GAMMA-G1", "DELTA-F1", 100, index=LIBOR)])
    assert not staleness(events.notice().run_of("allocate"))
    trade = {"account": "DELTA-F1", "notional": "500000000", "fixed_rate_pct": "3"}
    trade |= {"effective_date": "2020-10-16", "maturity_date": "2030-10-16"}
    for index, compensated in ((LIBOR, False), ("USD-SOFR", True)):
        asked = api("DELTA").post(
            f"notices/{CODE}/what-if/", {"trades": [trade | {"index": index}]}
        )
        assert [bool(asked.json()[part]) for part in ("cash", "pairs")] == [compensated] * 2

    notice = events.advance("registered")
    for kind in ("ladder", "pairs", "cash", "cash-lines"):
        accounts = {row["account"] for row in events.export(kind)}
        assert "ALPHA-C2" in accounts
        assert not accounts & {"GAMMA-G1", "DELTA-F1"}
    assert discounting_on(events.EFFECTIVE)["USD"] == "USD-SOFR"
    assert api("DELTA").read(f"notices/{CODE}/")["families"] == ["ois"]
    said = "Only these are compensated: overnight index swaps."
    assert said in statements.statement(notice, house["DELTA-F1"])
    assert "every figure agrees" in recomputing.recompute(CODE)


def test_the_bid_offer_limit_is_announced_kept_in_a_further_round_and_applied(house):
    events.issue(buckets=LIMITED)
    rehearsed = rehearsal.rehearse(CODE, Assumptions({"5Y": Decimal(3)}, {}, {}))
    assert Decimal(rehearsed.figures["buckets"]["5Y"]["clearing_price_bp"]) == Decimal("1.5")
    with pytest.raises(Refusal, match=r"beyond the bid/offer limit of 1\.5 bp"):
        rehearsal.rehearse(CODE, Assumptions({}, {}, {"5Y": Decimal(-2)}))
    notice = events.advance("mids-fixed")
    publications.prepare(CODE, "final")
    first, beta = events.live(), api("BETA")
    limits = [b["bid_offer_limit_bp"] for b in beta.read(f"notices/{CODE}/")["risk"]["buckets"]]
    assert limits == ["1.5", None]
    assert beta.read(f"auctions/{first.pk}/")["bid_offer_limit_bp"] == "1.500000"
    bidder = signed_in(person("beta", "BETA"))
    assert "more than 1.5 bp from the mid" in text_of(bidder.get("/auctions/"))
    assert "Bid/offer limit (bp)" in text_of(bidder.get("/public/"))

    events.bid(first, "BETA", {"all": "4.6"})  # The mid is 3, so this is too good.
    assert "so not counted: All or nothing" in text_of(bidder.get("/auctions/"))
    viewer, beyond = signed_in(staff("viewer")), "A price is beyond the limit"
    assert beyond not in text_of(viewer.get(url_of(first)))  # It is still sealed.
    events.run_out(first)
    assert beyond in text_of(viewer.get(url_of(first)))
    [second] = further_rounds.hold_further_round(first, *events.window())
    events.bid(second, "BETA", {"all": "1.4"})  # Within the cap of 3, but not the limit.
    events.bid(second, "ALPHA", {10: "4.6", 25: "1.5"})
    events.run_out(second)
    clear.run(CODE)
    columns = ("fill_pct", "clearing_price_bp", "bid_offer_limit_bp")
    result = events.export("auction-results")[0]
    assert [Decimal(result[name]) for name in columns] == [15, Decimal("1.5"), Decimal("1.5")]
    events.advance("registered")
    assert "Bid/offer limits" in statements.statement(notice, house["ALPHA-C1"])
    assert "every figure agrees" in recomputing.recompute(CODE)
    assert breaches() == []


def test_the_form_takes_the_options_and_keeps_them_through_an_amendment(house):
    operator = signed_in(staff("operator"))
    cash_only = {
        **{"amends_version": 0, "code": "CASH", "method": "ladder-difference"},
        **{"old_index": "USD-FEDFUNDS", "new_index": "USD-SOFR"},
        **{"valuation_date": "2020-10-16", "effective_date": "2020-10-19"},
        **{"buckets-TOTAL_FORMS": 1, "buckets-INITIAL_FORMS": 0},
    }
    bucket = {"tenor": "5Y", "rounding": 1, "gross_client_cap_bp": 2, "mid_size": 5}
    with_swaps = cash_only | {
        **{"code": CODE, "election_cutoff": "2020-10-14", "portfolio_date": "2020-10-14"},
        **{"method": "fixed-flows", "families": ["ois", "fra"], "buckets-0-bid_offer_limit_bp": 4},
        **{f"buckets-0-{name}": value for name, value in bucket.items()},
    }
    for form in (cash_only, with_swaps):
        assert operator.post(reverse("admin:compensation_notice_issue"), form).status_code == 302
    assert (
        find_notice("CASH").terms.method,
        find_notice("CASH").terms.families,
    ) == (None, None)
    notice = events.notice()
    assert (notice.terms.method, notice.terms.families) == ("fixed-flows", ("ois", "fra"))
    assert notice.risk.buckets[0].bid_offer_limit_bp == 4
    page = operator.get(reverse("admin:compensation_notice_amend", args=[notice.pk])).context
    shown = (
        page["form"]["families"],
        page["risk"]["method"],
        page["buckets"][0]["bid_offer_limit_bp"],
    )
    assert [field.value() for field in shown] == [["ois", "fra"], "fixed-flows", "4"]


def test_pesos_and_non_deliverables_count_towards_the_threshold_in_dollars(house):
    terms = {"expected_quarter": "2020-Q4", "expected_threshold": Decimal(250_000_000)}
    events.amend(**terms)
    sizes = {"USD-SOFR": 10**8, "MXN-TIIE-28D": 2 * 10**9, "KRW-CD-3M": 10**11, "EUR-ESTR": 10**9}
    register_trades([books.ticket("DELTA-H", "ALPHA-C1", n, 3, i) for i, n in sizes.items()])

    def delta():
        [row] = (r for r in events.export("auction-participation") if r["group"] == "DELTA")
        return row["new_notional"], row["expected"], row["unconverted"]

    assert delta() == ("100000000.00", "false", "KRW MXN")
    page = signed_in(staff("viewer")).get(tab_url(events.notice(), "auctions"))
    assert "Notional in KRW, MXN is left out" in text_of(page)
    rates = {
        (PORTFOLIO, "USD-MXN"): 25,
        (date(2020, 12, 31), "USD-MXN"): 20,  # The last of the quarter.
        (date(2021, 1, 4), "USD-MXN"): 10,
        (date(2021, 1, 4), "USD-KRW"): 1000,  # The first, there being none in the quarter.
        (date(2021, 1, 5), "USD-KRW"): 500,
    }
    record_quotes({(*key, "SPOT"): Decimal(rate) for key, rate in rates.items()})
    assert delta() == ("300000000.00", "true", "")
    families = (Family.OIS, Family.NON_DELIVERABLE)
    events.amend(replace(TERMS, families=families), **terms | {"expected_threshold": Decimal(1)})
    assert delta() == ("200000000.00", "true", "")


def test_a_notice_from_before_the_method_keeps_fixed_flows_until_it_is_told_otherwise(house):
    events.issue(method=Method.FIXED_FLOWS)
    allocate.run(CODE)
    notice = events.notice()
    del notice.document["risk"]["method"]
    notice.save()
    connection.check_constraints()  # A table cannot be altered while checks are deferred.
    latest = MigrationExecutor(connection).loader.graph.leaf_nodes()
    for targets in ([("compensation", "0001_initial")], latest):
        MigrationExecutor(connection).migrate(targets)
    assert "every figure agrees" in recomputing.recompute(CODE)
    assert events.amend().skipped == 1
    events.amend(manifest_error_bp=Decimal(5))
    assert Message.objects.order_by("pk").last().text == "manifest_error_bp: 10 → 5"
    assert (events.notice().stage, events.notice().terms.method) == ("allocated", "fixed-flows")
    events.amend(method=Method.LADDER_DIFFERENCE)
    assert (events.notice().stage, events.notice().terms.method) == ("issued", "ladder-difference")


def test_only_a_run_stored_by_the_first_release_is_read_on_its_conventions(house):
    events.amend()
    stored = Snapshot.now(events.notice(), PORTFOLIO).to_json()
    released = {k: v for k, v in stored.items() if k not in ("families", "first_conventions")}
    now, then = (Snapshot.from_json(each).market().conventions for each in (stored, released))
    assert [c.index("COP-IBR").single_period_up_to for c in (now, then)] == ["18M", ""]
    assert [c.index("KRW-CD-3M").end_of_month for c in (now, then)] == [False, True]


def test_a_run_stored_by_the_first_release_counts_short_tenors_in_calendar_days(house):
    events.amend()
    thursday = date(2020, 10, 22)  # Spot is Monday the 26th.
    record_quotes({(thursday, "USD-FEDFUNDS", tenor): Decimal("0.001") for tenor in ("6D", "1Y")})
    stored = Snapshot.now(events.notice(), thursday).to_json()
    released = {k: v for k, v in stored.items() if k != "first_conventions"}
    curves = [
        Snapshot.from_json(each).market().curve("USD-FEDFUNDS") for each in (stored, released)
    ]
    # Six business days end on 3 November, and six calendar days on Sunday the 1st, so the 2nd.
    now, then = (curve.dates[0] for curve in curves)
    assert now != then
    assert then == date(2020, 11, 4)  # It is paid two days later.
