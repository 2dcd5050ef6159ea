"""Setting a house up, getting it wrong, and closing its first day."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import InternalError, ProgrammingError, transaction

from backoffice.failures import refusals
from backoffice.loading import load_records
from backoffice.models import AuditEntry
from backoffice.tables import Source
from clearing.fpml import answers
from clearing.models import BusinessDay
from clearing.operations.market_data import record_quotes
from clearing.policies import HOUSE_CAPITAL
from clearing.readers import business_date
from clearing.readers.conventions import load_conventions
from clearing.readers.discounting import discounting_on
from novate.opening import latest_opening, set_up_house
from reporting.readers.house import house_lei, house_party
from tests.clearing.operations.test_discounting import ESTR, FEDFUNDS, NOW, SOFR, quote, trade
from tests.support import books

pytestmark = pytest.mark.django_db

LEI, OTHER_LEI = books.made_up_lei(900), books.made_up_lei(901)
USUAL = {"name": "Oak & Ash Clearing", "lei": LEI, "bic": "OAKCGB2L", "date": NOW}


@pytest.fixture
def init(novate):
    def run(*flags, **changes):
        return novate("init", *(f"--{k}={v}" for k, v in (USUAL | changes).items()), *flags)

    return run


def starts_on():
    indices = discounting_on(business_date.today())
    return indices["USD"], indices["EUR"]


def test_init_stores_the_identity_opens_the_day_and_enforces_checks(init, novate):
    assert novate("policy", "checks") == "warn\n"
    init(lei=LEI.lower(), bic=" oakc gb 2l")
    assert (business_date.today(), novate("policy", "checks")) == (NOW, "enforce\n")
    assert (house_lei(), house_party("USD").bic) == (LEI, "OAKCGB2L")
    answer = answers.refused(Source("x.xml", b"?"), ValueError("No"))
    assert answer.count(LEI.encode()) == 2
    assert b"<partyName>Oak &amp; Ash Clearing<" in answer


@pytest.mark.parametrize(
    ("day", "flags", "expected"),
    [
        ("2020-07-24", [], (FEDFUNDS, "EUR-EONIA")),
        ("2020-07-27", [], (FEDFUNDS, ESTR)),
        ("2020-10-16", [], (FEDFUNDS, ESTR)),
        ("2020-10-19", [], (SOFR, ESTR)),
        ("2026-12-21", ["--discount", "effr"], (FEDFUNDS, ESTR)),
        ("2020-10-14", ["--discount", "SOFR", "EONIA"], (SOFR, "EUR-EONIA")),
        ("2020-10-14", ["--discount", "SOFR", "--discount", "EONIA"], (SOFR, "EUR-EONIA")),
    ],
)
def test_it_starts_on_the_markets_indices_unless_told_otherwise(init, day, flags, expected):
    quote(date.fromisoformat(day), FEDFUNDS)
    init(*flags, date=day)
    assert starts_on() == expected


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"name": " "}, "Name: A name has"),
        ({"name": "A\x00B"}, "printable"),
        ({"lei": LEI[:-1] + "x"}, "LEI: .* check digits"),
        ({"bic": "OAKC"}, "BIC: .* not a valid BIC"),
        ({"date": "2026-12-19"}, "is a Saturday"),
        ({"date": "2126-12-20"}, "outside the years"),
        ({"date": "0226-12-21"}, "outside the supported"),
        ({"discount": "USD-SOFT"}, "Unknown index"),
        ({"discount": "EONIA"}, "ceased on .* EUR-ESTR"),
        ({"discount": "EUR-EURIBOR-6M"}, "not an overnight index"),
        ({"discount": "BRL-CDI"}, "BRL has no discount index"),
        ({"discount": "SOFR,EFFR"}, "Name one discount index for USD"),
    ],
)
def test_a_mistake_is_named_and_changes_nothing(init, changes, message):
    with pytest.raises(refusals(), match=message):
        init(**changes)
    assert (latest_opening(), BusinessDay.objects.count(), AuditEntry.objects.count()) == (
        None,
        0,
        0,
    )


def test_every_mistake_is_listed_at_once(init):
    with pytest.raises(refusals(), match=r"LEI: .*\nBIC: .*\n.*Saturday.*\n.*ceased.*\nUnknown"):
        init(lei="X", bic="OAK", date="2026-12-19", discount="EONIA,SOFT")


def test_it_does_not_open_on_a_holiday_of_its_own_calendar(init, novate):
    novate("policy", "house_calendar", "target")
    with pytest.raises(refusals(), match="holiday in EUTA"):
        init(date="2026-12-25")


def test_repeating_it_is_harmless_even_after_the_house_has_moved_on(init, novate):
    init()
    novate("policy", "checks", "warn")
    novate("policy", "house_name", "Oak Clearing")
    novate("open_day", "2026-12-23")
    entries = AuditEntry.objects.count()
    init("--discount", SOFR)
    init(name="Oak Clearing")
    assert AuditEntry.objects.count() == entries


@pytest.mark.parametrize(
    "changes", [{"name": "Elm"}, {"lei": OTHER_LEI}, {"date": "2026-12-22"}, {"discount": FEDFUNDS}]
)
def test_other_values_need_an_amendment(init, changes):
    init()
    with pytest.raises(refusals(), match=f"not {next(iter(changes.values()))}.*--amend"):
        init(**changes)
    init("--amend", **changes)
    init(**changes)


def test_a_mistyped_year_can_be_put_right_with_what_was_entered_meanwhile(init, novate):
    said = set_up_house("Oak", LEI, "OAKCGB2L", date(2062, 12, 21), [FEDFUNDS])
    assert "days away" in said[-1]
    novate("policy", "house_capital", "5")
    load_records("holidays", [{"calendar": "GBLO", "date": "2027-03-03"}])
    init("--amend")
    assert (BusinessDay.objects.get().date, starts_on()) == (NOW, (SOFR, ESTR))
    assert HOUSE_CAPITAL.value(NOW) == 5
    assert not load_conventions(NOW).calendar("GBLO").is_business_day(date(2027, 3, 3))
    with pytest.raises((InternalError, ProgrammingError), match="Cannot delete"):
        transaction.atomic(BusinessDay.objects.all().delete)()


def test_a_mistyped_open_day_can_be_taken_back_while_nothing_is_booked(init, novate):
    init()
    novate("open_day", "2062-12-22", "--confirm")
    init("--amend")
    assert business_date.today() == NOW


def test_a_running_house_is_adopted_on_its_own_date_and_keeps_the_index_it_uses(init, novate):
    books.open_house(NOW)
    trade(SOFR)
    quote(NOW, SOFR)
    record_quotes({(NOW, FEDFUNDS, "10Y"): Decimal("0.05")})
    novate("value")
    for flags in ([], ["--amend"]):
        with pytest.raises(refusals(), match="Give its business date, 2026-12-21"):
            init(*flags, date="2026-12-18")
    init()
    assert (starts_on(), house_lei()) == ((FEDFUNDS, ESTR), LEI)
    valued = novate("export", "valuations")
    init("--amend", discount=SOFR)
    assert starts_on() == (SOFR, ESTR)
    assert novate("export", "valuations") != valued


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("set_up", [False, True])
def test_a_house_opened_in_2026_closes_on_sofr_and_estr(init, novate, settings, tmp_path, set_up):
    settings.OUTBOX = tmp_path
    if set_up:
        init()
    books.open_house(NOW)
    books.allow_credit()
    quote(NOW, SOFR, ESTR)
    trade(SOFR)
    trade(ESTR)
    novate("end_of_day")
    assert (business_date.today(), starts_on()) == (date(2026, 12, 22), (SOFR, ESTR))
    sent = "".join(path.read_text() for path in tmp_path.rglob("*.xml"))
    assert ("OAKCGB2L" in sent, "NOVTGB20" in sent) == (set_up, not set_up)
    assert novate("export", "trade-repository", "--date", NOW).count(house_lei()) >= 4
    with pytest.raises(refusals(), match="have been reported under"):
        novate("policy", "house_lei", OTHER_LEI)
    with pytest.raises(refusals(), match="Only a rate change can move it"):
        init("--amend", lei=house_lei(), discount=FEDFUNDS)
