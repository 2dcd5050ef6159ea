"""Contracts compress only if they would still match after a late holiday."""

from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations

import numpy as np
import pytest

from backoffice.errors import Refusal
from backoffice.loading import load, load_records
from backoffice.verification import breaches
from clearing.operations import business_days
from clearing.readers.book import load_book
from compression.models import Result
from compression.operations import cycles, proposing, runs
from pricing import Portfolio, Step, compression_ids, standard_conventions, standard_product
from pricing.compression.ids import compression_keys
from pricing.terms.schedule import UNADJUSTED, Adjustment, Offset
from tests.compression.operations.test_cycles import MEMBERS, provider_cycle
from tests.compression.support import ending, hold, live, propose
from tests.support.books import TODAY, trade
from tests.support.fpml import example

CONVENTIONS = standard_conventions()
LIBOR, SOFR = "USD-LIBOR-3M", "USD-SOFR"
START, END = date(2021, 1, 20), date(2021, 7, 20)
DATES = {"effective_date": START, "maturity_date": END}


def swap(index=LIBOR, **overrides):
    return standard_product(CONVENTIONS, index, **overrides)


def scheduled(product, **terms):
    legs = [replace(leg, schedule=replace(leg.schedule, **terms)) for leg in product.legs]
    return replace(product, legs=legs)


def fixing(product, **terms):
    fixed, floating = product.legs
    return replace(product, legs=(fixed, replace(floating, rate=replace(floating.rate, **terms))))


def portfolio(*contracts):
    products, *dates = zip(*contracts, strict=True)
    starts, ends = (np.array(each, "datetime64[D]") for each in dates)
    ones = np.ones(len(products))
    return Portfolio(list(products), np.arange(len(products)), starts, ends, ones, ones / 100)


def keys(*contracts):
    return list(zip(*compression_keys(portfolio(*contracts), CONVENTIONS, TODAY), strict=True))


HERE, ABROAD = ({"product": swap(SOFR, calendar=name), **DATES} for name in ("USGS", "USGS+GBLO"))


@pytest.mark.parametrize("rate", [1, 2], ids=["netting", "blending"])
def test_the_house_stays_flat_when_one_of_two_calendars_gains_a_holiday(market, rate):
    held = hold("ALPHA-H", (100, 1), **HERE)
    held += hold("ALPHA-H", (50, rate), against="BETA-H", **ABROAD)
    runs.compress(blended=True, all_accounts=True)
    business_days.open_day(date(2020, 10, 19))
    load_records("holidays", [{"calendar": "GBLO", "date": str(END)}])
    assert [breach for breach in breaches() if "flat" in str(breach).lower()] == []
    assert len(live("ALPHA-H")) == 2
    assert Result.objects.get(account__code="ALPHA-H").left == {"other-date-rules": held}


def test_a_proposal_cannot_offset_one_calendar_against_another(market):
    _, pays = trade("ALPHA-H", "BETA-H", **HERE)
    receives, _ = trade("GAMMA-H", "ALPHA-H", **ABROAD)
    with pytest.raises(Refusal, match="A late holiday could leave the house not flat"):
        propose(provider_cycle(), *ending(pays, receives))


def test_the_optimiser_keeps_calendars_apart(market):
    trade("ALPHA-H", "BETA-H", **HERE)
    trade("GAMMA-H", "ALPHA-H", **ABROAD)
    cycle = cycles.open_cycle("H1", "house", "USD", MEMBERS)
    for member in MEMBERS:
        cycles.nominate(cycle, member)
    with pytest.raises(Refusal, match="Nothing can be removed"):
        proposing.optimise(cycle)


