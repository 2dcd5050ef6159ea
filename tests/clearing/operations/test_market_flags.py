"""From loading a doubtful value to accepting or correcting it. Every figure is made up."""

from datetime import date, timedelta

import pytest

from backoffice.admin.formats import list_url, url_of
from backoffice.errors import Refusal
from backoffice.loading import load, load_records
from backoffice.models import AuditEntry
from backoffice.tables import Source
from clearing.models import MarketFlag
from clearing.operations.business_days import open_day
from clearing.operations.market_data import record_carried
from clearing.operations.market_flags import check_flags
from clearing.operations.quote_withdrawal import withdraw_quote
from clearing.policies import CHECKS, RATE_TOLERANCE
from clearing.readers.latest_quotes import earlier_quotes
from tests.support.api import staff
from tests.support.books import TODAY

SOFR, INR = "USD-SOFR", "USD-INR"
YESTERDAY, TOMORROW = TODAY - timedelta(1), TODAY + timedelta(1)
CURVE = {"1Y": "0.1", "5Y": "0.35", "7Y": "0.5", "10Y": "0.6684", "15Y": "0.85", "20Y": "0.95"}
KEYED = CURVE | {"10Y": "1.6684"}
HIGHER = {"1Y": "1.1", "5Y": "1.35", "7Y": "1.5", "10Y": "1.6684", "15Y": "1.85", "20Y": "1.95"}


@pytest.fixture(autouse=True)
def enforced(db):
    open_day(TODAY)
    CHECKS.set("enforce")


def quote(curve, day=TODAY, index=SOFR, column="rate_pct"):
    records = [{"date": day, "index": index, "tenor": t, column: v} for t, v in curve.items()]
    return load_records("quotes", records).summary


def fix(values, index=INR, column="level"):
    records = [{"date": day, "index": index, column: value} for day, value in values.items()]
    return load_records("fixings", records).summary


def states():
    return [(flag.tenor, flag.state) for flag in MarketFlag.objects.order_by("pk")]


def test_a_slip_is_shown_and_stops_the_close_until_it_is_corrected():
    quote(CURVE, YESTERDAY)
    change = "from 0.6684% to 1.6684% (+100.0 bp) since 2020-10-13"
    assert quote(KEYED).splitlines() == [
        f"Moved: USD-SOFR 10Y on 2020-10-14, {change}, the most of 6 tenors.",
        f"Flagged: USD-SOFR 10Y on 2020-10-14. It moved {change}.",
        "6 added, 0 already loaded. 1 flag waits to be accepted or corrected.",
    ]
    with pytest.raises(Refusal, match=r"(?s)USD-SOFR 10Y on 2020-10-14.*--accept-moves"):
        check_flags(TODAY, [SOFR])
    assert quote(CURVE).splitlines() == [
        "Changed: USD-SOFR 10Y on 2020-10-14, from 1.6684% to 0.6684% (-100.0 bp).",
        "0 added, 1 changed, 5 already loaded.",
    ]
    assert (check_flags(TODAY, [SOFR]), states()) == ("", [("10Y", "corrected")])
    quote(KEYED)
    assert states() == [("10Y", "waiting")]
    withdraw_quote(TODAY, SOFR, "10Y")
    assert states() == [("10Y", "corrected")]


def test_accepting_covers_that_value_and_its_kink_but_no_other():
    assert "out of line with 7Y at 0.5% and 15Y at 0.85%" in quote(KEYED)
    assert "accepted: USD-SOFR 10Y" in check_flags(TODAY, [SOFR], accept=True)
    assert AuditEntry.objects.filter(action="market_flag.accepted").count() == 1
    assert "Flagged" not in quote(KEYED, TOMORROW)
    assert check_flags(TODAY, [SOFR]) == ""
    assert "Flagged: USD-SOFR 10Y on 2020-10-14" in quote({"10Y": "6.684"})


