"""The shared move to SOFR, with every day closed."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

import pytest
from django.db.models import F

from benchmarks.quantlib_loop import quantlib_values
from clearing.models import Entry
from clearing.operations.market_data import record_quotes
from clearing.readers import business_date
from clearing.readers.book import load_book
from clearing.readers.market_data import load_market, quotes_on
from margin.models import Variation
from novate.end_of_day import close_day
from pricing import project
from reporting.models import PaymentOrder
from reporting.operations import rehearse_bank
from tests.margin.closes import posted
from tests.support import SHARED, needs_shared, rows

CASE = SHARED / "cases" / "sofr-switch"
PORTFOLIO, VALUATION, EFFECTIVE, PAYMENT = (date(2020, 10, n) for n in (14, 16, 19, 20))

pytestmark = needs_shared


@pytest.fixture
def run_to_registration(db, novate, settings, tmp_path, monkeypatch):
    """Takes the case's own steps, but closes each day from `first` on."""
    settings.OUTBOX = tmp_path / "outbox"
    monkeypatch.chdir(CASE)

    def run(first, before_registration=lambda: None):
        for step in (CASE / "steps.txt").read_text().splitlines():
            command, *arguments = step.split()
            if command == "open_day" and arguments[0] > str(first):
                while str(business_date.today()) < arguments[0]:
                    novate("end_of_day", "--carry-quotes")
            elif command not in ("export", "verify"):
                if arguments[-1] == "register":
                    before_registration()
                novate(command, *arguments)

    return run


def totals(pairs):
    summed = defaultdict(Decimal)
    for key, amount in pairs:
        summed[key] += Decimal(amount)
    return summed


def test_payments_net_to_zero_but_for_recorded_rounding(run_to_registration, novate):
    run_to_registration(PORTFOLIO)
    for _ in range(2):
        novate("end_of_day", "--carry-quotes")
    rehearse_bank()
    orders = PaymentOrder.objects.all()
    assert {order.state for order in orders} == {"irrevocable"}
    paid = totals(orders.values_list("value_date", "amount"))
    rounding = totals(Entry.objects.filter(account=None).values_list("value_date", "amount"))
    assert sorted(day.day for day in paid) == [15, 16, 19, 20, 21]
    assert all(paid[day] == -rounding[day] and abs(paid[day]) < 1 for day in paid)
    assert len({(o.member_id, o.side, o.value_date) for o in orders}) == len(orders)

    published = rows((CASE / "expected" / "valuations.csv").read_text())
    first = Variation.objects.filter(run=PORTFOLIO)
    whole = first.values_list("account__code", F("variation_margin") + F("left_out"))
    assert dict(whole) == pytest.approx(
        totals((row["account"], row["npv"]) for row in published), abs=1
    )


def test_with_unchanged_quotes_compensation_offsets_the_switch(run_to_registration):
    """On the payment date, compensation cancels the margin that the new discounting calls for.

    What else moves an account's cash is set aside: three days' passing, the pairs' own value, and
    the shift in forward rates that the same par quotes imply under another discount curve.
    """

    def hold_quotes():
        held = quotes_on(VALUATION)
        record_quotes({(EFFECTIVE, i, t): q for i in held for t, q in held[i].items()})
        flows = project(load_book(EFFECTIVE).portfolio, load_market(EFFECTIVE))
        lost.extend(flows.present_values() - flows.present_values("USD-SOFR"))

    lost = []
    run_to_registration(VALUATION, hold_quotes)
    close_day()

    book = load_book(EFFECTIVE)
    swaps = book.take(~book.is_cash)
    values = quantlib_values(swaps.portfolio, load_market(EFFECTIVE))
    values[: len(lost)] += lost
    unswitched = totals(zip(swaps.account.tolist(), values, strict=True))
    compensation = []
    for line in Variation.objects.filter(run=EFFECTIVE):
        paid = posted(line.account.code, value_date=PAYMENT)
        cash = paid["variation-margin"] + paid["coupon"] + paid["fee"]
        by_switch = cash - (unswitched[line.account_id] - line.previous_value)
        assert abs(by_switch + paid["valuation-change"]) < 300, line
        compensation.append(abs(paid["valuation-change"]))
    assert (len(compensation), max(compensation) > 1_000_000) == (30, True)
