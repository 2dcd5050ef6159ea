"""The credit check, through every way in. Needs are expected from valuing the whole book afresh."""

from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from backoffice.admin.formats import url_of
from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.models import Approval, AuditEntry
from backoffice.verification import breaches
from clearing.allocations import Share, allocate
from clearing.models import Account, FailedCheck, MarketFlag, Trade
from clearing.operations import business_days
from clearing.operations.cancellations import amend_trade, cancel_trade
from clearing.operations.checks import would_refuse
from clearing.operations.market_data import record_quotes
from clearing.operations.market_flags import accept_flags
from clearing.operations.market_loads import take_quotes
from clearing.operations.registration import register_trades
from clearing.operations.statuses import change_status
from clearing.policies import CHECKS
from clearing.readers import business_date
from clearing.readers.market_data import quotes_on
from clearing.transfers import Part, transfer
from margin.models import RunningRisk, Tolerance, UncountedChange
from margin.operations.running_risk import refresh_all
from margin.readers import funding, running_risk
from margin.readers.credit import credit_report
from margin.readers.debts import debts_of
from margin.readers.intraday import current_standings
from margin.readers.pools import find_pool
from tests.clearing.api_examples import TRADE
from tests.margin.closes import SEASONED, close, deposit
from tests.support import rows
from tests.support.api import api, staff
from tests.support.books import TODAY, allow_credit, load_sample_market, ticket, trade
from tests.support.fpml import example

MILLION = 1_000_000
TOMORROW = TODAY + timedelta(1)


@pytest.fixture
def accounts(market):
    """Checks are enforced. BETA can take any trade, and the others have nothing."""
    CHECKS.set("enforce")
    allow_credit(members=["BETA"])
    return market


@pytest.fixture
def valuations(monkeypatch):
    """The names of the pools whose books the check has valued."""
    names, measure = [], running_risk.measure

    def counting(pools, *arguments):
        names.extend(pool.name for pool in pools)
        return measure(pools, *arguments)

    monkeypatch.setattr(running_risk, "measure", counting)
    return names


def true_need(code):
    day, pools = business_date.today(), [find_pool(code)]
    needs = [each.initial_margin + each.loss for each in current_standings(day, pools)]
    return sum(needs) + sum(debts_of(pools, day).values())


def line(code):
    report = credit_report(Account.objects.get(code=code).member_id, business_date.today())
    return next(x for x in report.accounts if (x.account, x.currency) == (code, "USD"))


def tolerate(amount, member="ALPHA"):
    allow_credit(round(amount), ["USD"], [member])


def first_trade(code="ALPHA-H", **terms):
    """Book one, and return its need. ALPHA's tolerance is left at one and a half times that."""
    tolerate(10**12)
    trade(code, **terms)
    tolerate((need := true_need(code)) * Decimal("1.5"))
    return need


def refused(operation, *arguments, **options):
    with pytest.raises(Refusal, match="Credit check failed") as refusal:
        operation(*arguments, **options)
    return str(refusal.value)


def test_a_trade_needs_cover_and_the_refusal_says_how_much(accounts):
    cause = refused(trade)
    assert not Trade.objects.exists()
    short = Decimal(cause.split("would need ")[1].split()[0].replace(",", ""))
    deposit(accounts["ALPHA-H"], short - 1)
    assert "ALPHA-H would need 1.00 USD more than its cover" in refused(trade)
    deposit(accounts["ALPHA-H"], 1)
    trade()
    assert abs(true_need("ALPHA-H") - short) < Decimal("0.05")
    assert line("ALPHA-H").room == 0
    refused(trade, notional=1000)


def test_accounts_share_the_tolerance_and_keep_their_own_collateral(accounts):
    need = first_trade()
    deposit(accounts["ALPHA-C2"], 10**9)
    assert "ALPHA-C1 would need" in refused(trade, "ALPHA-C1")
    trade("ALPHA-C2")
    trade("ALPHA-C1", notional=10 * MILLION)
    deposit(accounts["ALPHA-H"], round(need))
    trade("ALPHA-C1")


def test_the_shared_tolerance_follows_other_accounts_and_forgets_what_was_not_booked(
    accounts, monkeypatch
):
    monkeypatch.setattr(funding, "KEPT_SECONDS", 3600)
    first_trade(trade_id="FIRST")
    assert would_refuse([ticket("ALPHA-C1")])
    refused(trade, "ALPHA-C2")
    assert would_refuse([ticket("ALPHA-C2", notional=30 * MILLION)]) == []
    assert would_refuse([ticket("ALPHA-C1", notional=30 * MILLION)]) == []
    cancel_trade("FIRST", "Never dealt")
    trade("ALPHA-C1")
    refused(trade)
    trade("BETA-H", "ALPHA-C1")
    trade()


