"""Trades with conventions of their own, publishers' fixings, and the example files."""

from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import LoadOptions, load, load_records
from backoffice.tables import Source
from clearing.models import Fixing, Trade
from clearing.operations import business_days
from pricing import Step, standard_conventions, standard_product
from tests.support import ROOT, SHARED, needs_shared
from tests.support.books import TODAY

pytestmark = pytest.mark.django_db

SWAP = {"trade_id": "T", "trade_date": TODAY, "fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H"}
SWAP |= {"index": "USD-LIBOR-3M", "notional": "100m", "fixed_rate_pct": "1.5"}
SWAP |= {"effective_date": "2020-10-16", "maturity_date": "2025-10-16"}


def booked(**columns):
    load_records("trades", [SWAP | columns])
    return Trade.objects.get()


def test_columns_override_the_conventions(house):
    trade = booked(
        spread_bp="12.5",
        fixed_frequency="1y",
        fixed_day_count="act/365f",
        payment_lag=2,
        rate_steps_pct="2022-10-17=1.75%",
        notional_steps="2020-10-16=100m; 2023-10-16=25m",
        fee_amount="(1,000.50)",
        fee_date="2020-10-16",
    )
    assert trade.terms.product == standard_product(
        standard_conventions(),
        "USD-LIBOR-3M",
        Decimal("0.00125"),
        fixed_frequency="1Y",
        fixed_day_count="ACT/365.FIXED",
        payment_lag=2,
        rate_steps=(Step(date(2022, 10, 16), Decimal("0.0175")),),
        notional_steps=(Step(date(2023, 10, 16), Decimal("0.25")),),
    )
    assert trade.contracts.get(account__code="BETA-H").fees.get().amount == Decimal("-1000.50")


def test_each_leg_of_a_basis_swap_has_its_own_conventions(house):
    other = {"other_index": "USD-LIBOR-6M", "other_spread_bp": 1}
    first, second = booked(index="SOFR", fixed_rate_pct="", lookback=2, **other).terms.product.legs
    assert (first.receives, first.index, first.rate.lookback) == (True, "USD-SOFR", 2)
    assert (second.index, second.rate.spread) == ("USD-LIBOR-6M", Decimal("0.0001"))


def test_rows_with_the_same_steps_keep_their_own_notionals(house):
    stepped = SWAP | {"notional_steps": "2023-10-16=25m"}
    load_records("trades", [stepped, stepped | {"trade_id": "U", "notional": "50m"}])
    for trade in Trade.objects.all():
        assert trade.terms.product.legs[0].notional_steps[0].value * trade.notional == 25_000_000


def test_a_brl_swap_keeps_its_fixed_amount_when_a_holiday_is_added(house):
    brl = {"index": "BRL-CDI", "effective_date": "2020-10-19", "maturity_date": "2020-10-26"}
    growth = booked(**brl).terms.product.legs[0].rate.future_value
    assert float(growth) == pytest.approx(1.015 ** (5 / 252), rel=1e-14)
    business_days.open_day(date(2020, 10, 15))
    load_records("holidays", [{"calendar": "BRBD", "date": "2020-10-21"}])
    assert load_records("trades", [SWAP | brl]).skipped == 1


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"payment_lags": 2}, "unknown column 'payment_lags'; did you mean payment_lag"),
        ({"index": "USD-PRIME"}, "column index: Unknown index"),
        ({"lookback": 2}, "lookback cannot apply to USD-LIBOR-3M"),
        ({"fra_discounting": "ISDA"}, "fra_discounting cannot apply"),
        ({"product": "inflation"}, "is swap, not inflation"),
        ({"product": "basis", "fixed_rate_pct": ""}, "needs other_index"),
        ({"other_index": "USD-SOFR"}, "column fixed_rate_pct: does not apply"),
        ({"fixed_rate_pct": ""}, "column fixed_rate_pct: a value is required"),
        ({"index": "USD-INR"}, "column fx_rate: a value is required"),
        ({"fee_amount": 5}, "column fee_date: is needed"),
        ({"notional_steps": "next year: half"}, "Write notional_steps as"),
        ({"notional_steps": "2023-10-16=half"}, "'half' is not a number"),
        ({"notional_steps": "2023-09-01=50m"}, "not at the start of a period"),
        ({"notional_steps": "2020-10-16=50m"}, "contradicts the value at the effective date"),
    ],
)
def test_a_convention_that_cannot_apply_is_refused(house, columns, cause):
    with pytest.raises(Refusal, match=cause):
        booked(**columns)


