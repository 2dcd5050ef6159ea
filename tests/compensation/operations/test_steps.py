from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest
from django.db import transaction

from backoffice.bulk import fetch
from backoffice.errors import Refusal
from backoffice.models import AuditEntry
from backoffice.verification import breaches
from clearing import signals
from clearing.models import Contract, Entry
from clearing.operations.booking import Change, book
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.operations.registration import register_trades
from clearing.readers.book import load_book
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import load_market, quotes_on
from compensation.models import Run
from compensation.operations import allocate, clear, compensate, fix_mids, go, register
from compensation.readers import recomputing
from pricing import PricingError, project
from tests.compensation import events
from tests.compensation.events import CODE, EFFECTIVE, PORTFOLIO, VALUATION, export
from tests.support import ROOT, books, rows


@pytest.fixture
def notice(house):
    return events.issue()


def totals(kind, column, *keys):
    found = defaultdict(Decimal)
    for row in export(kind):
        found[tuple(row[key] for key in keys)] += Decimal(row[column])
    return found


def test_the_example_files_go_from_notice_to_registration(db, novate, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    novate("open_day", PORTFOLIO)
    for kind in ("members", "accounts", "fixings", "quotes", "trades"):
        novate("load", kind, f"{kind}.csv")
    script = """
        load notice notice.toml; load elections elections.csv; allocate; open_day 2020-10-16;
        go --confirm-checklist; load mid-quotes mid-quotes.csv; fix-mids; load bids bids.csv;
        clear; compensate; open_day 2020-10-19; register"""
    steps = [step.split() for step in script.split(";")]
    steps = [s if s[0] in ("load", "open_day") else ["rate_change", "SOFR-2020", *s] for s in steps]
    for step in steps:
        novate(*step)
    results = rows(novate("export", "auction-results", "--notice", "SOFR-2020"))
    assert [(r["tenor"], Decimal(r["fill_pct"]), r["clearing_price_bp"]) for r in results] == [
        ("2Y", 100, "2.400000"),
        ("5Y", 100, "2.250000"),
        ("10Y", 35, "4.250000"),
    ]
    before = (Run.objects.count(), Contract.objects.count(), Entry.objects.count())
    for step in steps:
        if step[0] != "open_day":
            novate(*step)
    assert (Run.objects.count(), Contract.objects.count(), Entry.objects.count()) == before
    assert "2020-10-19  register    done" in novate("rate_change", "SOFR-2020", "status")
    assert breaches() == []


def test_pairs_and_cash_are_flat_and_pairs_are_worth_nothing_at_inception(notice):
    events.advance("registered")
    assert set(totals("pairs", "notional", "tenor", "spread_bp").values()) == {0}
    cash = totals("cash", "amount", "kind")
    assert cash["winner-amount",] == -cash["auction-adjustment",] > 0
    assert {row["origin"] for row in export("pairs")} == {
        *("allocation", "crossing", "auction", "unsold")
    }
    booked = load_book(
        EFFECTIVE, contracts=Contract.objects.filter(origin="pair").values_list("pk", flat=True)
    )
    market = replace(load_market(VALUATION), discounting=discounting_on(EFFECTIVE))
    values = project(booked.portfolio, market).present_values().reshape(-1, 2).sum(axis=1)
    held = notice.run_of("compensate").pair_set.order_by("pk")
    assert market.discounting["USD"] == "USD-SOFR"
    for pair, value in zip(held, values, strict=True):
        if pair.origin != "crossing":
            assert value == pytest.approx(0, abs=0.01)
        else:  # The long side pays 0.3 bp over the mid.
            annuity = market.annuity("USD-SOFR", pair.tenor)
            assert value == pytest.approx(-float(pair.notional) * annuity * 0.3e-4, abs=0.01)
    assert breaches() == []
    assert "every figure agrees" in recomputing.recompute(CODE)


def test_steps_out_of_order_are_refused_and_change_nothing(notice):
    attempts = {
        "allocated": lambda: allocate.run(CODE),
        "go": lambda: go.run(CODE, True),
        "mids-fixed": lambda: fix_mids.run(CODE),
        "cleared": lambda: clear.run(CODE),
        "compensated": lambda: compensate.run(CODE),
        "registered": lambda: register.run(CODE),
    }
    for done, stage in enumerate(list(attempts)[:-1]):
        entries = AuditEntry.objects.count()
        for later in list(attempts.values())[done + 1 :]:
            with pytest.raises(Refusal, match="the next step is"):
                later()
        assert AuditEntry.objects.count() == entries
        events.advance(stage)
    with pytest.raises(Refusal, match="effective date is 2020-10-19"):
        register.run(CODE)
    with pytest.raises(Refusal, match="must be registered on 2020-10-19"):
        open_day(date(2020, 10, 20))


def test_go_needs_the_checklist_and_prices_wait_for_their_auction(notice):
    events.advance("allocated")
    with pytest.raises(Refusal, match="--confirm-checklist"):
        go.run(CODE, False)
    with pytest.raises(Refusal, match="only after the step go"):
        events.load_quotes()
    go.run(CODE, True)
    with pytest.raises(Refusal, match="only after the step fix-mids"):
        events.load_bids()
    with pytest.raises(Refusal, match="valuation date is 2020-10-16"):
        fix_mids.run(CODE)


def test_a_missing_fixing_is_named(notice):
    register_trades([events.swap("ALPHA-H", "BETA-H", 1, effective_date=date(2020, 9, 30))])
    with pytest.raises(PricingError, match="USD-SOFR fixing for 2020-09-30"):
        allocate.run(CODE)
    assert events.notice().stage == "issued"


@pytest.mark.parametrize(
    ("arrives", "reason"),
    [
        (lambda: register_trades([events.swap("ALPHA-C2", "BETA-H", 500)]), "book of 2020-10-14"),
        (lambda: events.elect("ALPHA-C2"), "elections have changed"),
        (
            lambda: record_quotes({(PORTFOLIO, "USD-SOFR", "10Y"): Decimal("0.009")}),
            "USD-SOFR quotes",
        ),
    ],
)
def test_what_arrives_after_allocate_must_be_allocated(notice, arrives, reason):
    events.advance("allocated")
    before = export("allocations")
    arrives()
    with pytest.raises(Refusal, match=f"{reason}.*Run allocate again"):
        go.run(CODE, True)
    allocate.run(CODE)
    assert export("allocations") != before
    go.run(CODE, True)


def test_a_late_trade_or_quote_must_be_compensated_before_registration(notice):
    events.advance("compensated")
    late = events.swap("GAMMA-G1", "BETA-H", 50, trade_date=VALUATION)
    register_trades([late])
    open_day(EFFECTIVE)
    with pytest.raises(Refusal, match=r"book of 2020-10-16 has changed\. Run compensate again"):
        register.run(CODE)
    compensate.run(CODE)
    assert late.trade_id in {row["trade_id"] for row in export("cash-lines")}

    record_quotes({(VALUATION, "USD-FEDFUNDS", "10Y"): Decimal("0.0077")})
    with pytest.raises(Refusal, match="USD-FEDFUNDS quotes have arrived"):
        register.run(CODE)
    compensate.run(CODE)
    assert quotes_on(VALUATION)["USD-SOFR"]["10Y"] == Decimal("0.0074")
    assert {r["fixed_rate_pct"] for r in export("pairs") if r["tenor"] == "10Y"} == {"0.77"}
    register.run(CODE)

    record_quotes({(VALUATION, "USD-FEDFUNDS", "10Y"): Decimal("0.0078")})
    assert "quotes have arrived. Its figures were final" in compensate.run(CODE)
    assert "every figure agrees" in recomputing.recompute(CODE)


def test_what_cannot_alter_the_figures_does_not_hold_up_registration(house):
    events.issue(events.CASH_ONLY)
    events.advance("compensated")
    record_quotes({(VALUATION, "EUR-ESTR", "5Y"): Decimal("0.001")})
    record_fixings({(VALUATION, "USD-SOFR"): Decimal("0.0011")})
    register_trades([books.ticket(index="EUR-ESTR", trade_date=VALUATION)])
    held = load_book(VALUATION)
    book([Change("netting", [held.id[0]], [held.contract(0, "compression")])])
    assert events.advance("registered").stage == "registered"
    assert {row["kind"] for row in export("cash")} == {"valuation-change"}
    with pytest.raises(Refusal, match="gives cash only"):
        fix_mids.run(CODE)


def test_backloads_and_transfers_are_frozen_after_the_portfolio_date(notice):
    def backload(**others):
        register_trades([books.ticket(trade_date=date(2020, 10, 1), **others)])

    backload()
    open_day(VALUATION)
    backload(index="EUR-ESTR")
    with pytest.raises(Refusal, match=r"Backloads .* are frozen by N1"):
        backload()
    with pytest.raises(Refusal, match="Transfers"):
        signals.before_risk_moves.send(
            None, date=VALUATION, operation="transfer", currencies={"USD"}
        )
    open_day(EFFECTIVE)
    backload()


def test_a_failed_bucket_gives_cash_only_accounts_their_swaps(notice, novate):
    events.advance("mids-fixed")
    events.load_bids()
    for _ in range(2):
        novate("rate_change", CODE, "fail", "--tenor", "5y")
    clear.run(CODE)
    compensate.run(CODE)
    assert [Decimal(row["fill_pct"]) for row in export("auction-results")] == [0, 25]
    opted_out = {
        (row["account"], row["notional"])
        for row in export("allocations")
        if (row["tenor"], row["cash_only"]) == ("5Y", "true")
    }
    unsold = [row for row in export("pairs") if (row["tenor"], row["origin"]) == ("5Y", "unsold")]
    assert {(row["account"], row["notional"]) for row in unsold} == opted_out
    assert {account for account, _ in opted_out} == {"ALPHA-C1", "BETA-N1", "BETA-N2"}
    with pytest.raises(Refusal, match="has been decided"):
        novate("rate_change", CODE, "fail", "--tenor", "10Y")


def test_market_mids_ignore_the_quotes_and_an_unquoted_bucket_takes_the_curve(house, novate):
    buckets = (events.BUCKETS[0], replace(events.BUCKETS[1], tenor="11Y"))
    events.issue(buckets=buckets)
    events.advance("go")
    quote = {"notice": CODE, "tenor": "5Y", "member": "BETA", "bid_bp": 7, "offer_bp": 8}
    events.load_records("mid-quotes", [quote])
    novate("rate_change", CODE, "market-mid")
    fix_mids.run(CODE)
    clear.run(CODE)
    quotes = quotes_on(VALUATION, include_official=False)
    basis = {t: (quotes["USD-FEDFUNDS"][t] - quotes["USD-SOFR"][t]) * 10_000 for t in ("5Y", "10Y")}
    five, eleven = export("auction-results")
    assert (Decimal(five["mid_bp"]), five["mid_source"]) == (basis["5Y"], "market")
    assert Decimal(eleven["mid_bp"]) == pytest.approx(basis["10Y"], abs=Decimal("0.05"))


def test_buckets_that_no_curve_can_hold_stop_the_go_while_they_can_still_be_amended(house):
    events.issue(buckets=tuple(replace(events.BUCKETS[0], tenor=t) for t in ("5Y", "1826D")))
    with pytest.raises(Refusal, match=r"No official curve fits these buckets: .* 1826D"):
        events.advance("go")
    events.amend()
    assert events.advance("go").stage == "go"


def test_a_house_with_nothing_to_compensate_still_switches(house):
    books.load_sample_market(PORTFOLIO, VALUATION, indices=books.USD_INDICES[:2])
    events.amend()
    events.advance("registered")
    assert [Decimal(row["fill_pct"]) for row in export("auction-results")] == [100, 100]
    assert (export("cash"), discounting_on(EFFECTIVE)["USD"]) == ([], "USD-SOFR")
    assert breaches() == []


DAMAGE = {
    "pair SET notional = notional + 1 WHERE origin = 'auction'": "pairs net to",
    "cashline SET amount = amount + 1": "differ from their lines",
    "auctionshare SET amount = amount + 1": "cash that sums to",
    "mid SET mid_bp = 9": "does not follow from its quotes",
    "cashamount SET amount = amount + 1": "ledger differs",
}


def test_verify_and_recompute_find_figures_that_were_tampered_with(notice):
    events.advance("registered")
    for damage, breach in DAMAGE.items():
        with transaction.atomic():
            fetch("SET LOCAL session_replication_role = replica")
            fetch(f"UPDATE compensation_{damage}")
            assert breach in "\n".join(breaches())
            with pytest.raises(Refusal, match="does not recompute"):
                recomputing.recompute(CODE)
            transaction.set_rollback(True)


def test_a_euro_notice_is_not_held_up_by_data_that_only_dollars_discount(house):
    books.load_sample_market(VALUATION, indices=["EUR-EONIA", "EUR-ESTR", "EUR-EURIBOR-6M"])
    register_trades([books.ticket(index=name) for name in ("EUR-EURIBOR-6M", "MXN-TIIE-28D")])
    events.amend(replace(events.CASH_ONLY, old_index="EUR-EONIA", new_index="EUR-ESTR"))
    events.advance("compensated")
    books.load_sample_market(VALUATION, indices=["MXN-TIIE-28D"], fixings_from=PORTFOLIO)
    assert compensate.run(CODE) == "N1 is already compensated."
    record_quotes({(VALUATION, "EUR-EURIBOR-6M", "5Y"): Decimal("0.001")})
    with pytest.raises(Refusal, match="ran, EUR-EURIBOR-6M quotes have arrived"):
        events.advance("registered")


def test_a_dollar_notice_waits_for_the_pesos_that_it_covers(house):
    books.load_sample_market(VALUATION, indices=["USD-SOFR", "MXN-TIIE-28D"])
    register_trades([books.ticket(index="MXN-TIIE-28D")])
    events.amend(events.CASH_ONLY)
    events.advance("compensated")
    record_quotes({(VALUATION, name, "5Y"): Decimal(1) for name in ("MXN-TIIE-28D", "USD-MXN")})
    with pytest.raises(Refusal, match="ran, MXN-TIIE-28D, USD-MXN quotes have arrived"):
        events.advance("registered")


def test_a_notices_own_official_quotes_do_not_put_its_allocation_out_of_date(house):
    events.issue(portfolio_date=VALUATION)
    open_day(VALUATION)
    events.advance("mids-fixed")
    assert allocate.run(CODE) == "N1 is already allocated."


def test_clearing_a_bucket_again_does_not_say_that_the_others_are_cleared(notice):
    events.advance("mids-fixed")
    clear.run(CODE, ["5Y"])
    assert clear.run(CODE, ["5Y"]) == "N1 is already cleared for 5Y."
    assert events.notice().stage == "mids-fixed"
