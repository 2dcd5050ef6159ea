"""Taking a quote out of use. Every figure is made up."""

from datetime import date, timedelta
from decimal import Decimal

import pytest

from backoffice.admin.formats import list_url, url_of
from backoffice.errors import NotFound, Refusal
from backoffice.loading import load_records
from backoffice.models import Approval, AuditEntry
from clearing.models import Quote, Valuation
from clearing.operations.market_data import record_quotes
from clearing.operations.quote_withdrawal import withdraw_quote
from clearing.operations.valuation import value_book
from clearing.readers.business_date import today
from clearing.readers.latest_quotes import earlier_quotes
from clearing.readers.market_data import quotes_on
from clearing.readers.quote_history import quote_series, quotes_version
from novate.end_of_day import close_day
from tests.support.api import staff
from tests.support.books import TODAY, trade

SOFR, YESTERDAY = "USD-SOFR", TODAY - timedelta(1)
STRAY, RATE = (TODAY, SOFR, "54M"), Decimal("0.009")


def values():
    stored = Valuation.objects.filter(run=value_book(TODAY))
    return sorted(stored.values_list("npv", flat=True))


def test_values_are_as_if_it_had_never_been_loaded_until_it_is_loaded_again(market, novate):
    trade(maturity_date=date(2025, 4, 16))
    clean = values()
    record_quotes({STRAY: RATE})
    bent = values()
    novate("withdraw_quote", TODAY, "sofr", "4y6m")
    assert values() == clean != bent
    assert withdraw_quote(*STRAY) == "USD-SOFR 54M on 2020-10-14 is already withdrawn."
    assert AuditEntry.objects.get(action="quote.withdrawn").detail["old"] == "0.0090000000"
    assert "Restored: USD-SOFR 54M on 2020-10-14, at 0.9%" in record_quotes({STRAY: RATE}).summary
    assert values() == bent
    history = Quote.objects.filter(tenor="54M").order_by("version")
    assert [quote.withdrawn for quote in history] == [False, True, False]


def test_no_earlier_version_comes_back_for_carrying_or_for_margin(db):
    record_quotes({(YESTERDAY, SOFR, "1Y"): RATE, STRAY: RATE})
    record_quotes({STRAY: 2 * RATE})
    record_quotes({STRAY: 3 * RATE}, official=True)
    version = quotes_version()
    assert "USD-SOFR now has no quotes for that date" in withdraw_quote(*STRAY)
    assert quotes_on(TODAY) == {}
    assert earlier_quotes(TODAY) == {SOFR: (YESTERDAY, {"1Y": RATE})}
    assert [series.tenor for series in quote_series(YESTERDAY, TODAY)] == ["1Y"]
    assert quotes_version() != version
    record_quotes({STRAY: RATE})
    assert quotes_on(TODAY) == {SOFR: {"54M": RATE}}


def test_a_quote_that_is_not_there_is_refused_with_those_that_are(db):
    record_quotes({STRAY: RATE})
    with pytest.raises(NotFound, match=r"no 5Y quote on 2020-10-14\. Its tenors that day are 54M"):
        withdraw_quote(TODAY, SOFR, "5Y")
    with pytest.raises(NotFound, match="It has no quotes for that date"):
        withdraw_quote(YESTERDAY, SOFR, "soon")


def test_a_row_that_no_curve_can_use_never_leaves_the_house_stuck(market, settings, tmp_path):
    settings.OUTBOX = tmp_path
    trade()
    with pytest.raises(Refusal, match="cannot be quoted at SPOT"):
        load_records("quotes", [{"date": TODAY, "index": SOFR, "tenor": "SPOT", "rate_pct": 1}])
    record_quotes({(TODAY, SOFR, "SPOT"): RATE})  # As release 0.1.0 would have stored it.
    with pytest.raises(Refusal, match="SPOT"):
        close_day()
    withdraw_quote(TODAY, SOFR, "spot")
    assert close_day().next_date == today() > TODAY


def test_in_the_admin_it_takes_a_second_person(house, client):
    record_quotes({STRAY: RATE})
    client.force_login(staff("operator"))
    client.post(url_of(Quote.objects.get()).replace("change/", "withdraw/"), {"reason": "Stray"})
    assert quotes_on(TODAY) == {SOFR: {"54M": RATE}}
    client.force_login(staff("approver"))
    client.post(url_of(Approval.objects.get(state="pending")), {"approve": ""})
    assert quotes_on(TODAY) == {}
    listed = client.get(list_url(Quote)).text
    assert ("Withdrawn" in listed, "Superseded" in listed) == (True, True)
    assert "In force" not in listed
