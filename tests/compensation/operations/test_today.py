"""A rate change on the dates and the quotes of a house that opens in December 2026."""

import re
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.models import AuditEntry
from backoffice.verification import breaches
from clearing.models import Contract
from clearing.operations.business_days import open_day
from clearing.operations.registration import register_trades
from clearing.readers.book import load_book
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import load_market, quotes_on
from compensation.admin.links import account_url, tab_url
from compensation.operations import (
    allocate,
    clear,
    compensate,
    fix_mids,
    go,
    indicative,
    notices,
    register,
)
from compensation.operations.quotes import carry_over_holidays
from compensation.operations.what_if import what_if
from compensation.pages import statements
from compensation.readers import recomputing
from compensation.rules.terms import NoticeTerms
from pricing import ndf_product, project, standard_conventions
from tests.compensation import events
from tests.compensation.admin.test_console import signed_in, text_of
from tests.compensation.events import CODE
from tests.support import books
from tests.support.api import staff

OLD, NEW = "USD-SOFR", "USD-FEDFUNDS"
PORTFOLIO, VALUATION, EFFECTIVE = date(2026, 12, 21), date(2026, 12, 23), date(2026, 12, 24)
RISK = replace(events.RISK, election_cutoff=PORTFOLIO, portfolio_date=PORTFOLIO)
TERMS = NoticeTerms(CODE, OLD, NEW, VALUATION, EFFECTIVE, True, RISK)
MEETING, TO_THE_BUCKET = "2027-01-27/2027-03-17", "2031-09-29/2031-12-28"
# Made up, in percent. The 5Y swap of the valuation date ends on 2031-12-28 too.
QUOTES = {
    **{"O/N": "3.6", "TN": "3.6", "1W": "3.6", "1M": "3.58", MEETING: "3.5", "6M": "3.5"},
    **{"1Y": "3.4", "1Y6M": "3.35", "2Y": "3.3", TO_THE_BUCKET: "3.7", "5Y": "3.4", "10Y": "3.7"},
}


@pytest.fixture
def house(db):
    """It quotes SOFR first, and so starts on it."""
    accounts = books.open_house(PORTFOLIO)
    load_quotes(OLD, Decimal(0))
    return accounts


def load_quotes(index, less_pct):
    rows = (
        {"date": day, "index": index, "tenor": tenor, "rate_pct": Decimal(rate) - less_pct}
        for day in (PORTFOLIO, VALUATION)
        for tenor, rate in QUOTES.items()
    )
    load_records("quotes", rows)


def test_a_rate_change_runs_on_short_and_dated_quotes(house):
    notices.issue(TERMS)
    load_quotes(NEW, Decimal("0.02"))
    dates = {"effective_date": date(2027, 1, 5), "maturity_date": date(2036, 1, 5)}
    register_trades(
        [
            books.ticket(payer, receiver, millions * 10**6, 6, trade_date=PORTFOLIO, **dates)
            for payer, receiver, millions in events.TRADES
        ]
    )
    events.elect("ALPHA-C1")
    allocate.run(CODE)
    ladder = [row["tenor"] for row in events.export("ladder") if row["account"] == "ALPHA-C1"]
    assert ladder[:8] == ["ON", "TN", "1W", "1M", MEETING, "6M", "1Y", "18M"]
    open_day(VALUATION)
    go.run(CODE, True)
    events.load_quotes()
    assert re.search(r"The market's basis: \d+Y -?\d+\.\d\d", fix_mids.run(CODE))
    official = quotes_on(VALUATION)[NEW]
    in_pct = [official[tenor] * 100 for tenor in (MEETING, TO_THE_BUCKET, "5Y")]
    assert in_pct == [Decimal("3.48"), Decimal("3.67"), Decimal("3.37")]  # The mid is 3 bp.
    events.load_bids()
    clear.run(CODE)
    compensate.run(CODE)
    open_day(EFFECTIVE)
    register.run(CODE)

    assert discounting_on(EFFECTIVE)["USD"] == NEW
    assert {row["payment_date"] for row in events.export("cash")} == {"2026-12-28"}
    own = house["ALPHA-C2"]
    book, market = load_book(EFFECTIVE, [own.pk]), load_market(VALUATION)
    given = Contract.objects.filter(account=own, origin="pair").values_list("pk", flat=True)
    swaps = book.portfolio.take([key in given for key in book.id])
    values = project(swaps, replace(market, discounting={"USD": NEW})).present_values()
    assert (len(values), values.sum()) == (4, pytest.approx(0, abs=0.05))
    notice, viewer = events.notice(), signed_in(staff("viewer"))
    quoted = statements.statement(notice, own).partition("The official par quotes")[2]
    places = [quoted.index(f"<td>{tenor}</td>") for tenor in ("ON", "1M", MEETING, "18M", "10Y")]
    assert places == sorted(places)
    assert "Par curves on 2026-12-23" in text_of(viewer.get(tab_url(notice, "curves")))
    assert MEETING in text_of(viewer.get(account_url(notice, own.pk)))
    assert "every figure agrees" in recomputing.recompute(CODE)
    assert breaches() == []


