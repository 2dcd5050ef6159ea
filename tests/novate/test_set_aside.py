"""Contracts that cannot be valued: how a close names them, passes over them and pays them later."""

import csv
import io
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import transaction
from django.urls import reverse

from backoffice.admin.formats import list_url, url_of
from backoffice.errors import Conflict, Refusal
from backoffice.models import Approval
from backoffice.scope import Scope
from clearing.invariants import set_aside_is_held
from clearing.models import Contract, SetAside, Valuation
from clearing.operations import checks
from clearing.operations.market_data import record_fixings
from clearing.readers import business_date
from margin.models import ContractPayment, MarginRun
from margin.operations.runs import intraday_margin
from novate.end_of_day import close_day, set_aside, summary_of
from novate.models import Close
from reporting.readers.statements import statement
from tests.margin.closes import (
    SEASONED,
    deposit,
    fixing,
    fridays_coupon,
    line,
    move,
    posted,
    value_of,
)
from tests.support.api import api, staff
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY, MONDAY, TUESDAY, WEDNESDAY = (date(2020, 10, n) for n in (15, 16, 19, 20, 21))
NO_LIBOR = ["USD-FEDFUNDS", "USD-SOFR"]
HEADER = (
    "trade_id,trade_date,fixed_payer,fixed_receiver,index,notional,fixed_rate_pct,"
    "effective_date,maturity_date,product,fra_discounting\n"
)
FRA = "{},2020-10-14,ALPHA-C1,GAMMA-H,USD-LIBOR-3M,5000000,{},2021-02-01,2022-01-27,fra,AFMA\n"
ZERO = "{},2020-10-14,ALPHA-C1,GAMMA-H,USD-SOFR,25000000,{},2020-10-16,2070-10-16,zero-coupon,\n"


@pytest.fixture(autouse=True)
def outbox(settings, tmp_path):
    settings.OUTBOX = tmp_path / "outbox"


@pytest.fixture
def unchecked(novate, tmp_path, monkeypatch):
    """Registers rows of a trades file as release 0.1.0 did, without valuing them first."""

    monkeypatch.setattr(checks, "check_new_trades", lambda *_: None)

    def register(*rows):
        (path := tmp_path / "trades.csv").write_text(HEADER + "".join(rows))
        novate("load", "trades", path)

    return register


@pytest.fixture
def libor(market):
    """A LIBOR swap, closed once beside a SOFR swap. Gives its contracts. A coupon is due Friday."""
    trade("ALPHA-C1", "GAMMA-H")
    contracts = trade(**SEASONED)
    close_day()
    return contracts


def close_without_libor(**options):
    load_sample_market(business_date.today(), indices=NO_LIBOR)
    return close_day(**options)


def close_with_libor():
    load_sample_market(business_date.today())
    return close_day()


def listed(novate, kind="set-aside"):
    return list(csv.DictReader(io.StringIO(novate("export", kind))))


@pytest.mark.parametrize(
    ("row", "rate", "reason"),
    [(FRA, -100, "not finite"), (ZERO, 75, "too large to store")],
    ids=["FRA", "zero coupon"],
)
def test_an_absurd_trade_is_named_with_the_book_open_and_can_be_set_aside(
    market, unchecked, novate, row, rate, reason
):
    unchecked(row.format("SOUND", 1), row.format("ABSURD", rate))
    with pytest.raises(Refusal, match="“check market data”") as refusal:
        close_day()
    for said in (reason, "trade ABSURD, account ALPHA-C1", "cancel_trade", "--set-aside"):
        assert said in str(refusal.value)
    assert "SOUND" not in str(refusal.value)
    assert not business_date.current_day().closing

    novate("end_of_day", "--set-aside")
    assert "2 contracts are set aside" in summary_of(Close.objects.get())[0]
    close_with_libor()
    assert [(r["trade_id"], r["value_held"]) for r in listed(novate)] == [("ABSURD", "0.00")] * 2

    novate("cancel_trade", "ABSURD", "--reason", "Mistyped")
    assert listed(novate) == []
    assert "set aside" not in summary_of(close_with_libor())[0]


