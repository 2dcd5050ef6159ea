"""Coupons and fees are paid on their dates, and margin agrees."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.verification import breaches
from clearing.operations import booking, business_days
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.rules.postings import Posting
from margin.models import ContractPayment, Requirement, VariationRun
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from pricing import fra_product, ndf_product, standard_product
from reporting.readers.statements import statement
from tests.margin.closes import (
    CONVENTIONS,
    SEASONED,
    cents,
    close,
    fixing,
    fridays_coupon,
    line,
    move,
    posted,
    value_of,
)
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY, MONDAY, TUESDAY = (date(2020, 10, n) for n in (15, 16, 19, 20))


def by_date(kind, account="BETA-H"):
    return posted(account, by="value_date", kind=kind)


def test_the_close_before_a_coupon_posts_it_and_leaves_it_out_of_the_value(market):
    receiver, _ = trade(**SEASONED, fees=((FRIDAY, Decimal(70)),))
    close()
    close(THURSDAY)
    assert (by_date("coupon"), by_date("fee")) == ({FRIDAY: -fridays_coupon()}, {FRIDAY: 70})
    eve, due = line("BETA-H", THURSDAY), 70 - fridays_coupon()
    assert eve.value + eve.left_out == value_of(receiver, THURSDAY)
    assert 0 < eve.left_out - due < 10  # One night's discount.
    shown = {row.item: row.amount for row in statement(THURSDAY, None) if row.account == "BETA-H"}
    assert (shown["value"], shown["left out as paid"]) == (eve.value, eve.left_out)
    paid = ContractPayment.objects.filter(contract=receiver).order_by("leg")
    assert list(paid.values_list("leg", "value_date", "amount")) == [
        (0, FRIDAY, 70),
        (2, FRIDAY, -fridays_coupon()),
    ]
    assert not breaches()
    close(FRIDAY)
    assert (len(by_date("coupon")), line("BETA-H", FRIDAY).left_out) == (1, 0)


def test_an_fra_settles_on_its_date_and_then_needs_no_margin(market):
    product = fra_product(CONVENTIONS, "USD-LIBOR-3M")
    trade(notional=10**9, product=product, effective_date=FRIDAY, maturity_date=date(2021, 1, 19))
    close()
    assert Requirement.objects.count() == 2
    close(THURSDAY)
    rate, years = fixing("USD-LIBOR-3M", TODAY), 95 / 360
    assert by_date("coupon") == {FRIDAY: cents(1e9 * (0.01 - rate) * years / (1 + rate * years))}
    assert (posted("BETA-H")["variation-margin"], Requirement.objects.count()) == (0, 2)
    business_days.open_day(FRIDAY)
    assert current_standings(FRIDAY, pools_of()) == []
    close()
    assert set(posted("BETA-H", value_date=MONDAY)) == set()


def test_a_coupon_that_is_not_fixed_on_its_eve_goes_whole_with_the_next_close(house):
    """The last SONIA of a period is published on the day that the period ends."""
    trade(index="GBP-SONIA", effective_date=TODAY, maturity_date=FRIDAY, rate_pct=20)
    load_sample_market(FRIDAY, indices=["GBP-SONIA"])  # Later fixings make no difference.
    for day in (TODAY, THURSDAY):
        close(day, ["GBP-SONIA"])
    assert (by_date("coupon"), VariationRun.objects.get(date=THURSDAY).waiting) == ({}, 2)
    business_days.open_day(FRIDAY)
    assert all(standing.loss < 100 for standing in current_standings(FRIDAY, pools_of()))
    close(FRIDAY, ["GBP-SONIA"])
    first, second = (1 + fixing("GBP-SONIA", day) / 365 for day in (TODAY, THURSDAY))
    assert by_date("coupon") == {MONDAY: cents(100e6 * (0.4 / 365 - (first * second - 1)))}
    assert posted("BETA-H")["variation-margin"] == 0


def test_an_ndf_is_paid_on_its_value_date_and_a_correction_that_day_is_made_up(house):
    terms = {"effective_date": FRIDAY, "maturity_date": TUESDAY, "fixed_rate": Decimal("5.5")}
    trade(notional=1_000_000, product=ndf_product(CONVENTIONS, "USD-BRL"), **terms)
    close(MONDAY, ["USD-BRL"])
    first = cents(1e6 * (1 - 5.5 / fixing("USD-BRL", FRIDAY)))
    record_fixings({(FRIDAY, "USD-BRL"): Decimal(5)})
    close(TUESDAY, [])
    assert by_date("coupon") == {TUESDAY: first, date(2020, 10, 21): -100_000 - first}


@pytest.mark.parametrize("due", [TODAY, THURSDAY])
def test_a_new_trades_fee_dated_today_or_tomorrow_is_paid_tomorrow(market, due):
    trade(fees=((due, Decimal(70)),))
    close()
    close(THURSDAY)
    assert by_date("fee") == {THURSDAY: 70}


@pytest.mark.parametrize(("registered_on", "is_paid"), [(THURSDAY, True), (FRIDAY, False)])
def test_a_backload_brings_tomorrows_coupon_and_not_todays(market, registered_on, is_paid):
    close(date(2020, 10, registered_on.day - 1))
    business_days.open_day(registered_on)
    trade(**SEASONED)
    close()
    close(MONDAY)
    assert by_date("coupon") == ({FRIDAY: -fridays_coupon()} if is_paid else {})


def test_a_house_that_is_shut_pays_ahead_and_a_successor_does_not_pay_again(market, settings):
    """London's Christmas ends on the 29th. Dollars can be paid on the 28th, but not on the 25th."""
    settings.HOUSE_CALENDAR = "GBLO"
    fees = {date(2020, 12, n): Decimal(n) for n in (25, 28, 29, 30)}
    receiver, _ = trade(fees=tuple(fees.items()))
    close(date(2020, 12, 24))
    assert by_date("fee") == {date(2020, 12, 28): 25 + 28, date(2020, 12, 29): 29}
    business_days.open_day(date(2020, 12, 26))
    move(receiver, market["GAMMA-H"])
    for day in (26, 28, 29, 30):
        close(date(2020, 12, day))
    assert by_date("fee", "GAMMA-H") == {date(2020, 12, 30): 30}
    assert posted("ALPHA-H")["fee"] == -sum(fees.values())
    assert not breaches()


