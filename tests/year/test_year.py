"""A house's first weeks by default; its first 250 closes with YEAR_CLOSES=250, as `make chaos` has.

YEAR_SEED draws another script and another market.
"""

import os
from dataclasses import replace

import pytest

from tests.year.checks import CHECKS, Year
from tests.year.conventions import INDICES, PAID_IN
from tests.year.house import House
from tests.year.market import Market
from tests.year.mistakes import MISTAKES
from tests.year.model import expect
from tests.year.script import write_script

CLOSES = int(os.environ.get("YEAR_CLOSES", "14"))
SEED = int(os.environ.get("YEAR_SEED", "1"))

# What the script must bring about at least once, each as a test of a payment.
CASES = {
    "a fee": lambda p: p.kind == "fee",
    "a new trade's coupon": lambda p: p.kind == "coupon" and not p.contract.is_backload,
    "a backload's coupon": lambda p: p.kind == "coupon" and p.contract.is_backload,
    "an amount put off by a holiday": lambda p: p.due > p.first_due,
    "an amount brought forward": lambda p: p.close < p.due < p.first_due,
    "an amount brought forward to that very day": lambda p: p.close == p.due < p.first_due,
    "an amount not fixed on its eve": lambda p: p.fixed_on >= p.due,
    "an amount due on its currency's holiday": lambda p: p.close < p.due < p.value_date,
    "a successor's fee": lambda p: p.kind == "fee" and p.contract.origin != "trade",
}


def test_the_script_has_every_kind_of_event():
    script = write_script(SEED, CLOSES)
    expected = expect(script, Market(SEED, script.days[-1].date))
    contracts = [p.contract for p in expected.payments if p.kind == "coupon" and p.amount]

    assert [name for name, case in CASES.items() if not any(map(case, expected.payments))] == []
    assert {c.deal.family for c in contracts} == {
        *("swap", "ois", "zero-coupon", "basis", "fra", "inflation", "non-deliverable", "ndf")
    }
    assert {c.deal.index for c in contracts} == INDICES.keys() - {"USD-MXN"}
    assert {c.deal.currency for c in contracts} == PAID_IN.keys()
    assert {c.origin for c in contracts} == {
        *("trade", "allocation", "transfer", "netting", "blending")
    }
    assert expected.unpaid == []


@pytest.mark.long
@pytest.mark.django_db(transaction=True)
def test_the_house_pays_what_the_model_expects(novate, settings, subtests, tmp_path):
    settings.OUTBOX = tmp_path / "outbox"
    script = write_script(SEED, CLOSES)
    market = Market(SEED, script.days[-1].date)

    record = House(novate, tmp_path, settings.OUTBOX).live_through(script, market)

    year = Year(script, market, expect(script, market), record)
    print(
        f"{CLOSES} closes: {len(year.expected.payments):,} contractual amounts, "
        f"{len(record.ledger):,} ledger entries and {len(record.sent):,} payment orders."
    )
    for check in CHECKS:
        with subtests.test(check.__name__):
            faults = list(check(year))
            assert not faults, "\n".join([f"{len(faults)} faults:", *faults[:20]])
    for mistake, (check, spoil) in MISTAKES.items():
        with subtests.test(f"the checks see {mistake}"):
            assert any(check(replace(year, record=spoil(year))))
