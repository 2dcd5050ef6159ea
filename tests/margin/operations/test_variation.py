from datetime import date, timedelta
from decimal import Decimal

import pytest

from backoffice.errors import Conflict, Refusal
from backoffice.verification import breaches
from clearing.models import Contract, Entry, Event, Termination
from clearing.operations import booking, business_days
from clearing.operations.allocations import Share, allocate
from clearing.operations.discounting import switch_discounting
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.readers.book import load_contracts
from clearing.rules.postings import Posting
from margin.models import Variation, VariationRun
from margin.operations.runs import close_margin
from pricing import fra_product, ndf_product, standard_product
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


def test_the_first_close_pays_the_whole_value_on_the_next_business_day(market):
    receiver, _ = trade()
    close()
    value = value_of(receiver, TODAY)
    assert value > 0
    assert posted("BETA-H") == {"variation-margin": value}
    assert posted("ALPHA-H", by="value_date") == {THURSDAY: -value}


def test_a_later_close_pays_the_change_and_charges_interest_over_the_weekend(market):
    receiver, _ = trade()
    close(FRIDAY)
    close(MONDAY)
    before, after = value_of(receiver, FRIDAY), value_of(receiver, MONDAY)
    interest = cents(-float(before) * fixing("USD-FEDFUNDS", FRIDAY) * 3 / 360)
    assert posted("BETA-H", value_date=TUESDAY) == {
        "variation-margin": after - before,
        "price-alignment": interest,
    }


def test_skipped_nights_each_take_their_own_fixing_of_the_index_in_force(market):
    trade(rate_pct=5)
    close()
    switch_discounting("USD", "USD-SOFR", MONDAY)
    close(MONDAY)
    nights = [TODAY, THURSDAY, FRIDAY, FRIDAY, FRIDAY]
    accrued = sum(fixing("USD-SOFR", night) for night in nights) / 360
    assert line("BETA-H", MONDAY).price_alignment == cents(
        -float(line("BETA-H", TODAY).value) * accrued
    )


def test_a_missing_overnight_fixing_is_named(market):
    trade(index="USD-LIBOR-3M")
    close()
    business_days.open_day(FRIDAY)
    load_sample_market(FRIDAY, fixings_from=FRIDAY)
    business_days.set_closing(True)
    with pytest.raises(Refusal, match="USD-FEDFUNDS fixing for 2020-10-15 is missing"):
        close_margin(FRIDAY)
    assert VariationRun.objects.count() == 1


def test_a_quote_corrected_after_a_close_is_paid_at_the_next(market):
    receiver, _ = trade()
    close()
    margined = value_of(receiver, TODAY)
    record_quotes({(TODAY, "USD-SOFR", "5Y"): Decimal("0.008")})
    assert value_of(receiver, TODAY) != margined
    close(THURSDAY)
    assert posted("BETA-H")["variation-margin"] == value_of(receiver, THURSDAY)
    assert not breaches()


def test_a_close_is_posted_once_and_only_while_the_book_is_closed(market):
    trade()
    with pytest.raises(Conflict, match="not being closed"):
        close_margin(TODAY)
    first, entries = close(), Entry.objects.count()
    assert (close(), Entry.objects.count()) == (first, entries)


def test_a_backload_pays_nothing_from_before_its_registration(market):
    """Nor are the fixings of its earlier coupons needed: none is loaded before June."""
    trade(**SEASONED, fees=((date(2020, 1, 16), Decimal(500)), (FRIDAY, Decimal(70))))
    close()
    assert set(posted("BETA-H")) == {"variation-margin"}
    close(FRIDAY)
    assert (posted("BETA-H")["coupon"], posted("BETA-H")["fee"]) == (-fridays_coupon(), 70)


def test_a_backload_after_a_skipped_coupon_does_not_pay_it(market):
    close()
    business_days.open_day(MONDAY)
    trade(**SEASONED)
    close()
    assert set(posted("BETA-H")) == {"variation-margin"}