def test_compensation_is_no_loss_during_its_payment_date_whether_or_not_its_eve_closed(market):
    payments = [
        Posting(market[code].pk, "valuation-change", "USD", Decimal(amount), day)
        for code, amount in (("ALPHA-H", 1000), ("BETA-H", -1000))
        for day in (THURSDAY, FRIDAY)
    ]
    booking.book_cash("cash", "Compensation", payments)
    close()
    business_days.open_day(FRIDAY)
    assert all(standing.loss < 1 for standing in current_standings(FRIDAY, pools_of()))


def test_verify_finds_a_payment_that_is_not_in_the_ledger(market):
    trade(fees=((THURSDAY, Decimal(70)),))
    close()
    extra = ContractPayment.objects.get(account__code="BETA-H")
    extra.pk, extra.leg = None, 1
    extra.save()
    [breach] = breaches()
    assert "coupons and fees of BETA-H at the close of 2020-10-14 differ" in str(breach)


def test_a_riskless_peso_receivable_nets_to_about_nothing_overnight(house):
    """Dollars earn 2% and the forwards add 6%, so pesos earn 8%."""
    days = (FRIDAY, MONDAY)
    quotes = {
        ("USD-FEDFUNDS", "1Y"): "0.0202",
        ("USD-MXN", "SPOT"): "20",
        ("USD-MXN", "1Y"): "21.2545",
        ("MXN-TIIE-28D", "28D"): "0.08",
        ("MXN-TIIE-28D", "364D"): "0.08",
    }
    record_quotes({(day, *key): Decimal(value) for day in days for key, value in quotes.items()})
    record_fixings({(FRIDAY, "USD-FEDFUNDS"): Decimal("0.02")})
    dates = {"effective_date": date(2020, 11, 4), "maturity_date": date(2021, 4, 21)}
    trade(notional=1, index="MXN-TIIE-28D", fees=((date(2021, 3, 1), Decimal(10**9)),), **dates)
    for day in days:
        close(day, [])
    night = line("BETA-H", MONDAY)
    interest = -float(night.previous_value) * 0.08 * 3 / 360
    assert float(night.price_alignment) == pytest.approx(interest, rel=0.001)
    assert float(night.variation_margin) == pytest.approx(-interest, rel=0.005)


def test_a_coupon_that_ends_in_exactly_half_a_cent_is_rounded_away_from_zero(market):
    """Floats put some of these a hair below the half."""
    libor, product = Decimal("0.00225"), standard_product(CONVENTIONS, "USD-LIBOR-3M")
    record_fixings({(date(2020, 7, 14), "USD-LIBOR-3M"): libor})
    dates = SEASONED | {"effective_date": date(2020, 7, 16), "maturity_date": FRIDAY}
    due = Decimal(0)
    for notional in range(187_110_200, 187_114_000, 400):
        trade(**dates, product=product, notional=notional, rate_pct=1.1)
        exact = notional * (Decimal("0.011") * 90 - libor * 92) / 360
        assert exact * 100 % 1 == Decimal("0.5")
        due += exact + Decimal("0.005")
    record_quotes({(THURSDAY, "USD-FEDFUNDS", "1Y"): Decimal("0.001")})
    close(THURSDAY, [])
    assert by_date("coupon") == {FRIDAY: due}