def test_an_account_beyond_its_cover_may_reduce_and_a_file_is_one_change(accounts):
    first_trade()
    tolerate(0)
    assert line("ALPHA-H").room < 0
    huge, back = ticket(notional=10**10), ticket("BETA-H", "ALPHA-H", 10**10 + 10 * MILLION)
    assert [each.account for each in would_refuse([huge])] == ["ALPHA-H"]
    assert would_refuse([huge._replace(fixed_payer="")], {"BETA-H"}) == []
    assert register_trades([huge, back]).added == 2
    assert refused(register_trades, [ticket(), ticket(), ticket()]).count("Credit") == 1
    trade("BETA-H", "ALPHA-H", 10 * MILLION)
    trade("BETA-N1", "BETA-N2", 10**14)  # A net omnibus is one pool, so this changes nothing.


def test_a_fee_due_today_is_a_loss(accounts):
    first_trade()
    refused(trade, notional=1000, fees=((TODAY, Decimal(10**9)),), off_market=True)


def test_running_risk_follows_every_change_and_no_trade_values_the_book(
    accounts, valuations, novate
):
    def agrees():
        trade(notional=MILLION, trade_date=business_date.today())
        assert abs(line("ALPHA-H").need - true_need("ALPHA-H")) < Decimal("0.10")

    allow_credit()
    trade()
    valuations.clear()
    trade(rate_pct="-0.25", maturity_date=date(2040, 10, 16))
    trade(fees=((TODAY, Decimal(5000)), (date(2021, 1, 4), Decimal(-70_000))))
    trade("BETA-H", "ALPHA-H", trade_id="OLD", **SEASONED)
    register_trades([ticket(), ticket("BETA-N1", "ALPHA-H", index="USD-FEDFUNDS")])
    agrees()
    assert "ALPHA-H" not in valuations
    assert breaches() == []

    five_years = quotes_on(TODAY)["USD-SOFR"]["5Y"]
    for change in (
        lambda: novate("compress", "--all-accounts", "--blended"),
        lambda: cancel_trade("OLD", "Never dealt"),
        lambda: record_quotes({(TODAY, "USD-SOFR", "5Y"): five_years - Decimal("0.001")}),
        lambda: transfer("T", "ALPHA-H", "ALPHA-C1", None),
    ):
        change()
        agrees()
    deposit(accounts["ALPHA-H"], 10**9), deposit(accounts["ALPHA-C1"], 10**9)
    deposit(accounts["BETA-H"], 10**9), deposit(accounts["BETA-N1"], 10**9)
    close()
    business_days.open_day(TOMORROW)
    assert line("ALPHA-H").owed > 0
    agrees()

    cancel_trade(Trade.objects.latest("pk").trade_id, "Never dealt")
    UncountedChange.objects.all().delete()
    RunningRisk.objects.filter(pk=accounts["ALPHA-H"].pk).update(
        figures=RunningRisk.objects.get(pk=accounts["BETA-H"].pk).figures
    )
    assert any("ALPHA-H has margin of" in each for each in breaches())


def test_new_quotes_cost_one_valuation_however_many_trades_are_refused(accounts, valuations):
    first_trade()
    record_quotes({(TODAY, "USD-SOFR", "5Y"): quotes_on(TODAY)["USD-SOFR"]["5Y"] + Decimal("1e-5")})
    valuations.clear()
    for _ in range(3):
        refused(trade)
    assert valuations.count("ALPHA-H") == 1
    assert (refresh_all(), refresh_all()) == (len(accounts) - 1, 0)


def test_a_seasoned_book_trades_before_the_mornings_fixing_is_loaded(accounts):
    allow_credit()
    trade(trade_date=date(2020, 9, 1), effective_date=date(2020, 9, 3))
    business_days.open_day(TODAY + timedelta(2))
    later = {"effective_date": date(2020, 12, 1)}
    trade(trade_date=business_date.today(), **later)
    business_days.open_day(date(2020, 10, 28))
    assert "USD-SOFR fixing" in refused(trade, trade_date=business_date.today(), **later)


