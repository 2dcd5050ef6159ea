"""Interest on cash collateral, and the coupons and redemption of bonds."""

from datetime import date, timedelta
from decimal import Decimal

from backoffice.verification import breaches
from clearing.models import Entry
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_fixings
from margin.operations.income import service_collateral
from margin.policies import INTEREST, INTEREST_SPREAD
from margin.readers.cover import balances
from tests.margin.closes import deposit
from tests.margin.collateral import NOTE, load_bond
from tests.support import rows


def close(day):
    open_day(day)
    return service_collateral(day + timedelta(1))


def income():
    entries = Entry.objects.filter(kind="collateral-income", account__isnull=False).order_by("pk")
    return list(entries.values_list("account__code", "amount", "value_date"))


def sonia(pct, *days):
    record_fixings({(date(2020, 10, day), "GBP-SONIA"): Decimal(pct) / 100 for day in days})


def test_interest_is_paid_once_a_month_on_each_nights_balance(house, novate):
    INTEREST.set("monthly")
    INTEREST_SPREAD.set("10")
    deposit(house["ALPHA-H"], 36_500_000, currency="GBP")
    sonia("2.1", 14, 15, 16, 19, 20, 21, 22, 23, 26, 27, 28, 29)
    close(date(2020, 10, 30))
    deposit(house["ALPHA-C1"], 3_650_000, currency="GBP")
    assert "waits for the GBP-SONIA fixing of 2020-10-30" in close(date(2020, 11, 2))
    sonia("-0.9", 30)
    for _ in range(2):
        close(date(2020, 11, 3))
    # Sixteen nights at 2%, which is 2,000 a night. Then Friday and Saturday at -1%.
    paid = [("ALPHA-H", 30_000, date(2020, 11, 4)), ("ALPHA-C1", -200, date(2020, 11, 4))]
    assert income() == paid
    assert len(rows(novate("export", "settlement", "--date", "2020-11-04"))) == 2
    sonia("3.1", 16)  # A Friday's rate serves three nights.
    close(date(2020, 11, 4))
    assert income() == [*paid, ("ALPHA-H", 3000, date(2020, 11, 5))]
    assert not breaches()


def test_a_house_that_has_not_chosen_interest_pays_none(house):
    deposit(house["ALPHA-H"], 1_000_000, currency="GBP")
    assert close(date(2020, 11, 2)) == "No interest, coupon or redemption is due."


def test_a_bond_pays_its_holder_each_coupon_once_and_then_becomes_cash(house):
    alpha, beta = house["ALPHA-H"], house["BETA-H"]
    load_bond(maturity=date(2021, 4, 15))
    deposit(alpha, 1_000_000, currency=NOTE)
    for _ in range(2):
        close(date(2020, 10, 14))
    open_day(date(2020, 10, 15))
    deposit(beta, 2_000_000, currency=NOTE)
    assert income() == [("ALPHA-H", 10_000, date(2020, 10, 15))]
    assert "last price, of 2020-10-14, is stale" in close(date(2020, 10, 22))
    close(date(2021, 4, 16))  # The days between were never closed.
    monday = date(2021, 4, 19)
    assert income()[1:] == [("ALPHA-H", 10_000, monday), ("BETA-H", 20_000, monday)]
    assert balances() == {(alpha.pk, "USD"): 1_000_000, (beta.pk, "USD"): 2_000_000}
    assert not breaches()
