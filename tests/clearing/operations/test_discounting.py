"""Which index a currency starts on, whatever the order in which a house loads its data."""

from datetime import date
from decimal import Decimal
from importlib import import_module

import pytest
from django.apps import apps
from django.db import transaction

from clearing.models import FirstDiscountIndex, Index, ValuationRun
from clearing.operations.discounting import record_notice, switch_discounting
from clearing.operations.market_data import record_quotes
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import market_digest
from novate.opening import set_up_house
from pricing import PricingError
from tests.support import books

pytestmark = pytest.mark.django_db

NOW = date(2026, 12, 21)
FEDFUNDS, SOFR, EONIA, ESTR = "USD-FEDFUNDS", "USD-SOFR", "EUR-EONIA", "EUR-ESTR"


def quote(day, *indices):
    record_quotes({(day, i, tenor): Decimal("0.03") for i in indices for tenor in ("1Y", "10Y")})


def trade(index):
    dates = {"effective_date": date(2027, 1, 5), "maturity_date": date(2029, 1, 5)}
    books.trade(index=index, trade_date=business_date.today(), **dates)


def recorded():
    return list(FirstDiscountIndex.objects.order_by("pk").values_list("index", "basis"))


@pytest.mark.parametrize(
    ("day", "quoted", "expected"),
    [
        ("2020-10-16", {}, FEDFUNDS),
        ("2020-10-19", {}, SOFR),
        ("2020-10-14", {SOFR: "2020-10-14"}, SOFR),
        ("2026-12-21", {SOFR: "2026-12-21", FEDFUNDS: "2026-12-21"}, FEDFUNDS),
        ("2026-12-21", {SOFR: "2026-12-21", FEDFUNDS: "2026-12-18"}, FEDFUNDS),
        ("2026-12-21", {SOFR: "2026-12-21", FEDFUNDS: "2020-10-16"}, SOFR),
        ("2026-12-21", {SOFR: "2026-10-01", FEDFUNDS: "2026-10-01"}, FEDFUNDS),
        ("2026-12-21", {SOFR: "2026-12-21", FEDFUNDS: "2026-12-22"}, SOFR),
        ("2021-12-31", {ESTR: "2021-12-31", EONIA: "2021-12-31"}, EONIA),
        ("2022-01-05", {ESTR: "2022-01-05", EONIA: "2021-12-31"}, ESTR),
        ("2026-12-21", {EONIA: "2021-12-31"}, ESTR),
        ("2026-12-21", {EONIA: "2026-12-21"}, EONIA),
    ],
)
def test_a_house_that_was_never_set_up_goes_by_what_it_quotes(day, quoted, expected):
    for index, when in quoted.items():
        quote(date.fromisoformat(when), index)
    assert discounting_on(date.fromisoformat(day))[expected[:3]] == expected
    assert recorded() == []


def test_the_first_valuation_settles_only_the_currencies_that_it_values():
    books.open_house(NOW)
    trade(SOFR)
    quote(NOW, SOFR, ESTR)
    digest = market_digest(NOW)
    run = value_book(NOW)
    assert (recorded(), market_digest(NOW)) == ([(SOFR, "valuation")], digest)
    assert value_book(NOW) == run
    quote(NOW, FEDFUNDS, EONIA)
    value_book(NOW)
    assert (discounting_on(NOW)["USD"], recorded()) == (SOFR, [(SOFR, "valuation")])
    assert discounting_on(NOW)["EUR"] == EONIA


def test_a_valuation_that_fails_or_is_rolled_back_settles_nothing():
    books.open_house(NOW)
    trade(SOFR)
    quote(NOW, SOFR)
    with transaction.atomic():
        value_book(NOW)
        transaction.set_rollback(True)
    trade(FEDFUNDS)
    with pytest.raises(PricingError, match="no USD-FEDFUNDS quotes"):
        value_book(NOW)
    quote(NOW, FEDFUNDS)
    value_book(NOW)
    assert recorded() == [(FEDFUNDS, "valuation")]


def test_a_notice_that_comes_before_any_quotes_says_where_the_house_starts():
    record_notice(FEDFUNDS, NOW)
    quote(NOW, SOFR)
    record_notice(SOFR, NOW)
    assert (discounting_on(NOW)["USD"], recorded()) == (FEDFUNDS, [(FEDFUNDS, "rate-change")])


def test_a_notice_cannot_overrule_the_index_that_was_chosen():
    set_up_house("Made up", books.made_up_lei(900), "MADEGB20", NOW)
    record_notice(FEDFUNDS, NOW)
    assert discounting_on(NOW)["USD"] == SOFR


def test_days_before_a_switch_keep_their_index():
    quote(books.TODAY, FEDFUNDS)
    switch_discounting("USD", SOFR, date(2020, 12, 1))
    quote(date(2020, 11, 30), SOFR)
    days = (date(2020, 11, 30), date(2020, 12, 1))
    assert [discounting_on(day)["USD"] for day in days] == [FEDFUNDS, SOFR]


@pytest.mark.parametrize(("used", "expected"), [(False, ESTR), (True, EONIA)])
def test_a_choice_lapses_only_if_its_index_ceases_before_it_is_used(used, expected):
    books.open_house(first := date(2020, 3, 2))
    set_up_house("Made up", books.made_up_lei(900), "MADEGB20", first)
    if used:
        quote(first, EONIA)
        books.allow_credit()
        trade(EONIA)
        value_book(first)
    assert (discounting_on(first)["EUR"], discounting_on(NOW)["EUR"]) == (EONIA, expected)
    assert discounting_on(NOW)["USD"] == FEDFUNDS


def upgrade():
    import_module("novate.migrations.0003_keep_discounting").keep_discounting(apps, None)


def valued_by_the_first_release(day):
    """Its valuations recorded no index. This one's values have since been pruned."""
    run = ValuationRun(date=day, last_event=2**62, event_count=1, pruned=True)
    run.finished_at = run.started_at
    ValuationRun.objects.bulk_create([run])


def test_an_upgrade_keeps_an_index_that_was_used_and_frees_one_that_was_not():
    books.open_house(NOW)
    trade(SOFR)
    quote(NOW, FEDFUNDS, SOFR)
    valued_by_the_first_release(NOW)
    trade(ESTR)
    upgrade()
    quote(later := date(2027, 3, 1), SOFR, ESTR)
    assert recorded() == [(FEDFUNDS, "upgrade")]
    assert (discounting_on(later)["USD"], discounting_on(later)["EUR"]) == (FEDFUNDS, ESTR)


def test_an_upgrade_keeps_the_index_that_staff_gave_a_new_currency():
    common = {"calendar": "EUTA", "settlement_index": ""}
    for name, kind in [("RON-ROBOR-3M", "term"), ("RON-ON", "overnight"), ("GBP-X", "overnight")]:
        own = {"currency": name[:3], "kind": kind, "tenor": "3M" * (kind == "term")}
        Index.objects.create(name=name, definition=common | own)
    upgrade()
    assert recorded() == [("RON-ROBOR-3M", "upgrade")]