def test_a_house_that_only_warns_records_that_it_used_the_value():
    CHECKS.set("warn")
    quote(KEYED)
    assert "checks only warn: USD-SOFR 10Y" in check_flags(TODAY, [SOFR])
    open_day(TOMORROW)
    assert "Flagged" not in quote(CURVE, TOMORROW)
    assert list(MarketFlag.objects.values_list("state", "used_on")) == [("used", TODAY)]


def test_only_what_the_close_reads_stops_it():
    quote(KEYED, TODAY - timedelta(9))
    quote(CURVE)
    quote(HIGHER, TOMORROW)
    quote(KEYED, index="GBP-SONIA")
    fix({YESTERDAY: "0.1", TODAY: "1.1"}, SOFR, "rate_pct")
    assert MarketFlag.objects.filter(state="waiting").count() == 6 + 1 + 1
    assert check_flags(TODAY, [SOFR]) == ""


def test_a_flagged_curve_is_still_flagged_when_it_is_carried_forward():
    quote(CURVE, YESTERDAY)
    quote(HIGHER)
    open_day(TOMORROW)
    record_carried(earlier_quotes(TOMORROW), TOMORROW)
    with pytest.raises(Refusal, match="USD-SOFR 20Y on 2020-10-14"):
        check_flags(TOMORROW, [SOFR])


def test_a_first_curve_is_judged_by_its_fixing_and_by_what_it_replaces():
    fix({YESTERDAY: "3.62"}, SOFR, "rate_pct")
    assert "far from the fixing of 3.62%" in quote({"1M": "0.036", "5Y": "0.035"})
    quote({"1Y": "3"}, index="GBP-SONIA")
    assert "It was changed from 3% to 4%" in quote({"1Y": "4"}, index="GBP-SONIA")
    quote({"1Y": "3.01"}, index="GBP-SONIA")
    assert states() == [("1M", "waiting"), ("1Y", "corrected")]


def test_a_first_fixing_is_judged_by_spot():
    quote({"SPOT": "74.5", "1Y": "77"}, index=INR, column="level")
    assert "At 47.5, it is far from the SPOT quote of 74.5" in fix({TODAY: "47.5"})
    assert "from 47.5 to 74.5 (+56.84%)" in fix({TODAY: "74.5"})
    assert states() == [("", "corrected")]


def test_a_wrong_correction_stops_the_close_however_old_and_whatever_is_live():
    assert "Flagged" not in fix({date(2018, 5, n): "74.5" for n in (14, 15, 16)})
    fix({date(2018, 5, 15): "47.5"})
    with pytest.raises(Refusal, match="USD-INR fixing on 2018-05-15"):
        check_flags(TODAY, [])


def test_the_tolerance_is_a_policy():
    quote(CURVE, YESTERDAY)
    quote(KEYED)
    RATE_TOLERANCE.set("100 bp")
    assert check_flags(TODAY, [SOFR]) == ""
    with pytest.raises(Refusal, match="not a number of bp above zero"):
        RATE_TOLERANCE.set("0")


def test_a_dry_run_shows_flags_and_keeps_none():
    text = "date,index,tenor,rate_pct\n" + "".join(
        f"{TODAY},{SOFR},{tenor},{rate}\n" for tenor, rate in KEYED.items()
    )
    assert "Flagged" in load("quotes", [Source("q.csv", text.encode())], dry_run=True).summary
    assert states() == []


def test_an_operator_accepts_flags_in_the_admin(client):
    quote(CURVE, YESTERDAY)
    quote(HIGHER)
    first, *others = MarketFlag.objects.order_by("pk")
    one = url_of(first).replace("change/", "accept/")
    several = list_url(MarketFlag) + "accept_several/"
    client.force_login(staff("viewer"))
    assert (client.post(one).status_code, client.post(several).status_code) == (403, 403)
    client.force_login(staff("operator"))
    assert f"{first} and 5 more" in client.get("/admin/").text
    client.post(one)
    client.post(several, {"flags": [flag.pk for flag in others[1:]]})
    assert MarketFlag.objects.filter(state="accepted", accepted_by="operator").count() == 5
    assert MarketFlag.objects.get(state="waiting") == others[0]