@pytest.mark.parametrize(
    ("moved_on", "payer"), [(THURSDAY, "GAMMA-H"), (FRIDAY, "BETA-H"), (MONDAY, "BETA-H")]
)
def test_of_a_contract_and_its_successor_just_one_pays(market, moved_on, payer):
    receiver, _ = trade(**SEASONED, fees=((FRIDAY, Decimal(70)),))
    close()
    business_days.open_day(moved_on)
    move(receiver, market["GAMMA-H"])
    close(TUESDAY)
    paid = Entry.objects.filter(kind__in=["coupon", "fee"]).exclude(account__code="ALPHA-H")
    assert set(paid.values_list("account__code", "amount")) == {
        (payer, -fridays_coupon()),
        (payer, 70),
    }
    assert posted("BETA-H")["variation-margin"] == 0
    assert posted("GAMMA-H")["variation-margin"] == -posted("ALPHA-H")["variation-margin"]
    assert not breaches()


def test_a_fee_dated_on_the_trade_date_is_paid_by_the_accounts_it_is_allocated_to(market):
    trade("BETA-H", "ALPHA-S", trade_id="BLOCK", fees=((TODAY, Decimal(1000)),))
    shares = [Share("ALPHA-C1", Decimal(75_000_000)), Share("ALPHA-C2", Decimal(25_000_000))]
    allocate("A1", "BLOCK", shares)
    close()
    close(THURSDAY)
    assert set(Entry.objects.filter(kind="fee").values_list("account__code", "amount")) == {
        ("BETA-H", -1000),
        ("ALPHA-C1", 750),
        ("ALPHA-C2", 250),
    }


def test_a_payment_due_at_the_weekend_is_made_on_the_next_business_day(market):
    trade(fees=((date(2020, 10, 17), Decimal(70)),))
    close(FRIDAY)
    close(MONDAY)
    assert posted("BETA-H", by="value_date", kind="fee") == {MONDAY: 70}


def test_each_currency_is_paid_on_its_own_calendar_and_in_its_own_units(house):
    indices = ("USD-SOFR", "EUR-ESTR", "JPY-TONA")
    for index in indices:
        trade(index=index, rate_pct=3)
    close(date(2020, 11, 9), indices)
    close(date(2020, 11, 10), indices)  # The eve of Veterans Day.
    lines = Variation.objects.filter(account__code="BETA-H", run=date(2020, 11, 10))
    assert {line.currency: line.value_date.day for line in lines} == {
        "USD": 12,
        "EUR": 11,
        "JPY": 11,
    }
    yen = lines.get(currency="JPY")
    assert yen.price_alignment
    assert yen.price_alignment % 1 == yen.variation_margin % 1 == 0


def test_an_ndf_settles_its_difference_in_dollars_and_matures(house):
    product = ndf_product(CONVENTIONS, "USD-BRL")
    terms = {"product": product, "effective_date": FRIDAY, "maturity_date": TUESDAY}
    trade(notional=1_000_000, fixed_rate=Decimal("5.5"), **terms)
    for day in (TODAY, FRIDAY, TUESDAY):
        close(day, ["USD-BRL"])
    totals = posted("BETA-H", currency="USD")
    assert totals["coupon"] == cents(1e6 * (1 - 5.5 / fixing("USD-BRL", FRIDAY)))
    assert totals["variation-margin"] == 0
    assert not Contract.objects.live_on(TUESDAY)


def test_an_fra_pays_at_its_start_and_matures_then(market):
    product = fra_product(CONVENTIONS, "USD-LIBOR-3M")
    trade(product=product, effective_date=TUESDAY, maturity_date=date(2021, 1, 20))
    close()
    close(TUESDAY)
    rate, years = fixing("USD-LIBOR-3M", FRIDAY), 92 / 360
    assert posted("BETA-H")["coupon"] == cents(100e6 * (0.01 - rate) * years / (1 + rate * years))
    assert not Contract.objects.live_on(TUESDAY)


def test_compression_on_a_coupon_date_leaves_the_days_cash_as_it_was(market):
    for rate in (1, 2):
        trade(**SEASONED, rate_pct=rate)
        trade("GAMMA-H", "DELTA-H", **SEASONED, rate_pct=rate)
    close()
    business_days.open_day(FRIDAY)
    ended = list(Contract.objects.filter(account__code="BETA-H").values_list("pk", flat=True))
    blended = (
        load_contracts(ended)
        .contract(0, "compression")
        ._replace(notional=Decimal(200_000_000), fixed_rate=Decimal("0.015"))
    )
    booking.book([booking.Change(Event.Kind.BLENDING, ended, [blended])])
    close()
    assert posted("BETA-H") == pytest.approx(posted("DELTA-H"), abs=Decimal("0.01"))
    assert posted("BETA-H")["coupon"] == -2 * fridays_coupon()