def test_an_overdue_call_lets_the_member_only_reduce(accounts):
    allow_credit()
    deposit(accounts["BETA-H"], 10**9), deposit(accounts["ALPHA-C1"], 10**9)
    trade()
    close()
    business_days.open_day(day := TODAY + timedelta(2))
    assert "the call on ALPHA-H is overdue" in refused(trade, "ALPHA-C1", trade_date=day)
    trade("BETA-H", "ALPHA-H", MILLION, trade_date=day)
    deposit(accounts["ALPHA-H"], 10**9)
    trade("ALPHA-C1", trade_date=day)


def test_an_amendment_is_judged_with_its_cancellation(accounts):
    first_trade(trade_id="A")
    tolerate(0)
    refused(amend_trade, "A", ticket(notional=101 * MILLION), "Mistyped")
    assert amend_trade("A", ticket(notional=99 * MILLION), "Mistyped").replacement


def test_allocations_and_transfers_are_checked_on_both_sides(accounts):
    deposit(accounts["ALPHA-S"], 10**9)
    trade("ALPHA-S", trade_id="BLOCK")
    shares = [Share("ALPHA-C1", None, Decimal(100))]
    assert "ALPHA-C1 would need" in refused(allocate, "N", "BLOCK", shares)
    deposit(accounts["ALPHA-C1"], 10**9)
    allocate("N", "BLOCK", shares)
    assert "ALPHA-H would need" in refused(transfer, "T", "ALPHA-C1", "ALPHA-H", None)

    hedged = [ticket("GAMMA-H", trade_id="HEDGE"), ticket("BETA-H", "GAMMA-H")]
    register_trades(hedged)
    move = "T", "GAMMA-H", "BETA-H", [Part(trade_id="HEDGE")]
    assert "GAMMA-H would need" in refused(transfer, *move)
    change_status("account", "GAMMA-H", "suspend", "In trouble")
    transfer(*move)


def test_the_api_gives_one_verdict_and_hides_the_other_side(accounts):
    alpha, beta = api("ALPHA"), api("BETA")
    tried, real = (alpha.post(f"trades/{query}", TRADE) for query in ("?dry_run=true", ""))
    assert (tried.status_code, tried.json()) == (422, real.json())
    assert "more than its cover" in real.json()["detail"]
    answer = alpha.post("fpml-messages/", example("swap").data, content_type="application/xml")
    assert ">Credit</reasonCode>" in answer.text

    between = TRADE | {"fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H"}
    assert alpha.post("trades/", between).status_code == 422
    sent = beta.post("trades/", between).json()
    accept = f"submissions/{sent['submission_id']}/accept/"
    assert "ALPHA-H would need" in alpha.post(accept).json()["detail"]
    tolerate(10**9)
    tolerate(0, "BETA")
    assert alpha.post(accept).json()["detail"].endswith("cannot clear the trade at present")
    tolerate(10**9, "BETA")
    assert alpha.post(accept).status_code == 200

    credit = alpha.read("credit/")
    [own] = (each for each in credit["accounts"] if each["account"] == "ALPHA-H")
    assert abs(Decimal(own["need"]) - true_need("ALPHA-H")) < Decimal("0.05")
    left = str(10**9 - Decimal(own["need"]))
    assert (own["room"], credit["tolerances"][0]["left"]) == (left, left)
    assert [each["amount"] for each in alpha.results("tolerances/")] == ["1000000000.00"]


def test_a_house_that_warns_records_the_failure_and_keeps_count(market, valuations):
    trade()
    assert not valuations
    deposit(market["ALPHA-H"], 1)
    trade()
    causes = [each.cause for each in FailedCheck.objects.filter(check_name="Credit").order_by("pk")]
    assert causes[0] == "ALPHA has no collateral and no tolerance"
    assert causes[2].startswith("ALPHA-H would need")
    assert abs(line("ALPHA-H").need - true_need("ALPHA-H")) < Decimal("0.05")


def test_tolerances_load_replace_and_refuse_bad_rows(house, novate):
    def load(*records):
        names = ("member", "currency", "amount")
        return load_records(
            "credit-tolerances", [dict(zip(names, r, strict=True)) for r in records]
        )

    assert load(("ALPHA", "usd", "5m"), ("BETA", "EUR", "1")).added == 2
    summary = load(("ALPHA", "USD", "7m"), ("BETA", "EUR", "1")).summary
    assert summary.startswith("ALPHA USD: from 5,000,000.00 to 7,000,000.00\n0 added, 1 changed")
    assert AuditEntry.objects.filter(action="tolerance.set").count() == 3
    bad = {
        ("NOBODY", "USD", "1"): "no member NOBODY",
        ("ALPHA", "XYZ", "1"): "does not settle in XYZ",
        ("ALPHA", "EUR", "-1"): "zero or more",
        ("ALPHA", "JPY", "0.5"): "more decimals",
        ("GAMMA", "USD", "2"): "also given 1",
    }
    with pytest.raises(Refusal) as refusal:
        load(("GAMMA", "USD", "1"), *bad)
    assert [cause for cause in bad.values() if cause not in str(refusal.value)] == []
    assert rows(novate("export", "tolerances", "--member", "ALPHA")) == [
        {"member": "ALPHA", "currency": "USD", "amount": "7000000.00"}
    ]