@pytest.mark.parametrize(
    ("checks_are", "row"),
    [
        ("warn", FRA.format("Z", -100)),
        ("warn", ZERO.format("Z", 75)),
        ("enforce", ZERO.format("Z", 1).replace("USD-SOFR", "GBP-SONIA")),
    ],
    ids=["not finite", "too large", "unquoted"],
)
def test_a_new_one_is_refused_and_the_day_closes(market, novate, tmp_path, checks_are, row):
    novate("policy", "checks", checks_are)
    (path := tmp_path / "trades.csv").write_text(HEADER + row)
    with pytest.raises(Refusal, match=r"finite|too large|GBP-SONIA"):
        novate("load", "trades", path)
    assert close_day().state == "closed"


def test_one_that_only_the_valuation_finds_is_named_too(market, unchecked, monkeypatch):
    monkeypatch.setattr(set_aside, "can_be_valued", lambda *_: True)
    unchecked(ZERO.format("SOUND", 1), ZERO.format("ABSURD", 75))
    with pytest.raises(Refusal, match=r"(?s)“value”.*trade ABSURD.*--set-aside"):
        close_day()
    assert close_day(set_aside=True).state == "closed"


@pytest.mark.parametrize("first_day", [THURSDAY, FRIDAY])
def test_it_keeps_its_value_and_is_then_paid_its_coupon_exactly_once(libor, novate, first_day):
    """On Thursday the coupon has yet to be posted. By Friday it has been."""
    if first_day == FRIDAY:
        close_with_libor()
    last = line("BETA-H", first_day - timedelta(days=1)).value
    with pytest.raises(Refusal, match=r"(?s)--carry-quotes.*account BETA-H.*Only if the market"):
        close_without_libor()
    close_day(set_aside=True)
    while business_date.today() < WEDNESDAY:
        close_without_libor()
    held = line("BETA-H", TUESDAY).value
    assert held == posted("BETA-H")["variation-margin"]
    assert abs(held - last) <= Decimal("0.01")  # The coupon left out has since been rounded.
    assert line("GAMMA-H", TUESDAY).variation_margin != 0
    assert ContractPayment.objects.count() == (2 if first_day == FRIDAY else 0)

    assert "2 contracts that were set aside are valued again" in summary_of(close_with_libor())[0]
    assert listed(novate) == []
    close_with_libor()
    assert posted("BETA-H")["coupon"] == -posted("ALPHA-H")["coupon"] == -fridays_coupon()
    assert posted("BETA-H")["variation-margin"] == value_of(libor[0], date(2020, 10, 22))


def test_one_that_should_have_matured_waits_for_its_last_payment(house):
    load_sample_market(TODAY, THURSDAY, FRIDAY, fixings_from=date(2020, 8, 3))
    receiver, _ = trade(**SEASONED | {"maturity_date": FRIDAY}, rate_pct=0)
    with pytest.raises(Refusal, match=r"(?s)fixing for 2020-07-14.*account BETA-H"):
        close_day()
    close_day(set_aside=True)
    close_day()
    close_day()
    assert Contract.objects.live_on(FRIDAY).count() == 2
    close_with_libor()
    assert not Contract.objects.live_on(MONDAY)
    assert posted(receiver.account.code)["coupon"] == -fridays_coupon()
    assert posted(receiver.account.code)["variation-margin"] == 0


def test_a_fixing_corrected_meanwhile_is_made_up_when_it_is_valued_again(libor):
    close_with_libor()
    close_with_libor()
    close_without_libor(set_aside=True)
    paid, fixed_on = fridays_coupon(), date(2020, 7, 14)
    higher = Decimal(f"{fixing('USD-LIBOR-3M', fixed_on) + 0.001:.10f}")
    record_fixings({(fixed_on, "USD-LIBOR-3M"): higher})
    since = {"fixings_from": FRIDAY}
    load_sample_market(TUESDAY, indices=NO_LIBOR, **since)
    close_day()
    assert posted("ALPHA-H")["coupon"] == paid
    load_sample_market(WEDNESDAY, **since)
    close_day()
    assert posted("ALPHA-H")["coupon"] == fridays_coupon() > paid + 25_000


