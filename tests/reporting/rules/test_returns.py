from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import permutations

import pytest

from reporting.rules.settlement.matching import Advice, Cause, Nature, SentPayment, State
from reporting.rules.settlement.returns import judge

SENT = SentPayment(State.SENT, "USD", Decimal(100), date(2020, 10, 20))
CONFIRMED = Advice("pacs.002.001.10", Nature.STATUS, "ACSC")


def notice(amount, name="R1", **more):
    values = {"bank_reference": name, "currency": "USD", "amount": Decimal(amount)} | more
    return Advice("pacs.004.001.09", Nature.RETURN, **values)


def entry(amount, nature=Nature.ENTRY, kind="053", name=""):
    return Advice(f"camt.{kind}.001.08", nature, "BOOK", "", (), name, "USD", Decimal(amount))


def outcome(told, order=SENT):
    """What has come back after all these items, and the causes of the breaks on the way."""
    causes = []
    for place, advice in enumerate(told):
        finding = judge(advice, order, told[:place])
        returned = order.returned + finding.returned.copy_sign(order.amount)
        order = replace(order, state=finding.state or order.state, returned=returned)
        causes += filter(None, [finding.cause])
    return abs(order.returned), causes


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("back", [100, 30])
def test_a_return_counts_once_in_whatever_order_it_is_told(sign, back):
    credits = [entry(-sign * back, Nature.RETURN, kind) for kind in ("053", "054")]
    for told in permutations([CONFIRMED, entry(sign * 100), notice(back), *credits]):
        assert outcome(told, replace(SENT, amount=Decimal(sign * 100))) == (back, []), told


@pytest.mark.parametrize(
    ("told", "returned", "causes"),
    [
        ([notice(30), notice(30)], 30, []),
        ([notice(30), notice(30, "R2"), entry(-30, Nature.RETURN)], 60, []),
        ([notice(100), entry(-100), entry(100)], 100, []),
        ([notice(100), entry(100), entry(-100, Nature.REVERSAL)], 100, []),
        ([entry(100), notice(30), entry(-40)], 30, [Cause.SHORT]),
        ([entry(-85, Nature.RETURN), notice(85, charges=Decimal(15))], 100, []),
        ([notice(60), notice(60, "R2")], 60, [Cause.CONFLICT]),
        ([notice(150)], 100, [Cause.CONFLICT]),
        ([notice(100, currency="EUR")], 0, [Cause.CONFLICT]),
        ([notice("0.001")], 0, [Cause.CONFLICT]),
        ([entry(100, Nature.RETURN)], 0, [Cause.CONFLICT]),
        ([replace(entry(-100, Nature.RETURN), status="PDNG")], 0, []),
        ([entry(60), notice(60)], 0, [Cause.SHORT, Cause.CONFLICT]),
        ([entry(100, name="A"), entry(100, name="B"), notice(100)], 0, [Cause.EXCESS]),
        ([replace(CONFIRMED, status="RJCT"), notice(100)], 0, [Cause.REJECTED]),
    ],
)
def test_what_is_owed_again(told, returned, causes):
    assert outcome(told) == (returned, causes)
