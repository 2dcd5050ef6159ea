"""A cancelled trade or a corrected fixing leaves the cash that no mistake would have left."""

from collections import Counter
from datetime import date
from decimal import Decimal

import pgtrigger
import pytest
from django.db import transaction
from django.db.models import Sum

from backoffice.errors import Conflict
from backoffice.verification import breaches
from clearing.models import Entry
from clearing.operations import business_days
from clearing.operations.cancellations import cancel_trade
from clearing.operations.market_data import record_fixings
from margin.models import AlignmentRate, ContractPayment, VariationRun
from margin.readers.corrections import corrections_made
from margin.readers.intraday import current_standings
from margin.readers.pools import pools_of
from pricing import ndf_product
from tests.margin import closes
from tests.margin.closes import (
    CONVENTIONS,
    SEASONED,
    cents,
    fixing,
    fridays_coupon,
    line,
    move,
    posted,
)
from tests.support.books import TODAY, load_sample_market, trade

THURSDAY, FRIDAY, MONDAY, TUESDAY, WEDNESDAY = (date(2020, 10, n) for n in (15, 16, 19, 20, 21))
LIBOR = (date(2020, 7, 14), "USD-LIBOR-3M")  # It sets Friday's coupon.
FEES = ((THURSDAY, Decimal(70)), (TUESDAY, Decimal(-900)))


@pytest.fixture
def market(house):
    load_sample_market(TODAY, THURSDAY, FRIDAY, MONDAY, TUESDAY, WEDNESDAY)
    return house


def close(day=None):
    """Close on the market as it stands. Loading it again would undo a correction."""
    closes.close(day, indices=[])


def cash(*left_out):
    """Each account's total of each kind. The house's own accounts are under None."""
    entries = Entry.objects.exclude(kind__in=left_out).values_list("account__code", "kind")
    return {(code, kind): total for code, kind, total in entries.annotate(Sum("amount")) if total}


def cash_after(story, *left_out):
    """The cash that a story leaves in a house, which then forgets it."""
    with transaction.atomic():
        story()
        assert not breaches()
        found = cash(*left_out)
        transaction.set_rollback(True)
    return found


def as_release_one_closed():
    """Leave the closes so far as release 0.1.0 would: with no record of payments or rates."""
    records = ("margin.ContractPayment", "margin.AlignmentRate", "margin.VariationRun")
    with pgtrigger.ignore(*(f"{model}:append_only" for model in records)):
        ContractPayment.objects.all().delete()
        AlignmentRate.objects.all().delete()
        VariationRun.objects.update(next_date=None, final_through=None, last_fixing=None)


@pytest.mark.parametrize("cancelled_on", [FRIDAY, TUESDAY])
def test_a_cancelled_trade_leaves_the_cash_of_a_house_that_never_booked_it(market, cancelled_on):
    """On both days, a payment has been posted and is still in the contract's value."""
    trade("ALPHA-H", "GAMMA-H", **SEASONED)

    def week(with_mistake):
        if with_mistake:
            trade(**SEASONED, trade_id="WRONG", rate_pct=3, fees=FEES)
        for day in (TODAY, THURSDAY, FRIDAY, MONDAY, TUESDAY):
            business_days.open_day(day)
            if with_mistake and day == cancelled_on:
                assert posted("BETA-H")["coupon"] == -fridays_coupon()
                cancel_trade("WRONG", "Booked in error")
            close()
        assert bool(posted("BETA-H")["price-alignment"]) == with_mistake

    never = cash_after(lambda: week(False), "price-alignment")
    assert never["GAMMA-H", "coupon"] == -fridays_coupon()
    assert cash_after(lambda: week(True), "price-alignment") == never


def test_a_corrected_fixing_leaves_the_cash_of_a_house_that_had_it_right(market):
    """The contract that was paid has ended by the time of the correction."""
    receiver, _ = trade(**SEASONED)
    right = Decimal(str(fixing(LIBOR[1], LIBOR[0])))

    def week(first_keyed):
        record_fixings({LIBOR: first_keyed})
        close(), close(THURSDAY), business_days.open_day(FRIDAY)
        move(receiver, market["GAMMA-H"])
        close(), close(MONDAY)
        record_fixings({LIBOR: right})
        close(TUESDAY), close(WEDNESDAY)
        said = ["Differences from earlier payments are posted on 2 contracts."]
        assert list(corrections_made(TUESDAY)) == (said if first_keyed != right else [])

    unspoilt = cash_after(lambda: week(right), "price-alignment")
    assert unspoilt["BETA-H", "coupon"] == -fridays_coupon()
    assert cash_after(lambda: week(right * 10), "price-alignment") == unspoilt


