"""Warnings of trouble ahead, in `novate check` and on the home page; and the house's own pages."""

import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse

from backoffice.loading import load_records
from backoffice.warnings import current_warnings
from clearing.operations import business_days
from clearing.policies import CHECKS, HOUSE_CALENDAR, HOUSE_CAPITAL
from clearing.readers import business_date
from clearing.rules.expiries import known_until
from novate.opening import set_up_house
from pricing import BusinessCentre, standard_conventions, standard_product
from tests.support import books
from tests.support.processes import environment, run
from venue.models import Instrument, Pair, Participant

NOW = date(2026, 12, 21)
LEI = books.made_up_lei(900)


def titles(kind):
    return [warning.title for warning in current_warnings() if warning.kind == kind]


def trade(index, maturity, **conventions):
    today = business_date.today()
    product = standard_product(standard_conventions(), index, **conventions)
    books.trade(product=product, trade_date=today, effective_date=today, maturity_date=maturity)


def check(*flags):
    said = io.StringIO()
    call_command("check", *flags, stdout=said, stderr=said)
    return said.getvalue()


@pytest.mark.parametrize(
    ("listed", "added", "expected"),
    [
        (2026, {}, 2026),
        (2026, {2027: 1}, 2026),
        (2026, {2027: 3}, 2027),
        (2026, {2028: 3}, 2026),
        (2026, {2027: 3, 2028: 3, 2030: 3}, 2028),
        (2023, {2026: 3}, 2026),
        (2025, {2027: 3}, 2027),
    ],
)
def test_a_calendar_is_known_for_each_further_year_that_is_loaded(listed, added, expected):
    days = {date(year, 2, day + 1) for year, count in added.items() for day in range(count)}
    centre = BusinessCentre("XXXX", holidays=days, listed_until=date(listed, 12, 31))
    assert known_until(centre, NOW) == date(expected, 12, 31)


def test_a_calendar_with_no_rules_ends_with_its_last_list():
    days = {date(year, 2, day) for year in (2025, 2026) for day in (3, 4, 5)}
    assert known_until(BusinessCentre("XXXX", holidays=days), NOW) == date(2026, 12, 31)
    assert known_until(BusinessCentre("XXXX", rules="TARGET", holidays=days), NOW) is None


def test_a_calendar_in_use_warns_in_time_until_its_next_year_is_loaded(db, admin_client):
    books.open_house(date(2026, 9, 1))
    trade("TWD-TAIBOR-3M", date(2029, 9, 3))
    trade("INR-MIBOR", date(2026, 12, 29))
    assert titles("calendar") == []
    business_days.open_day(NOW)
    title = "The Taipei calendar, TWTA, runs out on 2026-12-31."
    assert titles("calendar") == [title]
    for shown in (check("--tag", "house"), admin_client.get("/admin/").text):
        assert title in shown
        assert "Load its holidays for 2027," in shown
    load_records("holidays", [{"calendar": "TWTA", "date": f"2027-02-0{d}"} for d in (5, 8, 9)])
    assert titles("calendar") == []


def test_a_calendar_is_in_use_through_a_schedule_the_house_or_the_venue(db):
    def codes():
        return sorted(title.split(", ")[1] for title in titles("calendar"))

    books.open_house(NOW)
    trade("USD-SOFR", date(2029, 9, 3), calendar="USGS+HKHK")
    assert codes() == ["HKHK"]
    HOUSE_CALENDAR.set("INMU+HKHK")
    assert codes() == ["HKHK", "INMU"]
    Instrument.objects.update(listed=False)
    pair, _ = Pair.objects.get_or_create(code="USD/CNY", defaults={"price_decimals": 4})
    Instrument.objects.create(symbol="USD/CNY 5M", pair=pair, tenor="5M")
    assert codes() == ["HKHK", "INMU"]
    Participant.objects.create(code="P", lei=LEI, us_person=True, financial_entity=True, cti_code=2)
    assert codes() == ["CNBE", "HKHK", "INMU"]


