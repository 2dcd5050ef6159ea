from collections import defaultdict
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from backoffice.warnings import current_warnings
from benchmarks.quantlib_loop import quantlib_values
from clearing.models import Account, Entry, Member, PaymentRequest
from clearing.operations import business_days
from clearing.policies import CHECKS, HOUSE_CAPITAL
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market
from defaults.models import ExtraMargin, FundSizing, StressLoss, StressRun
from defaults.operations.drill import drill
from defaults.operations.sizing import resize_fund
from defaults.policies import FUND_CALLS, FUND_LOOK_BACK
from defaults.readers.contributions import contributions_held, fund_positions
from defaults.readers.drills import as_text
from defaults.readers.scenarios import scenarios_in_use
from defaults.readers.stress import stressed_pools
from defaults.rules.waterfall import Layer, total_used
from margin.models import Requirement
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from margin.rules.tenors import in_years
from novate.demo import dates, made_up, products
from reporting.operations import rehearse_bank
from tests.defaults.funding import M, asked, close, long_swap, pay_in, send_orders
from tests.margin import closes
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY, NOVEMBER = date(2020, 10, 15), date(2020, 10, 16), date(2020, 11, 2)
# Years and basis points, as the manual gives them.
MOVES = {
    "parallel-up": ([1], [150]),
    "parallel-down": ([1], [-150]),
    "flattener": ([2, 10, 30], [60, -40, -80]),
    "usd-2023-03": ([2, 5, 10, 30], [-112, -75, -47, -18]),
}


@pytest.fixture
def book(house, settings, tmp_path):
    """ALPHA and its client face opposite ways. GAMMA and DELTA are one group."""
    settings.OUTBOX = tmp_path
    Member.objects.filter(code="DELTA").update(group="GAMMA")
    long_swap("BETA-N1", "ALPHA-H", 300)
    long_swap("ALPHA-C1", "BETA-N2", 100)
    long_swap("GAMMA-H", "DELTA-H", 50)
    trade("DELTA-F1", "BETA-H", 900 * M, 2, index="USD-FEDFUNDS")
    return house


def quantlib_losses(scenario):
    """By account or net omnibus, with every swap repriced on curves that are fitted afresh."""
    held, market = load_book(TODAY), load_market(TODAY)
    quotes = market.quotes["USD-FEDFUNDS"]
    moves = np.interp(in_years(quotes), *MOVES[scenario]) / 10_000
    moved = dict(zip(quotes, np.array([*quotes.values()]) + moves, strict=True))
    before, after = (
        quantlib_values(held.portfolio, replace(market, quotes={"USD-FEDFUNDS": each}))
        for each in (quotes, moved)
    )
    accounts, losses = Account.objects.in_bulk(), defaultdict(float)
    for key, loss in zip(held.account.tolist(), before - after, strict=True):
        losses[accounts[key].omnibus or accounts[key].code] += loss
    return losses


def test_stress_losses_and_the_fund_agree_with_quantlib(book, novate):
    close()
    margins = dict(Requirement.objects.values_list("name", "initial_margin"))
    exported, worst = rows(novate("export", "stress-losses")), 0
    for scenario in MOVES:
        expected = defaultdict(float)
        for name, loss in quantlib_losses(scenario).items():
            group = name.partition("-")[0].replace("DELTA", "GAMMA")
            expected[group] += max(0, loss - float(margins[name]))
        found = {
            r["group"]: float(r["loss_over_margin"]) for r in exported if r["scenario"] == scenario
        }
        assert found == pytest.approx(expected, rel=0.002), scenario
        worst = max(worst, sum(sorted(expected.values())[-2:]))
    assert worst > 50 * M
    required = {r["member"]: float(r["required"]) for r in rows(novate("export", "default-fund"))}
    own = {c: sum(float(m) for n, m in margins.items() if n.startswith(c)) for c in required}
    shares = {code: 1.1 * worst * margin / sum(own.values()) for code, margin in own.items()}
    assert required == pytest.approx(shares, rel=0.002)

    seen = rows(api("DELTA").get("exports/stress-losses/").getvalue().decode())
    own_rows = StressLoss.objects.filter(member__code="DELTA")
    assert sum(Decimal(r["loss_over_margin"]) for r in seen) == sum(
        r.loss_over_margin for r in own_rows
    )
    assert breaches() == []


@pytest.mark.parametrize(("checks", "paid"), [("warn", {"ALPHA": 1}), ("enforce", {})])
def test_nothing_is_called_until_the_house_has_a_fund(book, checks, paid):
    CHECKS.set(checks)
    pay_in(**paid)
    assert "Contributions called" not in close()
    assert not asked()
    assert not Requirement.objects.exclude(extra=0)
    assert ("default-fund" in [each.kind for each in current_warnings()]) == (checks == "enforce")


