"""Indices, calendars and holidays that staff add."""

from datetime import date

import pytest

from backoffice.errors import Refusal
from backoffice.loading import Loaded, load_records
from clearing.models import Calendar, Index
from clearing.operations import business_days
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from clearing.readers.market_data import market_digest
from pricing import standard_product
from tests.support import ROOT, rows
from tests.support.books import TODAY, load_sample_market, trade

pytestmark = pytest.mark.usefixtures("house")

TOMORROW = date(2020, 10, 15)
STOCKHOLM = {"code": "SEST", "name": "Stockholm", "rules": "Sweden"}
STIBOR = {"name": "SEK-STIBOR-3M", "currency": "SEK", "kind": "term", "calendar": "SEST"}
STIBOR |= {"tenor": "3M", "aliases": "SEK-STIBOR-SIDE 3M"}
SWESTR = {"name": "SEK-SWESTR", "currency": "SEK", "kind": "overnight", "calendar": "SEST"}


def is_open(calendar, day, known_on):
    return load_conventions(known_on).calendar(calendar).is_business_day(day)


def test_a_new_holiday_moves_a_live_payment_and_leaves_history_alone(novate):
    def payment_dates(day):
        return {row["payment_date"] for row in rows(novate("export", "cashflows", "--date", day))}

    load_sample_market(TODAY, TOMORROW)
    trade()
    before = market_digest(TODAY)
    business_days.open_day(TOMORROW)
    holiday = {"calendar": "USGS", "date": "2021-10-20"}
    assert load_records("holidays", [holiday, holiday]) == Loaded(added=1, skipped=1)
    assert payment_dates(TODAY) - payment_dates(TOMORROW) == {"2021-10-20"}
    assert payment_dates(TOMORROW) - payment_dates(TODAY) == {"2021-10-21"}
    assert market_digest(TODAY) == before
    assert load_records("holidays", [holiday]) == Loaded(skipped=1)


def test_a_holiday_can_be_called_off():
    day = date(2021, 3, 16)
    load_records("holidays", [{"calendar": "TARGET", "date": day}])
    business_days.open_day(TOMORROW)
    load_records("holidays", [{"calendar": "EUTA", "date": day, "business_day": True}])
    assert (is_open("EUTA", day, TODAY), is_open("EUTA", day, TOMORROW)) == (False, True)


@pytest.mark.parametrize(
    ("holiday", "cause"),
    [
        ({"date": TODAY.replace(day=13)}, "only days from 2020-10-14 on can change"),
        ({"date": "2021-03-16", "known_from": "2020-10-01"}, "cannot be known from 2020-10-01"),
        ({"date": "2021-03-16", "calendar": "ZZZZ"}, "Unknown calendar"),
    ],
)
def test_the_past_of_a_calendar_in_use_cannot_change(holiday, cause):
    trade()
    with pytest.raises(Refusal, match=f"row 1: .*{cause}"):
        load_records("holidays", [{"calendar": "USGS"} | holiday])


def test_the_past_of_an_unused_calendar_can_be_filled_in():
    trade()
    load_records("holidays", [{"calendar": "INMU", "date": "2020-09-01"}])
    assert not is_open("INMU", date(2020, 9, 1), TODAY)


def test_a_swap_in_a_new_currency_is_booked_and_valued(novate):
    load_records("calendars", [STOCKHOLM])
    assert load_records("indices", [STIBOR, SWESTR, STIBOR]) == Loaded(added=2, skipped=1)
    assert load_conventions().index("SEK-STIBOR-SIDE", "3M").name == "SEK-STIBOR-3M"
    assert discounting_on(TODAY)["SEK"] == "SEK-SWESTR"
    load_records("quotes", [{"date": TODAY, "index": "SEK-SWESTR", "tenor": "2Y", "rate_pct": 1}])
    deal = {"trade_id": "T", "trade_date": TODAY, "index": "SEK-SWESTR", "notional": "100m"}
    deal |= {"fixed_payer": "ALPHA-H", "fixed_receiver": "BETA-H", "fixed_rate_pct": 1}
    load_records("trades", [deal | {"effective_date": "2020-10-16", "maturity_date": "2022-10-16"}])
    assert [float(row["npv"]) for row in rows(novate("export", "valuations"))] == [0, 0]  # At par.


def test_a_later_index_never_takes_over_discounting():
    load_records("calendars", [STOCKHOLM])
    load_records("indices", [STIBOR])
    load_records("indices", [SWESTR])
    assert discounting_on(TODAY)["SEK"] == "SEK-STIBOR-3M"


