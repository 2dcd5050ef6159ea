from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError

from backoffice.bulk import fetch
from backoffice.errors import Conflict, NotFound, Refusal
from backoffice.verification import breaches
from clearing.models import Entry
from clearing.operations import business_days
from clearing.operations.market_data import record_quotes
from clearing.operations.valuation import value_book
from clearing.readers.market_data import quotes_on
from margin.models import CollateralMovement, MarginCall, Requirement, Variation
from margin.operations.calls import call_margin, describe
from margin.operations.runs import intraday_margin
from margin.readers.pools import pools_of
from tests.margin.closes import close, deposit
from tests.support import ROOT, rows
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY = date(2020, 10, 15)


def states(name):
    calls = MarginCall.objects.filter(requirement__name=name).order_by("pk")
    return list(calls.values_list("state", flat=True))


def test_a_close_calls_what_collateral_does_not_cover(market, novate):
    trade()
    deposit(market["ALPHA-H"], 500_000)
    deposit(market["BETA-H"], 50_000_000)
    deposit(market["ALPHA-H"], 50_000_000, currency="EUR")
    assert "Made 1 margin call. Too little history for USD-FEDFUNDS, USD-SOFR" in describe(close())
    [call] = rows(novate("export", "margin-calls"))
    # Forty basis points on nearly five years of 100 million.
    assert 1_950_000 < Decimal(call["initial_margin"]) < 2_100_000
    assert Decimal(call["amount"]) == Decimal(call["initial_margin"]) - 500_000
    assert (call["account"], call["due_date"], call["state"]) == ("ALPHA-H", "2020-10-15", "open")
    assert not rows(novate("export", "margin-calls", "--member", "BETA"))
    assert not breaches()


def test_a_call_is_met_by_any_position_of_its_net_omnibus_once_it_is_covered(market):
    trade("BETA-N1", "ALPHA-H")
    owed = close().requirements.get(name="BETA-NET").shortfall
    deposit(market["BETA-N2"], owed - Decimal("0.01"))
    assert states("BETA-NET") == ["open"]
    deposit(market["BETA-N1"], "0.01")
    assert (states("BETA-NET"), states("ALPHA-H")) == (["met"], ["open"])
    with pytest.raises(DatabaseError):
        MarginCall.objects.update(state="open")


def test_a_later_run_supersedes_open_calls_but_a_proposed_cycle_does_not(market):
    trade()
    intraday_margin()
    call_margin("cycle", pools_of(), [])
    assert states("ALPHA-H") == ["open"]
    close()
    assert states("ALPHA-H") == ["superseded", "open"]


def test_an_intraday_call_adds_a_loss_and_ignores_a_gain(market):
    receiver, _ = trade()
    close()
    business_days.open_day(THURSDAY)
    load_sample_market(THURSDAY)
    higher = {t: quote + Decimal("0.002") for t, quote in quotes_on(TODAY)["USD-SOFR"].items()}
    record_quotes({(THURSDAY, "USD-SOFR", tenor): quote for tenor, quote in higher.items()})
    found = {r.name: r for r in intraday_margin().requirements.all()}
    before, now = (value_book(day).values.get(contract=receiver).npv for day in (TODAY, THURSDAY))
    assert (found["BETA-H"].loss, found["ALPHA-H"].loss) == (before - now, 0)
    assert found["BETA-H"].shortfall == found["BETA-H"].initial_margin + before - now
    assert found["BETA-H"].call.due_date == THURSDAY
    assert Variation.objects.count() == 2


def test_a_fee_received_is_no_intraday_loss_and_yesterdays_quotes_will_do(market):
    trade(fees=((THURSDAY, Decimal(1_000_000)),))
    close()
    business_days.open_day(THURSDAY)
    assert max(r.loss for r in intraday_margin().requirements.all()) < 10_000
    assert not quotes_on(THURSDAY)


