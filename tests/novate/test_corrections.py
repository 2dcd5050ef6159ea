"""Mistakes that are put right between whole closes, with their payments, reports and checks."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connections

from backoffice.errors import Conflict, Refusal
from backoffice.locks import _key
from clearing.models import DiscountSwitch
from clearing.operations import business_days
from clearing.operations.cancellations import cancel_trade, describe
from clearing.operations.market_data import record_fixings
from novate.end_of_day import close_day
from pricing import ndf_product
from reporting.models import PaymentOrder
from tests.margin.closes import CONVENTIONS, posted
from tests.support.books import TODAY, trade

FRIDAY, TUESDAY = date(2020, 10, 16), date(2020, 10, 20)


@pytest.fixture(autouse=True)
def outbox(settings, tmp_path):
    settings.OUTBOX = tmp_path / "outbox"


def test_an_ndf_fixing_corrected_after_the_value_date_is_paid_by_the_next_close(house):
    """It is keyed as 57 for 75. The seller is owed 30m x (1 - 72 / 75), and first pays."""
    terms = {"effective_date": TODAY, "maturity_date": FRIDAY, "fixed_rate": Decimal(72)}
    trade(notional=30_000_000, product=ndf_product(CONVENTIONS, "USD-INR"), **terms)
    record_fixings({(TODAY, "USD-INR"): Decimal(57)})
    business_days.open_day(FRIDAY)
    close_day()
    assert posted("BETA-H") == {"coupon": Decimal("-7894736.84")}
    record_fixings({(TODAY, "USD-INR"): Decimal(75)})
    close_day()
    assert posted("BETA-H") == {"coupon": 1_200_000}
    order = PaymentOrder.objects.get(member__code="BETA", value_date=TUESDAY)
    assert order.amount == Decimal("9094736.84")


@pytest.mark.parametrize("is_book_closed", [False, True])
def test_a_close_that_stopped_on_a_trade_completes_once_it_is_cancelled(house, is_book_closed):
    trade(index="GBP-SONIA", trade_id="UNQUOTED")
    with pytest.raises(Refusal, match="GBP-SONIA"):
        close_day()
    business_days.set_closing(is_book_closed)
    cancel_trade("UNQUOTED", "The house does not clear sterling")
    assert (close_day().state, posted("BETA-H")) == ("closed", {})


def test_no_trade_is_cancelled_under_a_close_that_is_running(house):
    trade(trade_id="T")
    business_days.set_closing(True)
    running = connections.create_connection("default")
    try:
        running.cursor().execute("SELECT pg_advisory_lock(%s)", [_key("end-of-day")])
        with pytest.raises(Conflict, match="when the close has finished"):
            cancel_trade("T", "Booked twice")
    finally:
        running.cursor().execute("SELECT pg_advisory_unlock_all()")
        running.close()


def test_staff_are_told_that_a_rate_changes_compensation_stands(house):
    trade(trade_id="BEFORE")
    business_days.open_day(FRIDAY)
    DiscountSwitch.objects.create(currency="USD", index="USD-SOFR", effective_date=FRIDAY)
    trade(trade_id="AFTER")
    before, after = (describe(cancel_trade(name, "Never dealt")) for name in ("BEFORE", "AFTER"))
    assert "rate change of 2020-10-16 stands" in before
    assert "rate change" not in after