def load_download(name, index):
    source = Source.from_path(SHARED / "public" / "fixings" / name)
    return load("fixings", [source], LoadOptions(index=index))


@needs_shared
@pytest.mark.parametrize(
    ("name", "index", "day", "percent"),
    [
        ("FRED_SOFR.csv", "USD-SOFR", "2018-04-04", "1.74"),
        ("FRED_SOFR_new-header.csv", "USD-SOFR", "2021-12-10", "0.05"),
        ("FRED_EFFR.csv", "USD-FEDFUNDS", "2000-07-05", "6.52"),
        ("FRED_ESTR.csv", "EUR-ESTR", "2019-10-01", "-0.549"),
        ("FRED_USD3MTD156N.csv", "USD-LIBOR-3M", "2015-10-26", "0.32315"),
        ("EONIA.csv", "EUR-EONIA", "1999-01-04", "3.2"),
        ("NYFED_rates.csv", "USD-SOFR", "2026-08-03", "3.65"),
        ("NYFED_rates.csv", "USD-FEDFUNDS", "2026-08-03", "3.63"),
    ],
)
def test_publishers_downloads_load_as_they_are(name, index, day, percent):
    assert load_download(name, index).added == Fixing.objects.filter(index=index).count() > 100
    assert Fixing.objects.get(date=day).value * 100 == Decimal(percent)


@needs_shared
@pytest.mark.parametrize(
    ("name", "index", "cause"),
    [
        ("FRED_EFFR.csv", "USD-SOFR", "holds USD-FEDFUNDS, not USD-SOFR"),
        ("NYFED_rates.csv", "EUR-ESTR", "holds no fixings of EUR-ESTR"),
        ("EONIA.csv", "EUR-ESTR", "not clear which column"),
        ("FRED_SOFR.csv", None, "give --index NAME"),
        ("FRED_ESTR.csv", None, "give --index NAME"),
        ("NYFED_rates.csv", None, "give --index NAME"),
    ],
)
def test_a_download_is_never_loaded_under_the_wrong_index(name, index, cause):
    with pytest.raises(Refusal, match=cause):
        load_download(name, index)


def test_price_and_currency_levels():
    download = Source("cpi.csv", b"DATE,CPIAUCNS\n2020-08-31,259.918\n2020-09-30,.\n")
    load("fixings", [download], LoadOptions(index="USD-CPI-U"))
    load_records("fixings", [{"date": TODAY, "index": "USD-KRW", "level": "1,146.25"}])
    assert list(Fixing.objects.order_by("date").values_list("date", "value")) == [
        (date(2020, 8, 1), Decimal("259.918")),
        (TODAY, Decimal("1146.25")),
    ]
    with pytest.raises(Refusal, match="needs a value in the column level"):
        load_records("fixings", [{"date": TODAY, "index": "USD-BRL", "rate_pct": "5.6"}])


def test_the_examples_load_and_load_again(novate):
    novate("open_day", TODAY)
    files = {kind: f"{kind}.csv" for kind in ("members", "accounts", "party-aliases", "calendars")}
    files |= {"holidays": "holidays.csv", "indices": "indices.csv"}
    files |= {"trades": "trades-of-each-family.csv", "fpml": "fpml/*.xml"}
    files |= {"allocation-notices": "allocation-notices.csv", "transfers": "transfers.csv"}
    for expected in ("added", "skipped"):
        for kind, pattern in files.items():
            loaded = load(kind, [Source.from_path(p) for p in (ROOT / "examples").glob(pattern)])
            assert getattr(loaded, expected) == loaded.added + loaded.skipped > 0, kind
    novate("verify")


def test_the_summary_names_fixings_that_cannot_exist_yet_or_at_all(house):
    def summary(index, *days):
        rows = [{"date": day, "index": index, "rate_pct": 1} for day in days]
        return load_records("fixings", rows).summary

    assert summary("USD-SOFR", "2020-10-01") == "1 added, 0 already loaded."
    assert summary("USD-LIBOR-3M", TODAY) == "1 added, 0 already loaded."
    assert summary("USD-SOFR", TODAY, "2021-12-20", "2020-10-12") == (
        "3 added, 0 already loaded. Check 2 fixings that are not yet published on the business "
        f"date, {TODAY}: USD-SOFR {TODAY} to USD-SOFR 2021-12-20. Check 1 fixing that is for a "
        "day on which the index is not published: USD-SOFR 2020-10-12."
    )