def test_a_month_of_calls_extra_margin_and_returns(house, settings, tmp_path):
    settings.OUTBOX = tmp_path
    FUND_CALLS.set("on")
    close()
    assert asked() == [
        ("fund-contribution", code, Decimal("-0.1")) for code in sorted(fund_positions())
    ]

    # A fund of minimums is sized again at once, and its unsent calls are replaced.
    business_days.open_day(THURSDAY)
    long_swap("BETA-H", "ALPHA-H", 100)
    close()
    size = FundSizing.objects.get(date=THURSDAY).size
    assert abs(size - StressRun.objects.get(date=THURSDAY).cover_two * Decimal("1.1")) < 0.01
    assert -sum(amount for *_, amount in asked()) * M == size
    pay_in(ALPHA=1)
    assert -sum(amount for *_, amount in asked()) * M == size - M
    send_orders()
    rehearse_bank()
    assert sum(contributions_held().values()) == size

    # Within the month the fund stands, and those that outgrow it pay at the same close.
    business_days.open_day(FRIDAY)
    long_swap("BETA-H", "ALPHA-C1", 200)
    assert "Contributions called: 0" in close()
    assert not FundSizing.objects.filter(date=FRIDAY)
    worst = StressLoss.objects.filter(run=FRIDAY, member__code="ALPHA").latest("loss_over_margin")
    called = Requirement.objects.filter(run__date=FRIDAY, account__member__code="ALPHA")
    assert all(each.extra > 0 and each.shortfall == each.initial_margin for each in called)
    excess = worst.loss_over_margin - size * Decimal("0.45")
    assert abs(sum(each.extra for each in called) - excess) < 0.01
    figures = api("ALPHA").read("default-fund/")
    assert figures["required"] == figures["held"] == figures["assessable"] != "0.00"
    with pytest.raises(Refusal, match="leaves ALPHA under its share"):
        pay_in("BACK", ALPHA=-1)

    # The book is flat by November, and the look-back has forgotten it.
    business_days.open_day(NOVEMBER)
    FUND_LOOK_BACK.set("1")
    long_swap("ALPHA-H", "BETA-H", 100)
    long_swap("ALPHA-C1", "BETA-H", 200)
    assert "Returned: 2" in close()
    assert not ExtraMargin.objects.filter(run=NOVEMBER)
    send_orders()
    rehearse_bank()
    assert set(contributions_held().values()) == {100_000}
    assert breaches() == []


def test_the_worst_close_sizes_the_fund_unless_its_scenario_is_retired(book):
    typo = {"scenario": "typo", "market": "rates", "move_bp": -5000}
    load_records("stress-scenarios", [typo])
    close()
    business_days.open_day(THURSDAY)
    long_swap("ALPHA-H", "BETA-N1", 200)
    close()
    business_days.open_day(FRIDAY)
    resize_fund()
    load_records("stress-scenarios", [{"scenario": "typo", "retired": True}])
    resize_fund()
    found = FundSizing.objects.filter(date=FRIDAY).order_by("pk")
    assert [(each.scenario, each.peak_date) for each in found] == [
        ("typo", TODAY),
        ("parallel-down", TODAY),
    ]


def test_sizing_again_to_the_same_shares_calls_nobody_twice(book):
    close()
    business_days.open_day(THURSDAY)
    FUND_CALLS.set("on")
    resize_fund()
    calls = PaymentRequest.objects.filter(purpose="fund-contribution").values_list("pk", "state")
    before = set(calls.all())
    assert before
    assert resize_fund().endswith("called: 0. Returned: 0.")
    assert set(calls.all()) == before


@pytest.mark.django_db
def test_every_family_is_stressed():
    accounts = {f"ALDER-{name}": deal for name, deal in products.DEALS.items()}
    load_records("members", made_up.members())
    own = [{"code": code, "member": "ALDER", "type": "individual"} for code in accounts]
    load_records("accounts", [*made_up.accounts(), *own])
    day = dates.PORTFOLIO_DATE
    made_up.load_market(
        {*products.INDICES, "USD-FEDFUNDS", "EUR-EONIA"}, [day], dates.ELECTION_CUTOFF
    )
    business_days.open_day(day)
    sides = {"trade_date": day, "fixed_receiver": "BIRCH-H"}
    load_records(
        "trades",
        [{"trade_id": c, "fixed_payer": c, **sides, **deal} for c, deal in accounts.items()],
    )
    pools = pools_of()
    stressed = stressed_pools(current_standings(day, pools), load_market(day), scenarios_in_use())
    losses = {each.pool.name: each.losses["USD"] for each in stressed}
    assert [code for code in accounts if not losses[code].min() < 0 < losses[code].max()] == []


def test_a_drill_shows_the_waterfall_and_books_nothing(book):
    load_sample_market(TODAY, indices=["USD-FEDFUNDS"])
    closes.deposit(book["ALPHA-H"], 20 * M)
    closes.deposit(book["ALPHA-C1"], 30 * M)
    pay_in(ALPHA=15, BETA=40, GAMMA=30, DELTA=20)
    HOUSE_CAPITAL.set("10m")
    entries = Entry.objects.count()

    found = drill(["ALPHA"], "Parallel-Up")
    held, market = load_book(TODAY), load_market(TODAY)
    value = quantlib_values(held.portfolio, market)[held.account == book["ALPHA-H"].pk].sum()
    lost = quantlib_losses("parallel-up")["ALPHA-H"] + max(0, -value)
    assert float(total_used(found.charges)) == pytest.approx(lost, rel=0.001)
    used = [total_used(found.charges, layer) / M for layer in list(Layer)[:3]]
    assert used == [20, 15, 10]  # The client's collateral and gain are not touched.
    assert "It reaches the survivors' contributions." in as_text(found)

    assert drill(["ALPHA"]).scenario.name == "parallel-up"
    largest = drill(scenario="parallel-down")
    assert [each.member for each in largest.defaulters] == ["BETA", "DELTA", "GAMMA"]
    assert (Entry.objects.count(), PaymentRequest.objects.count()) == (entries, 0)
    assert HOUSE_CAPITAL.value() == 10 * M
    with pytest.raises(Refusal, match="Did you mean parallel-up"):
        drill(scenario="paralel-up")
