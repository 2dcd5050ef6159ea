"""Cancellations and flagged quotes while a compression cycle or a rate change is under way."""

from decimal import Decimal

import pytest

from backoffice.errors import Refusal
from backoffice.loading import load_records
from backoffice.verification import breaches
from clearing.models import Contract, MarketFlag
from clearing.operations.business_days import open_day
from clearing.operations.cancellations import cancel_trade, describe
from clearing.operations.market_flags import accept_flags
from clearing.operations.registration import register_trades
from clearing.policies import CHECKS
from clearing.readers.market_data import quotes_on
from compensation.operations import allocate, compensate, register
from compression.operations import cycles, effecting
from tests.compensation import events
from tests.compensation.events import CODE, EFFECTIVE, PORTFOLIO, VALUATION
from tests.compression.support import ending, propose, ring


def allocated():
    return [(row["account"], row["tenor"], row["notional"]) for row in events.export("allocations")]


def cash():
    return {row["account"]: row["amount"] for row in events.export("cash")}


def test_a_cycle_fails_whole_if_a_trade_that_it_proposes_is_cancelled(market):
    contracts = ring()
    cycle = cycles.open_cycle("M1", "member", "USD", ["ALPHA", "BETA", "GAMMA"])
    propose(cycle, *ending(*contracts))
    cancel_trade(contracts[0].trade.trade_id, "Booked twice")
    assert effecting.effect(cycle).state == "failed"
    assert list(Contract.objects.filter(termination=None).order_by("pk")) == contracts[2:]
    assert breaches() == []


def test_a_trade_cancelled_in_the_freeze_is_not_compensated_and_one_cancelled_later_is(house):
    events.issue(events.CASH_ONLY)
    wrong = [events.swap("DELTA-F1", "BETA-H", 70, trade_id=name) for name in ("EARLY", "LATE")]
    register_trades(wrong)
    events.advance("compensated")
    both = Decimal(cash()["DELTA-F1"])
    cancel_trade("EARLY", "Booked twice")
    open_day(EFFECTIVE)
    with pytest.raises(Refusal, match=r"has changed\. Run compensate again"):
        register.run(CODE)
    compensate.run(CODE)
    assert both
    assert Decimal(cash()["DELTA-F1"]) == pytest.approx(both / 2, abs=Decimal("0.01"))
    register.run(CODE)
    paid = cash()
    assert "compensation for the rate change" in describe(cancel_trade("LATE", "Never dealt"))
    assert (cash(), breaches()) == (paid, [])


def test_pairs_stand_if_a_trade_is_cancelled_after_the_portfolio_date(house):
    events.issue()
    register_trades([events.swap("ALPHA-C2", "BETA-H", 400, trade_id="WRONG")])
    events.advance("go")
    before = allocated()
    cancel_trade("WRONG", "Never dealt")
    events.advance("registered")
    assert (allocated(), breaches()) == (before, [])


def mistype(day, index="USD-FEDFUNDS"):
    rate = Decimal(str(quotes_on(day)[index]["10Y"])) * 100 + 1
    load_records("quotes", [{"date": day, "index": index, "tenor": "10Y", "rate_pct": rate}])


def test_a_rate_change_waits_for_the_flags_on_what_it_reads(house):
    events.issue()
    CHECKS.set("enforce")
    mistype(PORTFOLIO)
    with pytest.raises(Refusal, match=f"Flagged: USD-FEDFUNDS 10Y on {PORTFOLIO}"):
        allocate.run(CODE)
    accept_flags(MarketFlag.objects.values_list("pk", flat=True))
    mistype(VALUATION, "USD-SOFR")
    events.advance("go")
    with pytest.raises(Refusal, match=f"Flagged: USD-SOFR 10Y on {VALUATION}"):
        events.advance("mids-fixed")
    CHECKS.set("warn")
    events.advance("cleared")
    CHECKS.set("enforce")
    with pytest.raises(Refusal, match="accept it under Market flags"):
        compensate.run(CODE)