def test_an_index_warns_when_contracts_fix_or_discount_on_it_past_its_end(db):
    books.open_house(date(2021, 3, 1))
    set_up_house("Oak", LEI, "OAKCGB2L", date(2021, 3, 1), ["EONIA"])
    CHECKS.set("warn")  # This house has no quotes.
    trade("EUR-EURIBOR-6M", date(2026, 3, 2))
    trade("GBP-LIBOR-6M", date(2026, 3, 2))
    trade("CHF-LIBOR-6M", date(2021, 12, 1))
    assert titles("index") == []
    business_days.open_day(date(2021, 9, 1))
    eonia, libor = (each for each in current_warnings() if each.kind == "index")
    assert (eonia.title, libor.title) == (
        "EUR-EONIA ceases on 2021-12-31.",
        "GBP-LIBOR-6M ceases on 2021-12-31.",
    )
    assert "rate-change notice to move to EUR-ESTR" in eonia.remedy
    assert "GBP-SONIA" in libor.remedy


def test_a_ceasing_index_is_needed_until_its_last_fixing_not_until_maturity(db):
    def details():
        return [each.detail for each in current_warnings() if each.kind == "index"]

    books.open_house(date(2026, 9, 30))
    trade("ZAR-JIBAR-3M", date(2027, 3, 30))  # Last fixes on 30 December, in time.
    assert details() == []
    business_days.open_day(date(2026, 10, 14))
    trade("ZAR-JIBAR-3M", date(2027, 4, 14))
    assert details() == ["Live contracts need it until 2027-01-14."]


def test_the_form_shows_each_mistake_at_its_field_and_offers_no_ceased_index(db, admin_client):
    books.open_house(NOW)
    url = reverse("admin:novate_opening_set_up")
    assert "EONIA" not in admin_client.get(url).text
    given = {"name": "", "lei": "X", "bic": "OAK", "date": "2026-12-26"}
    errors = admin_client.post(url, given).context["form"].errors
    assert set(errors) == set(given)
    assert "is a Saturday" in errors["date"][0]


def test_setting_up_clears_the_warnings_of_a_new_house_and_an_override_brings_one(db, settings):
    kinds = sorted(each.kind for each in current_warnings())
    assert kinds == ["checks", *["identity"] * 3, "set-up"]
    with pytest.raises(CommandError, match="has not been set up"):
        check("--tag", "house", "--fail-level", "WARNING")
    assert "has not been set up" not in check("--deploy", "--fail-level", "CRITICAL")
    assert "house" in check("--list-tags").split()
    set_up_house("Oak", LEI, "OAKCGB2L", NOW)
    settings.BANK_BIC, settings.HOUSE_BIC = "ELMBGB2L", "oakcgb2l"
    assert "no issues" in check("--tag", "house")
    for value, said in [("ASHCGB2L", "in place of the stored"), ("ASH", "not a valid BIC")]:
        settings.HOUSE_BIC = value
        assert said in check("--tag", "house")


def test_check_still_passes_without_a_database(tmp_path):
    absent = {"DATABASE_URL": f"postgresql:///novate?host={tmp_path}"}
    result = run(environment(tmp_path) | absent, "check", "--tag", "house")
    assert (result.returncode, "was not checked" in result.stderr) == (0, True)


def test_staff_change_a_policy_and_see_its_history(db, admin_client):
    change = reverse("admin:backoffice_policyvalue_set", args=["house_capital"])
    assert "not an amount of USD" in admin_client.post(change, {"value": "lots"}).text
    assert "2,500.00 USD" in admin_client.post(change, {"value": "2500"}, follow=True).text
    HOUSE_CAPITAL.set("7")
    history = reverse("admin:backoffice_policyvalue_change", args=["house_capital"])
    assert "2,500.00 USD" in admin_client.get(history).text


def test_an_empty_house_is_set_up_from_its_home_page(server, sign_in, admin_user):
    page = sign_in(server.url, admin_user)
    page.goto("/admin/")
    page.get_by_role("link", name="Set up the house").click()
    for name, value in {"name": "Oak <b>", "lei": LEI, "bic": "OAK", "date": str(NOW)}.items():
        page.fill(f"[name={name}]", value)
    page.get_by_role("button", name="Set up the house").click()
    assert "not a valid BIC" in page.locator("form.nv-card").inner_text()
    page.fill("[name=bic]", "OAKCGB2L")
    page.get_by_role("button", name="Set up the house").click()
    page.get_by_text("Oak <b> is set up").wait_for()
    assert page.locator("#site-name").inner_text().strip() == "Oak <b>"
    assert (business_date.today(), CHECKS.value()) == (NOW, "enforce")
    page.goto("/admin/novate/opening/")
    assert "Chosen when" in page.locator("tr", has_text="USD-SOFR").inner_text()
