from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from reporting.rules.settlement.matching import Advice, Cause, Nature, SentPayment, State, judge

DUE = date(2020, 10, 20)
SENT = SentPayment(State.SENT, "USD", Decimal(-100), DUE)
FINAL = replace(SENT, state=State.IRREVOCABLE)
REJECTED = replace(SENT, state=State.REJECTED)


def status(code, **more):
    return Advice("pacs.002.001.10", Nature.STATUS, code, **more)


def entry(amount=-100, **more):
    booked = Advice("camt.054.001.08", Nature.ENTRY, "BOOK", currency="USD", value_date=DUE)
    return replace(booked, amount=Decimal(amount), **more)


@pytest.mark.parametrize(
    ("advice", "order", "state", "cause"),
    [
        (status("ACSC"), SENT, State.IRREVOCABLE, None),
        (status("ACSC", currency="USD", amount=Decimal(100)), SENT, State.IRREVOCABLE, None),
        (status("ACSC", currency="USD", amount=Decimal(99)), SENT, None, Cause.SHORT),
        (status("ACSP"), SENT, None, None),
        (status("RJCT"), SENT, State.REJECTED, Cause.REJECTED),
        (status("RJCT"), REJECTED, None, None),
        (status("RJCT"), FINAL, None, Cause.CONFLICT),
        (status("ACSC"), REJECTED, None, Cause.CONFLICT),
        (status("ACSC"), None, None, Cause.UNMATCHED),
        (status("ACSC"), replace(SENT, state=State.ISSUED), None, Cause.CONFLICT),
        (entry(), SENT, State.IRREVOCABLE, None),
        (entry(), FINAL, None, None),
        (entry(status="PDNG"), SENT, None, None),
        (entry("-99.99"), SENT, None, Cause.SHORT),
        (entry("-99.99"), FINAL, None, Cause.SHORT),
        (entry("-100.01"), SENT, None, Cause.EXCESS),
        (entry(100), SENT, None, Cause.CONFLICT),
        (entry(currency="EUR"), SENT, None, Cause.CONFLICT),
        (entry(-40), REJECTED, None, Cause.CONFLICT),
        (entry(value_date=date(2020, 10, 21)), SENT, State.IRREVOCABLE, Cause.LATE),
        (entry(100, nature=Nature.REVERSAL), FINAL, None, Cause.CONFLICT),
        (entry(10, nature=Nature.CHARGE), SENT, None, Cause.CHARGE),
    ],
)
def test_what_an_advice_means(advice, order, state, cause):
    finding = judge(advice, order)
    assert (finding.state, finding.cause) == (state, cause)


def test_two_part_payments_settle_an_order():
    finding = judge(entry(-40, bank_reference="B"), SENT, [entry(-60, bank_reference="A")])
    assert (finding.state, finding.cause) == (State.IRREVOCABLE, None)


def test_a_part_payment_told_twice_does_not():
    half = entry(-50, bank_reference="A")
    assert judge(half, SENT, [half]).state is None
    assert judge(replace(half, message_type="camt.053.001.08"), SENT, [half]).cause == Cause.SHORT


def test_a_second_booking_is_a_break_but_the_statement_is_not():
    first = entry(bank_reference="A")
    assert judge(entry(bank_reference="B"), FINAL, [first]).cause == Cause.EXCESS
    assert judge(replace(first, message_type="camt.053.001.08"), FINAL, [first]).cause is None