@pytest.mark.parametrize("keyed", ["47.5", "74"])
def test_a_matured_ndf_is_paid_the_difference_even_if_it_first_paid_nothing(house, keyed):
    terms = {"effective_date": TODAY, "maturity_date": FRIDAY, "fixed_rate": Decimal(74)}
    trade(notional=10_000_000, product=ndf_product(CONVENTIONS, "USD-INR"), **terms)
    record_fixings({(TODAY, "USD-INR"): Decimal(keyed)})
    close(FRIDAY), close(MONDAY)
    assert posted("BETA-H")["coupon"] == cents(1e7 * (1 - 74 / float(keyed)))
    for day, level in [(TUESDAY, 75), (WEDNESDAY, 80)]:
        record_fixings({(TODAY, "USD-INR"): Decimal(level)})
        close(day)
        assert posted("BETA-H")["coupon"] == cents(1e7 * (1 - 74 / level))
    assert not breaches()


@pytest.mark.parametrize("is_upgraded", [False, True])
def test_price_alignment_is_made_up_each_time_its_fixing_is_corrected(market, is_upgraded):
    trade(index="USD-LIBOR-3M", rate_pct=3)
    close(FRIDAY), close(MONDAY)
    if is_upgraded:
        as_release_one_closed()
    held = {day: float(line("BETA-H", day).value) for day in (FRIDAY, MONDAY)}
    expected = Counter()
    for day, rate in [(TUESDAY, "0.05"), (WEDNESDAY, "0.02")]:
        record_fixings({(FRIDAY, "USD-FEDFUNDS"): Decimal(rate)})
        close(day)
        eve = max(held)
        expected[FRIDAY] = cents(-held[FRIDAY] * float(rate) * 3 / 360)
        expected[eve] = cents(-held[eve] * fixing("USD-FEDFUNDS", eve) / 360)
        assert posted("BETA-H")["price-alignment"] == expected.total()
        held[day] = float(line("BETA-H", day).value)
    assert not breaches()


def test_what_release_one_paid_is_corrected_and_given_back_too(market):
    trade(**SEASONED, trade_id="OLD", fees=((THURSDAY, Decimal(70)),))
    close(FRIDAY)
    as_release_one_closed()
    for day, rate in [(MONDAY, "0.01"), (TUESDAY, "0.02")]:
        record_fixings({LIBOR: Decimal(rate)})
        close(day)
        assert posted("BETA-H")["coupon"] == -cents(100e6 * float(rate) * 92 / 360)
    business_days.open_day(WEDNESDAY)
    record_fixings({LIBOR: Decimal("0.03")})
    cancel_trade("OLD", "Never dealt")
    close()
    assert cash("price-alignment") == {}
    assert not breaches()


def test_what_a_cancelled_contract_must_give_back_counts_as_a_loss_during_the_day(market):
    trade(trade_id="WRONG", fees=FEES[:1])
    close(), business_days.open_day(THURSDAY)
    cancel_trade("WRONG", "Booked twice")
    losses = {s.pool.name: s.loss for s in current_standings(THURSDAY, pools_of())}
    assert losses == {"BETA-H": line("BETA-H", TODAY).value + 70}


def test_a_trade_is_not_cancelled_in_a_book_whose_margin_is_posted(market):
    trade(trade_id="LATE")
    close()
    with pytest.raises(Conflict, match=r"margin of 2020-10-14 is posted.*next business date"):
        cancel_trade("LATE", "Too late for today")


def test_verify_sees_a_refund_that_was_not_made(market, monkeypatch):
    receiver, _ = trade(trade_id="KEPT", fees=FEES)
    close(), business_days.open_day(THURSDAY)
    cancel_trade("KEPT", "Booked twice")
    monkeypatch.setattr("margin.operations.variation.corrections_due", lambda market: [])
    close()
    assert f"contract {receiver.pk} was cancelled, and has kept 70.00 USD" in str(breaches())