@pytest.fixture
def rupee_holiday(house):
    """Gives the eve of Republic Day and the day itself, which is open and has no INR quotes."""
    eve, republic_day = date(2027, 1, 25), date(2027, 1, 26)
    terms = NoticeTerms(CODE, OLD, NEW, republic_day, date(2027, 1, 27))
    notices.issue(terms)
    open_day(eve)
    books.load_sample_market(eve, indices=["USD-INR"], fixings_from=eve)
    books.load_sample_market(eve, republic_day, indices=[OLD, NEW], fixings_from=eve)
    dates = {
        "trade_date": eve,
        "effective_date": date(2028, 2, 1),
        "maturity_date": date(2028, 2, 3),
    }
    ndf = ndf_product(standard_conventions(), "USD-INR")
    register_trades([books.ticket(rate_pct=6000, product=ndf, **dates)])
    open_day(republic_day)
    return eve, republic_day


def test_a_what_if_uses_a_shut_markets_last_quotes_and_records_nothing(house, rupee_holiday):
    _, republic_day = rupee_holiday
    accounts, entries = [account.pk for account in house.values()], AuditEntry.objects.count()
    answer = what_if(CODE, accounts, republic_day)
    assert "USD-INR" not in quotes_on(republic_day)
    assert AuditEntry.objects.count() == entries
    carry_over_holidays(events.notice(), republic_day)
    assert len(answer["cash"]) == 2
    assert answer == what_if(CODE, accounts, republic_day)


def test_a_covered_market_that_is_shut_keeps_its_last_quotes(rupee_holiday):
    eve, republic_day = rupee_holiday
    go.run(CODE, True)
    assert "Set 2 cash amounts" in compensate.run(CODE)
    assert quotes_on(republic_day)["USD-INR"] == quotes_on(eve)["USD-INR"]


def test_a_change_to_an_index_that_has_ceased_is_refused(house):
    terms = replace(TERMS, old_index="EUR-ESTR", new_index="EUR-EONIA", risk=None)
    with pytest.raises(Refusal, match=r"published on 2026-12-24\. EUR-EONIA ceased on 2021-12-31"):
        notices.issue(terms)


def test_an_early_run_shows_the_real_payment_date(house):
    notices.issue(TERMS)
    load_quotes(NEW, Decimal("0.02"))
    dates = {"effective_date": date(2027, 1, 5), "maturity_date": date(2036, 1, 5)}
    register_trades([books.ticket(rate_pct=6, trade_date=PORTFOLIO, **dates)])
    paid = indicative.indicate(CODE).cashamount_set.values_list("payment_date", flat=True)
    assert set(paid) == {date(2026, 12, 28)}  # Two days after the 23rd, past Christmas.


def test_a_dollar_notice_says_that_it_reaches_pesos():
    assert "MXN swaps are discounted on USD-SOFR" in TERMS.coverage("USD")
    assert "MXN" not in replace(TERMS, old_index="EUR-EONIA", new_index="EUR-ESTR").coverage("EUR")
