from datetime import timedelta
from decimal import Decimal

import pgtrigger
import pytest

from backoffice.errors import NotFound
from backoffice.verification import breaches
from clearing.models import Member
from clearing.operations import business_days
from clearing.policies import HOUSE_CAPITAL
from defaults.models import FundMovement, WaterfallCharge
from defaults.operations.waterfall import take_loss
from defaults.readers.contributions import contributions_held, fund_positions
from defaults.readers.waterfalls import charge_statement
from defaults.rules.waterfall import AccountLoss, Tranche
from novate.demo.made_up import made_up_lei
from reporting.models import PaymentOrder
from reporting.operations import rehearse_bank
from tests.defaults.funding import M, asked, house_balances, member, pay_in, send_orders
from tests.support import rows
from tests.support.api import api
from tests.support.books import TODAY

TAMPERED = (WaterfallCharge, FundMovement)
TRANCHES = {
    "BETA": Tranche.MISSED,
    "GAMMA": Tranche.NO_WIN,
    "DELTA": Tranche.NO_WIN,
    "OMEGA": Tranche.WON,
}


@pytest.fixture(autouse=True)
def fund(house, settings, tmp_path):
    """The rulebook's example. OMEGA has no account of its own."""
    settings.OUTBOX = tmp_path
    Member.objects.create(
        code="OMEGA", name="O", lei=made_up_lei(9), group="O", service="fcm", bic="OMEGUS33"
    )
    pay_in(ALPHA=15, BETA=40, GAMMA=30, DELTA=20, OMEGA=50)
    HOUSE_CAPITAL.set("10m")


def fail(millions, code="ALPHA", declared_on=TODAY, without=()):
    """A default that loses this much beyond 5 million of collateral."""
    accounts = [AccountLoss(f"{code}-H", False, (Decimal(millions) + 5) * M, 5 * M)]
    others = {each: tranche for each, tranche in TRANCHES.items() if each not in (code, *without)}
    return take_loss(code, member(code), declared_on, accounts, others)


def used(waterfall, layer):
    charges = waterfall.charges.filter(layer=layer).exclude(used=0)
    return {str(each.member or ""): each.used / M for each in charges}


def test_the_loss_is_posted_once_and_called_back(novate):
    assert fail(200) == fail(200)
    assert house_balances() == {"default": 200, "capital": -10, "members": -62.5}
    assert HOUSE_CAPITAL.value() == 0
    assert not any(contributions_held().values())
    assessed = {"BETA": 10, "DELTA": 5, "GAMMA": 7.5, "OMEGA": 12.5}
    drawn = {"BETA": 40, "DELTA": 20, "GAMMA": 30, "OMEGA": 50}
    assert asked() == [
        *(("assessment", code, -amount) for code, amount in assessed.items()),
        *(("fund-contribution", code, -amount) for code, amount in drawn.items()),
    ]
    told = [
        e["payment"] for e in api("GAMMA").read("events/")["results"] if e["type"] == "fund-payment"
    ]
    assert [(each["description"], each["amount"]) for each in told] == [
        ("Fund contribution REPLENISH-GAMMA-1", "-30000000.00"),
        ("Assessment FUND-GAMMA-2", "-7500000.00"),
    ]
    exported = rows(novate("export", "waterfall", "--member", "ALPHA"))
    assert sum(Decimal(row["used"]) for row in exported) == 205 * M
    assert {r["member"]: Decimal(r["used"]) / M for r in exported[-5:-1]} == assessed
    with pytest.raises(NotFound, match="No waterfall has been run for BETA"):
        novate("export", "waterfall", "--member", "BETA")

    send_orders()
    assert not PaymentOrder.objects.filter(request=None)
    rehearse_bank()
    assert contributions_held() == {"ALPHA": 0, **{c: each * M for c, each in drawn.items()}}
    assert asked() == breaches() == []


def test_a_defaulter_gets_back_what_is_left_of_its_contribution():
    fail(4)
    assert asked() == [("fund-return", "ALPHA", 11)]
    assert HOUSE_CAPITAL.value() == 10 * M


def test_overlapping_defaults_share_the_fund_the_capital_and_the_assessments():
    first = fail(155, without=["BETA"])
    assert used(first, "assessment") == {"GAMMA": 9, "DELTA": 6, "OMEGA": 15}
    second = fail(140, "BETA")
    assert used(second, "defaulter-contribution") == {"BETA": 40}
    assert used(second, "house-capital") == used(second, "contribution") == {}
    assert used(second, "assessment") == {"GAMMA": 21, "DELTA": 14, "OMEGA": 35}
    assert used(second, "uncovered") == {"": 30}
    assert house_balances()["uncovered"] == -30
    assert breaches() == []


def test_a_later_default_may_assess_again_though_replenishment_is_unpaid():
    fail(155, without=["BETA"])
    business_days.open_day(later := TODAY + timedelta(days=1))
    assert fund_positions()["GAMMA"].assessable == 30 * M
    second = fail(140, "BETA", later)
    assert used(second, "assessment") == {"GAMMA": 30, "DELTA": 20, "OMEGA": 50}


def test_a_statement_explains_an_odd_cent_and_names_nobody_else(novate):
    waterfall = fail("65.00000001")
    statement = charge_statement(waterfall, "GAMMA")
    assert statement.charge == Decimal("0.01")
    assert statement.lines[3].workings == (
        "0.01 x 30,000,000.00 / 50,000,000.00 = 0.0060, rounded up so that the shares add up"
    )
    assert charge_statement(waterfall, "DELTA").charge == 0
    text = novate("export", "default-statements", "--member", "GAMMA")
    assert [row["loss_before"] for row in rows(text)] == [
        *("65000000.01", "50000000.01", "40000000.01", "0.01", "0.00")
    ]
    assert not any(code in text for code in ("BETA", "DELTA", "OMEGA"))


def test_verify_notices_a_charge_or_a_contribution_that_was_tampered_with():
    fail(100)
    with pgtrigger.ignore(*(f"defaults.{m.__name__}:append_only" for m in TAMPERED)):
        WaterfallCharge.objects.filter(layer="house-capital").update(used=9 * M)
        FundMovement.objects.filter(reference="F-OMEGA").update(amount=M)
    found = "\n".join(breaches())
    assert "lost 105,000,000.00 USD, and 104,000,000.00 is charged" in found
    assert "99,000,000.00 USD beyond collateral, and 100,000,000.00 is posted" in found
    assert "passed over “The house's capital”" in found
    assert "16,000,000.00 USD by their contributions, and 65,000,000.00 by the ledger" in found