def test_pesos_are_paid_in_pesos_and_non_deliverables_in_dollars(house):
    indices = ("MXN-TIIE-28D", "KRW-CD-3M")
    trade(index="MXN-TIIE-28D", rate_pct=9, maturity_date=FRIDAY + timedelta(28 * 26))
    trade("GAMMA-H", "DELTA-H", 10**11, 3, "KRW-CD-3M")
    close(TODAY, indices)
    close(THURSDAY, indices)
    pesos, dollars = line("BETA-H", THURSDAY), line("DELTA-H", THURSDAY)
    interest = cents(-float(dollars.previous_value) * fixing("USD-FEDFUNDS", TODAY) / 360)
    assert (pesos.currency, dollars.currency, dollars.price_alignment) == ("MXN", "USD", interest)
    assert interest < 0


def test_what_rounding_leaves_goes_to_the_house(market):
    record_fixings({(TODAY, "USD-FEDFUNDS"): Decimal("0.05")})
    for number, client in enumerate(("ALPHA-C1", "ALPHA-C2", "BETA-N1", "GAMMA-G1", "DELTA-F1")):
        trade("BETA-H", client, notional=1_234_567 + number)
    for day in (TODAY, THURSDAY, FRIDAY, MONDAY):
        close(day)
    left = Entry.objects.filter(account=None)
    assert set(left.values_list("house_account", "kind")) == {("rounding", "price-alignment")}
    assert all(abs(entry.amount) <= Decimal("0.03") for entry in left)


def test_a_house_that_is_not_flat_is_not_hidden_in_rounding(market):
    receiver, _ = trade()
    booking.book([booking.Change(Event.Kind.NETTING, ends=[receiver.pk])])
    with pytest.raises(Refusal, match="more than rounding"):
        close()
    assert not Entry.objects.exists()


@pytest.mark.parametrize("closes", [(FRIDAY, MONDAY, TUESDAY), (FRIDAY, TUESDAY), (TUESDAY,)])
def test_cash_compensation_is_paid_once_and_meets_the_margin_it_gives_back(market, closes):
    business_days.open_day(FRIDAY)
    payments = [
        Posting(market[code].pk, "valuation-change", "USD", Decimal(amount), TUESDAY)
        for code, amount in (("ALPHA-H", 1000), ("BETA-H", -1000))
    ]
    booking.book_cash("cash", "Compensation", payments)
    for day in closes:
        close(day)
    totals = posted("ALPHA-H")
    assert (totals["valuation-change"], totals["variation-margin"], totals["fee"]) == (1000, 0, 0)
    # Its value is received after the first close. Nothing more moves, on its payment date or any.
    first, *later = (
        amount for _, amount in sorted(posted("ALPHA-H", by="value_date").items()) if amount
    )
    assert first == pytest.approx(1000, abs=0.05)
    assert all(abs(amount) < 0.05 for amount in later)
    assert Termination.objects.count() == 2


def test_a_swap_closed_now_and_then_has_paid_just_its_coupons_and_price_alignment(market):
    product = standard_product(CONVENTIONS, "USD-LIBOR-3M")
    trade(product=product, rate_pct=2, maturity_date=date(2021, 4, 16))
    for day in (TODAY, date(2020, 12, 31), date(2021, 2, 1), date(2021, 4, 20)):
        close(day)
    # The first period runs to 19 January, after a weekend and a holiday.
    first = 100e6 * fixing("USD-LIBOR-3M", TODAY) * 95 / 360
    second = 100e6 * fixing("USD-LIBOR-3M", date(2021, 1, 15)) * 87 / 360
    totals = posted("BETA-H")
    assert totals["coupon"] == -cents(first) + cents(1_000_000 - second)
    assert totals["variation-margin"] == 0
    assert not breaches()