@pytest.mark.parametrize(
    ("kind", "record", "cause"),
    [
        ("indices", SWESTR | {"calendar": "DKCO"}, "Unknown calendar 'DKCO'"),
        ("indices", SWESTR | {"calendar": "EUTA", "name": "USD-SOFR"}, "with other conventions"),
        ("indices", SWESTR | {"calendar": "EUTA", "aliases": "sofr"}, "stands for USD-SOFR"),
        ("indices", STIBOR | {"calendar": "EUTA", "tenor": ""}, "needs a tenor"),
        ("calendars", STOCKHOLM | {"rules": "Atlantis"}, "QuantLib has no calendar"),
        ("calendars", STOCKHOLM | {"annual": "02-30"}, "not a day that every year has"),
        ("calendars", STOCKHOLM | {"code": "USNY"}, "exists"),
        ("party-aliases", {"alias": "X", "account": "NOBODY"}, "no account NOBODY"),
    ],
)
def test_bad_reference_data_is_refused(kind, record, cause):
    with pytest.raises(Refusal, match=cause):
        load_records(kind, [record])


def load_examples(novate):
    for kind in ("calendars", "holidays", "indices"):
        novate("load", kind, str(ROOT / "examples" / f"{kind}.csv"))


def trade_in_kronor(index="SEK-STIBOR-3M"):
    trade(product=standard_product(load_conventions(), index))


def test_what_staff_added_to_an_earlier_release_stands(novate):
    Calendar.objects.create(code="SEST", name="Stockholm", rules="Sweden")
    stibor = {"currency": "SEK", "kind": "term", "calendar": "SEST", "tenor": "3M"}
    stibor |= {"fixed_day_count": "30/360", "aliases": ["SEK-STIBOR-SIDE 3M"]}
    Index.objects.create(name="SEK-STIBOR-3M", definition=stibor)
    trade_in_kronor()
    load_examples(novate)
    load_examples(novate)
    assert load_conventions().index("SEK-STIBOR-3M").end_of_month  # The shipped one has it off.
    assert discounting_on(TODAY)["SEK"] == "SEK-STIBOR-3M"


def test_the_examples_load_where_the_shipped_rates_are_in_use(novate):
    trade_in_kronor()
    load_examples(novate)
    assert not Index.objects.exists()
    assert discounting_on(TODAY)["SEK"] == "SEK-SWESTR"


@pytest.mark.parametrize(
    ("kind", "record", "cause"),
    [
        ("indices", STIBOR | {"fixing_days": 1}, "shipped SEK-STIBOR-3M is in use"),
        ("indices", SWESTR | {"day_count": "ACT/365.FIXED"}, "shipped SEK-SWESTR is in use"),
        ("indices", SWESTR | {"name": "SEK-OIS", "aliases": "SEK-SWESTR"}, "SEK-SWESTR is in use"),
        ("calendars", STOCKHOLM | {"annual": "03-03"}, "Contracts use the shipped calendar SEST"),
    ],
)
def test_what_contracts_rest_on_cannot_be_replaced(kind, record, cause):
    trade_in_kronor()
    with pytest.raises(Refusal, match=cause):
        load_records(kind, [record])


def test_a_new_index_leaves_the_discounting_of_a_currency_in_use_alone():
    trade_in_kronor()
    load_records("indices", [SWESTR | {"name": "SEK-STINA"}])
    assert discounting_on(TODAY)["SEK"] == "SEK-SWESTR"


def test_a_further_tenor_never_takes_over_discounting():
    load_records("indices", [STIBOR | {"name": "SEK-STIBOR-2M", "tenor": "2M", "aliases": ""}])
    assert discounting_on(TODAY)["SEK"] == "SEK-SWESTR"


def test_a_file_that_restates_a_shipped_index_as_it_first_was_is_skipped():
    eonia = {"name": "EUR-EONIA", "currency": "EUR", "kind": "overnight", "calendar": "EUTA"}
    eonia |= {"payment_lag": 1, "aliases": "EUR-EONIA-OIS-COMPOUND; EONIA"}
    assert load_records("indices", [eonia]) == Loaded(skipped=1)


def test_an_added_index_can_cease():
    ceasing = STIBOR | {"ceases_on": "2020-09-30", "successor": "sek-swestr"}
    assert load_records("indices", [ceasing, ceasing]) == Loaded(added=1, skipped=1)
    with pytest.raises(Refusal, match="ceased on 2020-09-30, and its successor is SEK-SWESTR"):
        trade_in_kronor()