def test_contracts_that_any_late_holiday_parts_have_different_keys():
    usual, month_end = swap(), (date(2021, 3, 30), date(2021, 9, 30))
    products = [
        usual,
        swap(calendar="USNY"),
        swap(business_day_rule="PRECEDING"),
        swap(business_day_rule="NONE"),
        swap(payment_lag=1),
        scheduled(usual, payment=Offset(1, "USNY", "FOLLOWING", calendar_days=True)),
        scheduled(usual, payment=Offset(0, "EUTA", "FOLLOWING")),
        scheduled(usual, effective_adjustment=UNADJUSTED),
        scheduled(usual, maturity_adjustment=UNADJUSTED),
        fixing(usual, fixing=Offset(-2, "USNY")),
        fixing(usual, reset_adjustment=Adjustment("FOLLOWING", "EUTA")),
        *(swap(notional_steps=(Step(date(2021, 4, day), 2),)) for day in (21, 22)),
    ]
    contracts = [(product, START, date(2021, 10, 20)) for product in products]
    contracts += [(swap(business_day_rule=rule), *month_end) for rule in ("MF", "FOLLOWING")]
    # One ends on a Saturday, and so on the Friday on which the other ends.
    once = swap(SOFR, business_day_rule="PRECEDING", fixed_frequency="1T", float_frequency="1T")
    contracts += [(once, START, date(2021, 7, day)) for day in (23, 24)]
    book, found, parted = portfolio(*contracts), keys(*contracts), set()
    pairs = [(a, b) for a, b in combinations(range(len(book)), 2) if found[a][0] == found[b][0]]
    days = [START - timedelta(1), START, date(2021, 4, 20), date(2021, 7, 21)]
    days += [date(2021, 9, 30), date(2021, 10, 20)]
    changes = [{"holidays": {c: [day]}} for c in ("USNY", "GBLO", "EUTA") for day in days]
    for change in [*changes, {"business_days": {"USGS": [date(2021, 7, 24)]}}]:
        ids = compression_ids(book, CONVENTIONS.extended(**change), TODAY)
        parted |= {(a, b) for a, b in pairs if ids[a] != ids[b]}
    assert len(parted) > 20
    assert [(a, b) for a, b in parted if found[a] == found[b]] == []


def test_spelling_and_what_has_passed_make_no_difference():
    usual = swap()
    calendar = usual.legs[0].schedule.adjustment.calendar
    centres = map(CONVENTIONS.centre, calendar.split("+"))
    aliases = "+".join((*centre.aliases, centre.code)[0] for centre in centres)
    in_full = fixing(
        usual, fixing=Offset(-2, "GBLO"), reset_adjustment=Adjustment("MODFOLLOWING", calendar)
    )
    found = keys(
        (usual, date(2019, 7, 20), END),
        (usual, date(2020, 7, 20), END),
        (swap(calendar=aliases, roll="20"), date(2020, 1, 20), END),
        (scheduled(in_full, effective_adjustment=UNADJUSTED), date(2020, 7, 20), END),
        (scheduled(usual, payment=Offset()), date(2020, 7, 20), END),
    )
    assert len(set(found)) == 1


def with_twin_by_file(name, **terms):
    load("fpml", [example(name)])
    sides = {"fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H", "index": LIBOR}
    deal = {"trade_id": "T", "trade_date": "2020-10-14", "notional": 10**6, "fixed_rate_pct": 1}
    load_records("trades", [deal | sides | terms])


def test_a_swap_by_fpml_blends_with_its_twin_by_file_once_its_unadjusted_start_has_come(market):
    with_twin_by_file("swap", effective_date="2020-10-16", maturity_date="2022-10-16")
    runs.compress(blended=True, all_accounts=True)
    assert len(live("ALPHA-H")) == 2
    business_days.open_day(date(2020, 10, 16))
    runs.compress(blended=True, all_accounts=True)
    assert len(live("ALPHA-H")) == 1


def test_an_fra_on_fixed_dates_stays_apart_from_one_whose_dates_move(market):
    with_twin_by_file("fra", effective_date="2021-04-20", maturity_date=str(END), product="fra")
    runs.compress(blended=True, all_accounts=True)
    assert Result.objects.get(account__code="ALPHA-H").left.keys() == {"other-date-rules"}
    late = CONVENTIONS.extended(holidays={"GBLO": [END]})
    assert len(set(compression_ids(load_book(TODAY).portfolio, late, TODAY))) == 2
