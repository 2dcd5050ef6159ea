"""A swap that is sent as FpML and as a row of a trades file is one swap."""

import re
from dataclasses import replace
from datetime import date

import pytest

from backoffice.errors import Conflict
from backoffice.tables import Source, Table
from clearing import fpml
from clearing.fpml.intake import register
from clearing.loaders.trades import TRADE_COLUMNS, tickets_from
from clearing.models import Trade
from clearing.operations.registration import register_trades
from clearing.rules.tickets import portfolio_of
from pricing import Adjustment, compression_ids, periods
from tests.clearing.fpml.test_as_written import on_repo, running, xml
from tests.clearing.fpml.test_terms import CONVENTIONS, deal_of
from tests.support.fpml import example


def resets_adjusted(source, rule, *centres):
    listed = xml("businessCenters", *(xml("businessCenter", code) for code in centres))
    terms = xml("resetDatesAdjustments", xml("businessDayConvention", rule), listed)
    stated = rb"<resetDatesAdjustments>.*</resetDatesAdjustments>"
    return Source(source.name, re.sub(stated, terms.encode(), source.data))


def by_file(sent, **columns):
    names = ("trade_id", "trade_date", "fixed_payer", "fixed_receiver", "notional")
    row = {name: getattr(sent, name) for name in (*names, "effective_date", "maturity_date")}
    row |= {"index": sent.product.index, "fixed_rate_pct": sent.fixed_rate * 100, **columns}
    return tickets_from(Table.from_records("trades", TRADE_COLUMNS, [row]))[0]


def compress_together(*tickets):
    return len(set(compression_ids(portfolio_of(tickets), CONVENTIONS, date(2020, 10, 15)))) == 1


@pytest.mark.parametrize(
    ("adjustment", "is_same"),
    [
        (["NONE", "CNBE"], True),
        (["FOLLOWING", "CNBE"], True),
        (["FOLLOWING", "CNBE", "USNY"], False),
        (["MODFOLLOWING", "CNBE"], False),
        (["PRECEDING", "CNBE"], False),
    ],
)
def test_a_reset_adjustment_counts_only_if_it_can_move_a_fixing(house, adjustment, is_same):
    [sent] = fpml.tickets_of(fpml.read_message(resets_adjusted(on_repo(), *adjustment)))
    assert compress_together(sent, by_file(sent)) == is_same


@pytest.mark.parametrize(("rule", "is_same"), [("PRECEDING", True), ("FOLLOWING", False)])
def test_a_same_day_fixing_moves_back_in_any_case(rule, is_same):
    source = on_repo(("<periodMultiplier>-1<", "<periodMultiplier>0<"))
    plain, adjusted = (deal_of(resets_adjusted(source, each, "CNBE")) for each in ("NONE", rule))
    assert (plain == adjusted) == is_same


def test_a_message_registered_with_its_idle_adjustment_is_harmless_again(house):
    source = resets_adjusted(on_repo(), "FOLLOWING", "CNBE")
    [sent] = fpml.tickets_of(fpml.read_message(source))
    floating, fixed = sent.product.legs
    rate = replace(floating.rate, reset_adjustment=Adjustment("FOLLOWING", "CNBE"))
    product = replace(sent.product, legs=(replace(floating, rate=rate), fixed))
    register_trades([sent._replace(product=product)])
    assert register(source).skipped == 1
    assert Trade.objects.get().terms.product == product
    with pytest.raises(Conflict):
        register(resets_adjusted(source, "PRECEDING", "CNBE"))


@pytest.mark.parametrize(
    ("answer", "start"), [("", date(2021, 7, 30)), ("yes", date(2021, 7, 30)), ("no", None)]
)
def test_a_file_can_leave_a_weekend_effective_date_unadjusted(house, answer, start):
    saturday = date(2021, 7, 31)
    edits = ("<rollConvention>16", "<rollConvention>EOM"), *running(str(saturday), "2023-07-31")
    [sent] = fpml.tickets_of(fpml.read_message(example("swap", *edits)))
    row = by_file(sent, adjust_effective_date=answer)
    rows = periods(row.product, saturday, row.maturity_date, CONVENTIONS)
    floating = next(period for period in rows if period.leg == 2)
    assert rows[0].start_date == floating.start_date == (start or saturday)
    assert floating.fixing_date == date(2021, 7, 28)  # Two days before Friday, either way.
    assert compress_together(sent, row) == (answer == "no")
