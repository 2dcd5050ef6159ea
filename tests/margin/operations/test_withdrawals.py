"""Collateral stays with the house while it covers cash that is owed and not irrevocably paid."""

from datetime import date
from decimal import Decimal
from uuid import uuid4

import pytest

from backoffice.errors import Refusal
from clearing.operations.business_days import open_day
from reporting.models import PaymentOrder
from reporting.operations import net_payments, send_payments
from reporting.operations.issue_orders import reissue
from tests.margin.closes import close, deposit, posted
from tests.reporting import bank
from tests.reporting.bank import DUE
from tests.support.books import TODAY, load_sample_market, trade

CENT = Decimal("0.01")


@pytest.fixture
def accounts(house):
    load_sample_market(TODAY)
    for code in ("BETA-H", "BETA-N1", "ALPHA-C1", "ALPHA-C2"):
        deposit(house[code], 1000)
    return house


def assert_owes(account, owed):
    """Of its 1,000, all but the debt can be taken out, and not a cent more. It is then put back."""
    free, tag = 1000 - Decimal(owed), uuid4()
    with pytest.raises(Refusal, match=r" 0\.01 USD"):
        deposit(account, -free - CENT)
    deposit(account, -free, f"out {tag}")
    deposit(account, free, f"in {tag}")


def order_and_send():
    net_payments(TODAY, DUE)
    send_payments(TODAY)
    return PaymentOrder.objects.filter(member__code="BETA").latest("pk")


def test_a_member_that_has_closed_out_its_loss_gets_back_only_the_rest(house):
    load_sample_market(TODAY)
    deposit(house["BETA-H"], 50_000_000)
    trade("BETA-H", "ALPHA-H", rate_pct=3)
    close()
    owed = -posted("BETA-H")["variation-margin"]
    assert owed > 10_000_000
    open_day(DUE)
    trade("ALPHA-H", "BETA-H", rate_pct=3)
    with pytest.raises(Refusal, match=f"counting {owed:,} that it owes"):
        deposit(house["BETA-H"], -49_000_000)
    assert deposit(house["BETA-H"], owed + 10_000 - 50_000_000) == 1


def test_a_debt_counts_until_the_bank_makes_it_final(accounts):
    beta = accounts["BETA-H"]
    bank.post({"ALPHA-H": 300, "BETA-H": -300})
    assert_owes(beta, 300)
    order = order_and_send()
    assert_owes(beta, 300)
    bank.answer(bank.status(order, "RJCT"))
    reissue(order.reference)
    again = order_and_send()
    bank.post({"ALPHA-H": 40, "BETA-H": -40})
    assert_owes(beta, 340)
    bank.answer(bank.status(again, "ACSC"))
    assert_owes(beta, 40)
    bank.answer(bank.status(order_and_send(), "ACSC"))
    assert_owes(beta, 0)


def test_cash_to_receive_offsets_a_debt_only_in_the_same_payment(accounts):
    bank.post({"BETA-H": -300})
    bank.post({"BETA-H": 100}, kind="coupon")
    bank.post({"BETA-H": 500}, due=date(2020, 10, 16))
    bank.post({"BETA-H": 500}, currency="EUR")
    assert_owes(accounts["BETA-H"], 200)
    order_and_send()
    bank.post({"BETA-H": 200})
    order_and_send()
    open_day(DUE)
    assert_owes(accounts["BETA-H"], 200)


def test_a_debt_is_its_own_pools_and_no_others(accounts):
    bank.post({"BETA-N1": 50, "BETA-N2": -300, "ALPHA-C1": -70, "ALPHA-C2": 70})
    for code, owed in {"BETA-N1": 250, "BETA-H": 0, "ALPHA-C1": 70, "ALPHA-C2": 0}.items():
        assert_owes(accounts[code], owed)
    open_day(DUE)  # ALPHA's clients net to nothing, so no order is needed to settle them.
    assert_owes(accounts["ALPHA-C1"], 0)
