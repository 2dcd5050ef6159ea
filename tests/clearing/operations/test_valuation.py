from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.utils import timezone

from backoffice.exporting import EXPORTABLES, ExportRequest
from backoffice.scope import Scope
from clearing.models import Quote, Valuation, ValuationRun
from clearing.operations.market_data import record_fixings, record_quotes
from clearing.operations.valuation import prune_valuations, value_book
from clearing.readers.market_data import quotes_on
from pricing import PricingError
from tests.support import rows
from tests.support.books import TODAY, load_sample_market, trade

FIVE_YEARS = (TODAY, "USD-SOFR", "5Y")


def values(run):
    return list(run.values.order_by("contract").values_list("npv", flat=True))


def test_a_swap_at_the_par_quote_is_worth_nothing(market, novate):
    trade(rate_pct=quotes_on(TODAY)["USD-SOFR"]["5Y"] * 100)
    assert [row["npv"] for row in rows(novate("export", "valuations"))] == ["0.00", "0.00"]


def test_values_are_stored_until_the_book_or_the_market_changes(market):
    trade()
    first = value_book(TODAY)
    assert value_book(TODAY) == first
    trade()
    second = value_book(TODAY)
    assert (first.contracts, second.contracts) == (2, 4)
    record_quotes({FIVE_YEARS: Decimal("0.01")})
    assert values(value_book(TODAY)) == [0, 0, 0, 0]
    assert values(second)[:2] == values(first) != [0, 0]


def test_a_missing_fixing_is_named_and_nothing_is_stored(house, novate):
    load_sample_market(TODAY, fixings_from=date(2020, 10, 2))
    trade(effective_date=date(2020, 10, 1), maturity_date=date(2025, 10, 1))
    with pytest.raises(PricingError, match=r"USD-SOFR.*2020-10-01"):
        novate("export", "valuations")
    assert not Valuation.objects.exists()
    record_fixings({(date(2020, 10, 1), "USD-SOFR"): Decimal("0.001")})
    assert len(rows(novate("export", "valuations"))) == 2


def test_official_quotes_outrank_loaded_ones_which_are_kept(db):
    record_quotes({FIVE_YEARS: Decimal("0.01")})
    record_quotes({FIVE_YEARS: Decimal("0.02")}, official=True)
    assert record_quotes({FIVE_YEARS: Decimal("0.01")}).skipped == 1
    assert record_quotes({FIVE_YEARS: Decimal("0.03")}).changed == 1
    assert quotes_on(TODAY) == {"USD-SOFR": {"5Y": Decimal("0.02")}}
    assert quotes_on(TODAY, include_official=False) == {"USD-SOFR": {"5Y": Decimal("0.03")}}
    assert Quote.objects.count() == 3


def test_overtaken_values_are_pruned_and_the_latest_kept(market):
    trade()
    overtaken = value_book(TODAY)
    trade()
    latest = value_book(TODAY)
    ValuationRun.objects.update(started_at=timezone.now() - timedelta(days=2))
    connection.check_constraints()
    assert prune_valuations() == 1
    assert (len(values(overtaken)), len(values(latest))) == (0, 4)


@pytest.mark.parametrize("kind", ["contracts", "valuations", "cashflows"])
def test_a_scoped_export_is_the_callers_part_of_the_whole(market, kind):
    trade("ALPHA-H", "BETA-H")
    trade("ALPHA-C1", "BETA-H")
    export = EXPORTABLES[kind]
    whole = [tuple(row) for row in export.read(ExportRequest())]
    for scope, accounts in [
        (Scope("ALPHA"), {"ALPHA-H", "ALPHA-C1"}),
        (Scope("ALPHA", frozenset({"ALPHA-C1", "BETA-H"})), {"ALPHA-C1"}),
    ]:
        own = [row for row in whole if row[export.columns.index("account")] in accounts]
        assert [tuple(row) for row in export.read(ExportRequest(scope=scope))] == own != []