def test_in_the_admin_a_tolerance_waits_for_a_second_person(accounts, client):
    client.force_login(staff("operator"))
    form = {"member": "ALPHA", "currency": "usd", "amount": "50000000"}
    page = client.post(reverse("admin:margin_tolerance_set_one"), form, follow=True)
    assert "50,000,000.00" in page.text
    refused(trade)
    client.force_login(staff("approver"))
    client.post(url_of(Approval.objects.get()), {"approve": ""})
    trade()
    stored = Tolerance.objects.latest("pk")
    assert stored.recorded_by == "operator"
    assert "50,000,000.00 USD" in client.get(url_of(stored)).text
    page = client.get(reverse("admin:margin_membercredit_change", args=[stored.member_id]))
    assert f"{line('ALPHA-H').room:,}" in page.text


def test_a_refusal_says_when_its_figures_are_for_several_trades(accounts):
    with pytest.raises(Refusal, match="That is for all 2 of its trades here"):
        register_trades([ticket(), ticket()])
    with pytest.raises(Refusal, match=r"\)\. Add collateral"):
        register_trades([ticket()])


def test_a_refused_withdrawal_names_the_loss_in_its_need(accounts):
    deposit(accounts["ALPHA-H"], 90 * MILLION)
    trade(rate_pct=2)
    lost = line("ALPHA-H").loss
    with pytest.raises(Refusal, match=f"short of margin, after a loss of {lost:,} since"):
        deposit(accounts["ALPHA-H"], -90 * MILLION)


def checks_failed(rate):
    offer = ticket(notional=1000, rate_pct=rate * 100, trade_date=business_date.today())
    return {each.check for each in would_refuse([offer])}


def test_the_checks_pass_over_a_flagged_quote_until_it_is_dealt_with(accounts):
    for days in (6, 5, 2, 1):
        load_sample_market(TODAY - timedelta(days))
    first_trade()
    tolerate(10**12)
    close()
    business_days.open_day(TOMORROW)
    unquoted, right = true_need("ALPHA-H"), quotes_on(TODAY)["USD-SOFR"]
    par, slip = right["5Y"], right["5Y"] + Decimal("0.04")
    take_quotes({(TOMORROW, "USD-SOFR", t): q for t, q in (right | {"5Y": slip}).items()})
    assert (checks_failed(par), checks_failed(slip)) == (set(), {"Price"})
    assert abs(line("ALPHA-H").need - unquoted) < 1 < abs(true_need("ALPHA-H") - unquoted)
    trade(notional=MILLION)
    assert (RunningRisk.objects.exists(), breaches()) == (True, [])

    take_quotes({(TOMORROW, "USD-SOFR", "5Y"): par + Decimal("0.001")})
    assert abs(line("ALPHA-H").need - true_need("ALPHA-H")) < 1
    take_quotes({(TOMORROW, "USD-SOFR", "5Y"): slip})
    trade(notional=MILLION)
    accept_flags(MarketFlag.objects.values_list("pk", flat=True))
    assert (checks_failed(par), checks_failed(slip)) == ({"Price"}, set())
    assert abs(line("ALPHA-H").need - true_need("ALPHA-H")) < 1
    assert (breaches(), refresh_all() > 0, breaches()) == ([], True, [])


def test_the_checks_go_back_past_every_flagged_date_or_else_use_the_latest(accounts):
    tolerate(10**12)
    right, friday = quotes_on(TODAY)["USD-SOFR"], TOMORROW + timedelta(1)
    par, step = right["5Y"], Decimal("0.04")

    def flag(day):
        MarketFlag.objects.create(date=day, index="USD-SOFR", tenor="5Y", value=1, reason="Moved.")

    business_days.open_day(friday)
    for day in (TOMORROW, friday):
        record_quotes({(day, "USD-SOFR", tenor): quote + step for tenor, quote in right.items()})
        flag(day)
        assert (checks_failed(par), checks_failed(par + step)) == (set(), {"Price"})
    flag(TODAY)
    assert (checks_failed(par), checks_failed(par + step)) == ({"Price"}, set())
