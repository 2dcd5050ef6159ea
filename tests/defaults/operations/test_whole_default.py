"""A default from its declaration to its waterfall, across real closes."""

from decimal import Decimal

import pytest
from django.db.models import Sum

from backoffice.errors import Refusal
from backoffice.verification import breaches
from clearing.models import Entry, Journal, PaymentRequest
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_fixings
from clearing.policies import CHECKS, HOUSE_CAPITAL
from clearing.rules.money import round_money
from defaults.models import AccountResult, Sale, SaleShare
from defaults.operations import closing, selling
from defaults.readers.defaulters import find_default
from defaults.readers.lots import tranches
from defaults.warnings import collateral_came_late
from reporting.models import PaymentOrder
from tests.defaults.funding import house_balances, pay_in
from tests.defaults.on_the_day import (
    FRIDAY,
    MONDAY,
    THURSDAY,
    TUESDAY,
    WEDNESDAY,
    M,
    account,
    bid,
    confirm,
    end_day,
    entries,
    net_orders,
    notionals,
    open_book,
    quote,
    up_for_sale,
    values,
)
from tests.margin.closes import SEASONED, close, deposit, fixing
from tests.support import rows
from tests.support.books import USD_INDICES, load_sample_market, trade

MARGIN = ("variation-margin", "price-alignment")


@pytest.fixture
def missed_call(market, settings, tmp_path):
    """Wednesday is paid. Thursday's close sends a collection that ALPHA never meets."""
    settings.OUTBOX = tmp_path
    open_book()
    pay_in(ALPHA=5, BETA=20, GAMMA=10, DELTA=10)
    HOUSE_CAPITAL.set("2m")
    end_day()
    end_day(up_bp=40, fails="ALPHA")


def interest(value, night, days):
    rate = Decimal(str(fixing("USD-FEDFUNDS", night)))
    return round_money(-value * rate * days / 360, "USD")


def test_a_default_across_three_closes(missed_call, novate, tmp_path):
    def step(*arguments):
        """Take a step twice, since the second time must change nothing."""
        novate("default", "ALPHA", *arguments)
        journals = Journal.objects.count()
        novate("default", "ALPHA", *arguments)
        assert Journal.objects.count() == journals

    step("declare", "--reason", "Missed Friday's payment.")
    quote(60)
    step("port", "--account", "ALPHA-C1", "--to", "BETA")
    assert (notionals("ALPHA-C1"), notionals("BETA-ALPHA-C1")) == ([], [100])
    with pytest.raises(Refusal, match="2 USD contracts are unsold"):
        step("close")
    end_day(fails="ALPHA")

    quote(70)
    step("auction")
    bid(BETA=-3, DELTA=-2)
    step("award")
    assert notionals("DELTA-H") == [200, 1000]
    step("close")
    assert "close     done" in novate("default", "ALPHA", "status")
    end_day()
    assert breaches() == []

    # An account's loss is its value at the last close that it paid, less its value when sold.
    wednesday, thursday, friday, monday = map(values, (WEDNESDAY, THURSDAY, FRIDAY, MONDAY))
    results = {each.name: each for each in AccountResult.objects.all()}
    costs = dict(SaleShare.objects.filter(is_buyer=False).values_list("account__code", "amount"))
    assert (sum(costs.values()), results.keys()) == (-2 * M, {"ALPHA-H", "ALPHA-C2"})
    expected = -monday["DELTA-H"] + 2 * M
    for name in results:
        nights = [(wednesday, WEDNESDAY, 1), (thursday, THURSDAY, 1), (friday, FRIDAY, 3)]
        expected += wednesday[name] - sum(interest(held[name], *night) for held, *night in nights)
    assert sum(each.loss for each in results.values()) == expected

    client, own = results["ALPHA-C2"], results["ALPHA-H"]
    assert (client.surplus, own.surplus) == (40 * M - client.loss, 0)
    returned = PaymentRequest.objects.get(purpose="default-surplus")
    assert (returned.side, returned.paid) == ("client", client.surplus)
    used = {
        (row["layer"], row["member"]): Decimal(row["used"])
        for row in rows(novate("export", "waterfall", "--member", "ALPHA"))
        if row["layer"] != "collateral" and Decimal(row["used"])
    }
    assert used == {  # GAMMA clears dollars and did not bid, BETA lost, and DELTA won.
        ("defaulter-contribution", "ALPHA"): 5 * M,
        ("house-capital", ""): 2 * M,
        ("contribution", "GAMMA"): 10 * M,
        ("contribution", "BETA"): own.loss - 27 * M,
    }
    assert "default" not in house_balances()

    # The winner pays its price and nothing else. The ported client's margin never paused.
    assert entries("DELTA-H", value_date=TUESDAY, kind="variation-margin") == 0
    assert [order.amount for order in net_orders("DELTA")] == [2 * M]
    margin = entries("BETA-ALPHA-C1", kind="variation-margin", value_date=MONDAY)
    assert margin == friday["BETA-ALPHA-C1"] - thursday["ALPHA-C1"]
    owed_then = entries("ALPHA-C1", journal__key=f"margin:{THURSDAY}")
    night = interest(thursday["ALPHA-C1"], THURSDAY, 1)
    assert entries("BETA-ALPHA-C1", kind="porting") == owed_then + night
    for order in net_orders("GAMMA"):
        assert (order.state, order.settlement_date) == ("irrevocable", order.value_date)
        assert order.amount == entries("GAMMA-H", value_date=order.value_date, kind__in=MARGIN)
    assert net_orders("GAMMA").count() == 4
    assert not net_orders("ALPHA", value_date__gt=FRIDAY).exclude(state="withdrawn").exists()
    assert not Entry.objects.filter(account__code="ALPHA-C1", value_date=TUESDAY).exists()

    novate("member", "close", "ALPHA", "--reason", "Nothing is left.")