def test_only_the_excess_can_be_withdrawn(market):
    account = market["ALPHA-H"]
    deposit(account, 9_000_000)
    trade()
    found = intraday_margin().requirements.get(name="ALPHA-H")
    excess = 9_000_000 - found.initial_margin - found.loss
    with pytest.raises(Refusal, match=r"leaves ALPHA-H 0\.01 USD short"):
        deposit(account, -excess - Decimal("0.01"))
    with pytest.raises(Refusal, match=r"5\.00 USD more than the account holds"):
        deposit(market["GAMMA-H"], -5)
    assert deposit(account, -excess) == 1
    business_days.set_closing(True)
    with pytest.raises(Conflict, match="being closed"):
        deposit(account, -1)


def test_a_file_is_loaded_once_and_never_reaches_a_payment(house, novate, tmp_path):
    path = tmp_path / "collateral.csv"
    path.write_text("reference,account,currency,amount\nB1,ALPHA-H,usd,100\nB2,ALPHA-H,USD,-30\n")
    for _ in range(2):
        novate("load", "collateral", path)
    assert [row["amount"] for row in rows(novate("export", "collateral"))] == ["100.00", "-30.00"]
    assert Entry.objects.get(house_account="collateral").amount == 70
    assert not rows(novate("export", "settlement"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B2,NOBODY,USD,1", "account.*there is no account NOBODY"),
        ("B2,ALPHA-H,KRW,1", "currency.*does not settle in KRW"),
        ("B2,ALPHA-H,??,1", "currency.*does not settle in"),
        ("B2,ALPHA-H,JPY,1.50", "amount.*cannot be paid"),
        ("B2,ALPHA-H,USD,0", "amount.*cannot be paid"),
        ("B1,ALPHA-H,USD,2", "reference.*used for another movement"),
        ("B2,ALPHA-H,USD,-2", "amount.*more than the account holds"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_loaded(house, novate, tmp_path, row, message):
    path = tmp_path / "collateral.csv"
    path.write_text(f"reference,account,currency,amount\nB1,ALPHA-H,USD,1\n{row}\n")
    with pytest.raises(Refusal, match=f"row 3.*{message}"):
        novate("load", "collateral", path)
    assert not CollateralMovement.objects.exists()


def test_the_example_file_loads(db, novate):
    novate("open_day", TODAY)
    for kind in ("members", "accounts", "collateral"):
        novate("load", kind, ROOT / "examples" / f"{kind}.csv")
    assert CollateralMovement.objects.count() == 16


def test_margin_exports_are_of_the_last_close(market, novate):
    trade()
    with pytest.raises(NotFound, match="No day has been closed"):
        novate("export", "initial-margin")
    close()
    business_days.open_day(THURSDAY)
    for kind in ("initial-margin", "variation-margin"):
        [row] = rows(novate("export", kind, "--member", "ALPHA"))
        assert (row["date"], row["account"]) == ("2020-10-14", "ALPHA-H")


@pytest.mark.parametrize(
    ("damage", "breach"),
    [
        (
            "UPDATE margin_variation SET previous_value = previous_value + 1, value = value + 1",
            "began the close of 2020-10-14 at 1.00 more",
        ),
        (
            "UPDATE margin_variation SET previous_value = previous_value + 1, value = value + 1",
            "last margined at 1.00 more",
        ),
        (
            "UPDATE margin_variation SET coupons = 2",
            "USD entries of ALPHA-H at the close of 2020-10-14",
        ),
        ("DELETE FROM margin_variation", "USD entries of ALPHA-H at the close of 2020-10-14"),
        ("DELETE FROM clearing_entry", "USD entries of ALPHA-H at the close of 2020-10-14"),
        ("UPDATE margin_collateralmovement SET amount = 6", "6.00 USD by its movements, and 5.00"),
        ("DELETE FROM margin_margincall", "USD short on 2020-10-14"),
    ],
)
def test_verify_finds_damage(market, damage, breach):
    trade()
    deposit(market["ALPHA-H"], 5)
    close()
    assert Requirement.objects.count() == 2
    fetch(f"SET LOCAL session_replication_role = replica; {damage}")
    assert breach in "\n".join(breaches())
