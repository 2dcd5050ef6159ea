"""A blend to one contract rounds its rate, and the house bears the difference."""

from datetime import date
from decimal import Decimal

import pytest
from django.db.models import Sum

from backoffice.verification import breaches
from clearing.models import Entry, Event
from clearing.operations import booking
from clearing.readers.book import load_contracts
from clearing.readers.rounding import blending_allowance
from compression.invariants import compression_only_shrinks
from compression.operations import disputes, runs
from compression.rules import planning
from compression.rules.replacements import new_contracts
from tests.compression.support import M, cash_flows, hold, live
from tests.margin.closes import close
from tests.support.books import TODAY


def blend():
    return runs.compress(blended=True, all_accounts=True).results.get(account__code="ALPHA-H")


def hold_apart(*lines, **terms):
    """Against a different account each, so that no mirror image is blended too."""
    others = ("BETA-H", "GAMMA-H", "DELTA-H")
    return [
        pk
        for line, other in zip(lines, others, strict=False)
        for pk in hold("ALPHA-H", line, against=other, **terms)
    ]


def recorded():
    return Event.objects.aggregate(total=Sum("coupon_rounding"))["total"]


def test_two_trades_blend_to_one_at_their_weighted_average_rate(market, novate):
    hold_apart((5_000, 1), (10_000, 1.7))
    before = cash_flows(novate)
    result = blend()
    assert live("ALPHA-H") == [(15_000, 1.46666667)]
    # 15bn x 1.46666667% is 220,000,000.50, where the two trades paid 50m and 170m.
    assert recorded() == Decimal("0.50")
    assert result.largest_payment_change == pytest.approx(0.5 * 367 / 360, abs=0.005)
    after = cash_flows(novate)
    assert max(abs(after[key] - before[key]) for key in before) == pytest.approx(0.51, abs=0.011)
    assert breaches() == []

    disputes.uphold(disputes.dispute(result, "Not wanted."), "Undone.")
    assert (recorded(), cash_flows(novate), breaches()) == (0, before, [])


def test_blends_of_blends_stay_accounted_for(house):
    hold_apart((700_000, 0.1), (1_100_000, 0.37), index="JPY-TONA")
    for millions, rate in ((13_000, 0.9), (29_000, 0.31), (71_000, 0.07)):
        blend()
        assert len(live("ALPHA-H")) == 1
        hold("ALPHA-H", (millions, rate), against="ALPHA-C1", index="JPY-TONA")
    assert abs(recorded()) > 1
    assert breaches() == []


def test_the_proof_does_not_take_the_recorded_rounding_on_trust(market, monkeypatch):
    contracts = hold_apart((5_000, 1), (10_000, 1.7))
    coupon_of = planning.coupon_of
    monkeypatch.setattr(planning, "coupon_of", lambda lines: coupon_of(lines) - 20 * 10**10)
    assert blend().left == {"unproven": contracts}


def test_verify_names_a_blend_that_rounds_too_much(market):
    contracts = hold_apart((100, 1), (100, 2))
    first = new_contracts(load_contracts(contracts))[0]
    wrong = first._replace(notional=Decimal(200_000_000), fixed_rate=Decimal("0.0150000051"))
    booking.book([booking.Change("blending", contracts, [wrong], "", Decimal("1.02"))])
    [breach] = breaches()
    assert "rounds its yearly coupon by 1.02 USD" in str(breach)


@pytest.mark.parametrize(
    ("kind", "millions", "is_named"),
    [
        ("netting", [101], True),
        ("netting", [50, 50], True),
        ("multilateral", [101], True),
        ("multilateral", [50, 50], False),
    ],
)
def test_verify_names_a_compression_that_grows_the_book(house, kind, millions, is_named):
    contracts = hold_apart((100, 1))
    [old] = new_contracts(load_contracts(contracts))
    new = [old._replace(notional=Decimal(size * M)) for size in millions]
    [booked] = booking.book([booking.Change(kind, contracts, new)])
    breach = f"{kind} event {booked.event_id} raised the count or the gross notional"
    assert list(compression_only_shrinks()) == ([breach] if is_named else [])


def test_a_close_bears_many_large_blends(market):
    for day in range(12, 17):
        hold_apart((9_000, 1), (18_000, 1.7), maturity_date=date(2050, 10, day))
    blend()
    assert recorded() == 5 * Decimal("0.90")
    close()
    left = Entry.objects.filter(house_account="rounding").aggregate(left=Sum("amount"))["left"]
    assert 100 < -left < blending_allowance("USD", None) / 100
    assert blending_allowance("USD", TODAY) < blending_allowance("USD", None) / 9
    assert blending_allowance("EUR", None) == blending_allowance("USD", date(2052, 1, 1)) == 0
    close(date(2020, 10, 15))
    assert breaches() == []