def test_two_currencies_and_a_coupon_on_the_day_of_the_sale(house):
    indices = (*USD_INDICES, "EUR-ESTR")
    trade("BETA-H", "ALPHA-H", **SEASONED)
    trade("GAMMA-H", "ALPHA-C1", index="EUR-ESTR", rate_pct=-2)
    deposit(house["ALPHA-C1"], 30 * M)
    load_sample_market(WEDNESDAY, THURSDAY, indices=indices)
    close(indices=indices)
    open_day(THURSDAY)
    up_for_sale()
    bid(BETA=0, GAMMA=-1)
    assert "EUR lot has no bid" in selling.award("ALPHA")
    bid(lot="EUR", BETA=-1)
    selling.award("ALPHA")
    with pytest.raises(Refusal, match="EUR has no rate"):
        closing.close("ALPHA")
    record_fixings({(THURSDAY, "EUR-USD"): Decimal("1.25")})
    closing.close("ALPHA")
    close(indices=indices)

    # BETA bought the mirror of its own swap, so Friday's coupon is on both sides of its account.
    assert (entries("BETA-H", kind="coupon"), entries("ALPHA-H", kind="coupon")) == (0, 0)
    assert tranches(find_default("ALPHA")) == {"BETA": "won", "GAMMA": "missed", "DELTA": "no-win"}
    euros = entries("GAMMA-H") + M
    sold_at = Sale.objects.get(lot__currency="EUR").value
    assert sold_at == -values(THURSDAY)["GAMMA-H"]
    client = AccountResult.objects.get(name="ALPHA-C1")
    assert client.loss == round_money(euros * Decimal("1.25"), "USD") == 30 * M - client.surplus
    kept = Entry.objects.filter(house_account="default").values_list("currency")
    assert dict(kept.annotate(Sum("amount"))) == {"EUR": -euros, "USD": client.loss}
    assert breaches() == []


def test_a_call_paid_after_the_waterfall_stands_as_a_warning(market, settings, tmp_path):
    settings.OUTBOX = tmp_path
    open_book()
    CHECKS.set("enforce")
    end_day(fails="ALPHA")
    call = PaymentOrder.objects.get(member__code="ALPHA", request__purpose="margin-call")
    quote()
    up_for_sale()
    bid(BETA=-1)
    selling.award("ALPHA")
    closing.close("ALPHA")
    assert list(collateral_came_late()) == []
    confirm([call])
    (warning,) = collateral_came_late()
    assert f"ALPHA-H holds {-call.amount:,} USD" in str(warning)
    deposit(account("ALPHA-H"), call.amount)
    assert (list(collateral_came_late()), breaches()) == ([], [])
