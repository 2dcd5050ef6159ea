"""An NDF from the order book, and one from FpML, through every close to its last payment."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum

from backoffice.loading import load
from clearing.models import Contract, Entry
from clearing.operations import business_days
from clearing.operations.market_data import record_fixings
from clearing.readers.market_data import quotes_on
from tests.support import rows
from tests.support.books import TODAY, load_sample_market
from tests.support.fpml import example
from tests.venue.desks import M
from venue.invariants import executions_are_registered
from venue.models import Execution, Ticket

FIXING_DATE, VALUE_DATE = date(2020, 11, 12), date(2020, 11, 16)


def test_ndfs_are_valued_margined_fixed_settled_and_reported(desks, novate, settings, tmp_path):
    settings.OUTBOX = tmp_path
    _, bob, cat, _ = desks
    bob.order("sell", 3 * M, 5.5, cleared=True)
    cat.order("buy", 3 * M, cleared=True, account="DELTA-F1")
    same_dates = ("2021-01-19", str(FIXING_DATE)), ("2021-01-21", str(VALUE_DATE))
    load("fpml", [example("ndf", *same_dates)])  # ALPHA buys 5 million from BETA at 5.65.

    def exported(kind, day, key="account"):
        return {row[key]: row for row in rows(novate("export", kind, "--date", day))}

    for day in (TODAY, FIXING_DATE, VALUE_DATE):
        business_days.open_day(day)
        load_sample_market(day, indices=["USD-BRL"])
        record_fixings({(FIXING_DATE, "USD-BRL"): Decimal("6.25")})
        novate("end_of_day")

    # A month's discounting at about 0.1% a year is within the tolerance.
    forward = float(quotes_on(TODAY)["USD-BRL"]["1M"])
    value = exported("valuations", TODAY)["DELTA-F1"]["npv"]
    assert float(value) == pytest.approx(3 * M * (1 - 5.5 / forward), rel=2e-4)
    assert exported("settlement", "2020-10-15", "member")["DELTA"]["amount"] == value
    assert Decimal(exported("initial-margin", TODAY)["DELTA-F1"]["initial_margin"]) > 30_000
    report = exported("trade-repository", TODAY)["DELTA-F1"]
    assert (report["Action type"], report["trade_id"]) == (
        "NEWT",
        Execution.objects.get().reference,
    )
    tape = exported("public-tape", TODAY, "PRICE_NOTATION")
    assert [tape[price]["EXECUTION_VENUE"] == "ON" for price in ("5.5", "5.65")] == [True, False]

    # 3,000,000 x (1 - 5.5 / 6.25) and 5,000,000 x (1 - 5.65 / 6.25).
    paid = Entry.objects.filter(currency="USD").values_list("account__code").annotate(Sum("amount"))
    settled = {"DELTA-F1": 360_000, "ALPHA-H": 480_000, "BETA-H": -840_000}
    assert dict(paid.filter(kind="coupon")) == settled
    assert dict(paid.filter(kind="variation-margin")) == dict.fromkeys(settled, 0)
    assert not Contract.objects.live_on(VALUE_DATE)


def test_verify_names_a_cleared_execution_that_is_not_registered_as_dealt(desks):
    _, bob, cat, _ = desks
    bob.order("sell", 3 * M, 5.5, cleared=True)
    cat.order("buy", 3 * M, cleared=True, account="DELTA-F1")
    assert list(executions_are_registered()) == []

    [dealt] = Execution.objects.values()
    faults = {"PRICE": {"price": 6}, "DATE": {"value_date": TODAY}, "SIZE": {"base_amount": M}}
    for reference, fault in {**faults, "SOUND": {}}.items():
        copy = Execution.objects.create(**{**dealt, "id": None, "reference": reference, **fault})
        [side] = Ticket.objects.filter(execution=dealt["id"], side="buy").values()
        Ticket.objects.create(**{**side, "id": None, "execution_id": copy.pk})
    Execution.objects.create(**{**dealt, "id": None, "reference": "UNTICKETED"})
    assert list(executions_are_registered()) == [
        f"{reference} is not in the book as dealt" for reference in (*faults, "UNTICKETED")
    ]
