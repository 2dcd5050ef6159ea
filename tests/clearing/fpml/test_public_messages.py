"""Messages published by FpML, LCH and CME."""

from decimal import Decimal

import pytest
from lxml import etree

from backoffice.errors import Refusal
from backoffice.tables import Source
from clearing.fpml import read_message
from clearing.fpml.schedules import schedule_rows
from pricing import standard_conventions
from tests.support import needs_shared
from tests.support.fpml import PUBLIC

pytestmark = [needs_shared, pytest.mark.django_db]

FILES = sorted(PUBLIC.glob("*/*.xml"))
REFUSED = {
    "ird-ex29": "cross-currency swap .* with principalExchanges",
    "ird-ex42": "observationCapRate",
    "ird-ex45": "observationCapRate",
    "ird-ex51": "fallbackRate",
    "msg-ex05": "holds no new trade",
    "msg-ex06": "creditDefaultSwap",
    "msg-ex07": "deliverable FX",
    "msg-ex10": "holds no new trade",
    "msg-ex11": "creditDefaultSwap",
    "msg-ex20": "deliverable FX",
    "ClearLink-clearingConfirmed": "holds no new trade",
}
# Where a file's own dates break its terms: Sunday 27 January 2002 rolls to Monday the 28th, and
# 6 May 2002 was a London holiday.
MISPRINTS = {"ird-ex03": {"2002-01-29": "2002-01-28", "2002-05-06": "2002-05-07"}}


def for_file(table, path, default=None):
    return next((value for key, value in table.items() if path.name.startswith(key)), default)


def deal_in(pattern):
    [path] = PUBLIC.glob(f"*/*{pattern}*.xml")
    return read_message(Source.from_path(path)).trades[0].deal(standard_conventions())


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_each_gives_a_schedule_that_matches_its_own_cash_flows_or_names_the_term_refused(path):
    if term := for_file(REFUSED, path):
        with pytest.raises(Refusal, match=term):
            schedule_rows(read_message(Source.from_path(path)))
        return
    document = etree.parse(path)
    listed = [
        (leg, *_dates(period, payment, path), Decimal(period.findtext("{*}notionalAmount")))
        for leg, stream in enumerate(document.iter("{*}swapStream"), 1)
        for payment in stream.iter("{*}paymentCalculationPeriod")
        for period in payment.iter("{*}calculationPeriod")
    ]
    etree.strip_elements(document, "{*}cashflows")
    rows = schedule_rows(read_message(Source(path.name, etree.tostring(document))))
    computed = [(leg, str(a), str(b), str(c), notional) for leg, a, b, c, notional, *_ in rows]
    assert computed == (listed or computed) != []


def _dates(period, payment, path):
    dates = [period.findtext(f"{{*}}adjusted{name}Date") for name in ("Start", "End")]
    dates.append(payment.findtext("{*}adjustedPaymentDate"))
    return [for_file(MISPRINTS, path, {}).get(day, day) for day in dates]


def test_an_ndf():
    deal = deal_in("fx-ex07")
    assert (deal.receiver.party, deal.notional, deal.rate) == ("party1", 10**7, Decimal("43.4"))
    assert (str(deal.effective_date), str(deal.maturity_date)) == ("2002-04-09", "2002-04-11")


def test_steps_and_a_fee_paid_by_the_fixed_receiver():
    deal = deal_in("ird-ex04")
    floating, fixed = deal.product.legs
    assert floating.rate.in_arrears
    assert [(str(s.date), s.value) for s in fixed.rate.steps] == [("2001-04-27", Decimal("0.065"))]
    assert (deal.receiver.party, deal.fees[0][1]) == ("party2", -15_000)


def test_a_known_amount_and_a_future_value_are_kept_exactly():
    known, brl = deal_in("ird-ex37"), deal_in("IRS-ex07")
    assert round(known.product.legs[0].rate.factor * known.notional, 2) == 7_000_000
    assert round(brl.product.legs[1].rate.future_value * brl.notional, 2) == Decimal("9998162.07")


def test_averaging_with_a_cut_off_against_a_leg_with_a_spread():
    paper, libor = deal_in("ird-ex54").product.legs
    assert (paper.rate.averaging, paper.rate.lockout, paper.compounding) == (
        "Unweighted",
        2,
        "Flat",
    )
    assert (libor.receives, libor.rate.spread) == (True, Decimal("-0.0002"))


def test_an_inflation_swap_compounds_its_fixed_leg():
    fixed, inflation = deal_in("inflation-swap-ex06").product.legs
    assert (fixed.compounding, inflation.rate.initial_level) == ("Straight", Decimal("251.52077"))


def test_a_notional_printed_as_a_binary_float_is_rounded_to_the_cent():
    assert deal_in("TESTTRADE005").notional == Decimal("45866666.67")


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [("TESTTRADE071", "futureValueNotional"), ("ird-ex33", "before the amounts are known")],
)
def test_some_have_a_schedule_but_cannot_be_cleared(pattern, cause):
    assert cause in deal_in(pattern).objections[0]