def test_contracts_that_replaced_one_since_the_last_close_share_its_value(libor, market):
    move(libor[0], market["DELTA-H"])
    close_without_libor(set_aside=True)
    assert line("DELTA-H", THURSDAY).value == line("BETA-H", TODAY).value != 0
    assert line("ALPHA-H", THURSDAY).variation_margin == 0


def test_the_rest_of_the_house_goes_on_around_it(libor, market, novate):
    trade(**SEASONED)
    deposit(market["BETA-H"], 50_000_000)
    close_without_libor(set_aside=True)
    load_sample_market(FRIDAY, indices=NO_LIBOR)
    first = MarginRun.objects.get(date=TODAY).requirements.get(name="BETA-H").initial_margin
    now = intraday_margin().requirements.get(name="BETA-H")
    assert (now.initial_margin, now.loss) == (first, 0)
    with pytest.raises(Refusal, match="short of margin"):
        deposit(market["BETA-H"], first - 50_000_000 - 1)
    deposit(market["BETA-H"], -1_000_000)

    novate("compress", "--all-accounts")
    assert Contract.objects.live_on(FRIDAY).count() == 6
    with pytest.raises(Conflict, match="is set aside"):
        move(libor[0], market["DELTA-H"])

    held = str(line("BETA-H", TODAY).value)
    assert held in [row["npv"] for row in listed(novate, "valuations")]
    assert {row["account"] for row in listed(novate, "cashflows")} == {"ALPHA-C1", "GAMMA-H"}
    assert listed(novate, "statement")
    beta = api("BETA")
    assert beta.read(f"contracts/{libor[0].pk}/valuation/")["npv"] == held
    assert [row["npv"] for row in beta.results("valuations/")] == [held, "0.00"]


def test_late_quotes_are_no_reason_to_set_contracts_aside(libor, monkeypatch):
    with pytest.raises(Refusal, match="Not quoted") as late:
        close_day(set_aside=True)
    monkeypatch.setattr(set_aside, "ALWAYS_FEW", 1)
    with pytest.raises(Refusal, match="too many to set aside") as many:
        close_without_libor(set_aside=True)
    assert "--set-aside" not in f"{late.value} {many.value}"
    assert not SetAside.objects.exists()


def test_the_admin_sets_aside_only_once_a_second_person_agrees(libor, client):
    with pytest.raises(Refusal):
        close_without_libor()
    close = Close.objects.get(date=THURSDAY)
    client.force_login(staff("operator"))
    assert "Set contracts aside" in client.get(url_of(close)).text
    client.post(reverse("admin:novate_close_set_aside", args=[close.pk]))
    assert not SetAside.objects.exists()

    client.force_login(staff("approver"))
    client.post(url_of(Approval.objects.get(state="pending")), {"approve": ""})
    assert close_day().state == "closed"
    assert "Value or cancel the contracts set aside" in client.get(reverse("admin:index")).text
    assert libor[0].trade.trade_id in client.get(list_url(SetAside)).text


def test_members_are_told_and_verify_watches(libor, novate):
    close_without_libor(set_aside=True)
    load_sample_market(FRIDAY, indices=NO_LIBOR)
    novate("export", "valuations")
    assert list(set_aside_is_held()) == []
    with transaction.atomic():
        Valuation.objects.filter(run__date=FRIDAY, contract=libor[0]).update(npv=7)
        assert [*set_aside_is_held()] == [
            f"contract {libor[0].pk} is set aside, yet was valued at 7.00 on {FRIDAY}"
        ]
        SetAside.objects.filter(contract=libor[0]).update(valued_again_on=FRIDAY)
        assert [*set_aside_is_held()] == [f"contract {libor[1].pk} is set aside without its mirror"]
        transaction.set_rollback(True)
    close_with_libor()

    beta, [own] = api("BETA"), [each.pk for each in libor if each.account.code == "BETA-H"]
    told = [(i["type"], i["contract_id"]) for i in beta.results("events/") if i["contract_id"]]
    assert told == [("set-aside", own), ("valued-again", own)]
    for day, item in [(THURSDAY, "set aside"), (FRIDAY, "valued again")]:
        assert (item, 1) in [(ln.item, ln.contracts) for ln in statement(day, Scope("BETA"))]
