"""Policies: typed, versioned, audited, and overridden by the environment."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import DatabaseError

from backoffice.errors import Refusal
from backoffice.models import AuditEntry, PolicyValue
from backoffice.policies import POLICIES
from clearing.operations.business_days import open_day
from clearing.policies import CHECKS, HOUSE_BIC, HOUSE_CAPITAL, Checks
from clearing.readers.house_calendar import next_business_date
from tests.support import ROOT, rows

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize("policy", POLICIES.values(), ids=list(POLICIES))
def test_each_policy_reads_its_own_default_and_is_in_the_manual(policy):
    assert policy.value() == policy.default
    assert any(f"`{policy.name}`" in page.read_text() for page in (ROOT / "docs").glob("*.md"))


def test_a_past_value_can_be_read_and_each_change_is_audited(novate):
    novate("policy", "house_capital", "1,000,000")
    open_day(date(2026, 12, 21))
    novate("policy", "House-Capital", "2000000.5")
    novate("policy", "house_capital", "2,000,000.50")
    open_day(date(2026, 12, 23))
    novate("policy", "house_capital", "0")
    values = [HOUSE_CAPITAL.value(date(2026, 12, day)) for day in (18, 21, 22, 23)]
    assert values == [1_000_000, Decimal("2000000.50"), Decimal("2000000.50"), 0]
    assert novate("policy", "house_capital", "--date", "2026-12-22") == "2000000.50\n"
    history = rows(novate("policy", "house_capital", "--history"))
    assert [row["effective_date"] for row in history] == ["", "2026-12-21", "2026-12-23"]
    changes = AuditEntry.objects.filter(action="policy.changed").order_by("pk")
    assert [(each.detail["old"], each.detail["new"]) for each in changes] == [
        ("0.00", "1000000.00"),
        ("1000000.00", "2000000.50"),
        ("2000000.50", "0.00"),
    ]
    with pytest.raises(DatabaseError, match="append-only"):
        PolicyValue.objects.update(value="1")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["cheques"], "no policy “cheques”. Choose from: .*checks"),
        (["checks", "off"], "not one of: enforce, warn"),
        (["checks", "warn", "--date", "2026-12-21"], "only read"),
        (["house_calendar", "GBLO+NOWHERE"], "Unknown calendar .* such as GBLO"),
        *(
            (["house_capital", text], "not an amount of USD")
            for text in ("-1", "NaN", "1e9", "10.000", "1,5", "0,500", "", "9" * 16, "€25m", "25x")
        ),
    ],
)
def test_a_bad_name_or_value_is_refused(novate, arguments, message):
    with pytest.raises(Refusal, match=message):
        novate("policy", *arguments)
    assert not PolicyValue.objects.exists()


def test_the_environment_overrides_and_the_list_says_so(novate, settings):
    CHECKS.set("ENFORCE")
    HOUSE_BIC.set("OAKCGB2L")
    settings.HOUSE_BIC = "ELMCGB2L"
    listed = {row["name"]: (row["value"], row["source"]) for row in rows(novate("policy"))}
    assert listed["checks"] == ("enforce", "stored")
    assert listed["house_capital"] == ("0.00", "default")
    assert listed["house_bic"] == ("ELMCGB2L", "NOVATE_HOUSE_BIC")
    assert (CHECKS.value(), HOUSE_BIC.value()) == (Checks.ENFORCE, "ELMCGB2L")
    settings.HOUSE_BIC = "ELM"
    assert novate("policy", "house_bic") == "ELM\n"
    with pytest.raises(Refusal, match="NOVATE_HOUSE_BIC: “ELM” is not a valid BIC"):
        HOUSE_BIC.value()


def test_the_house_calendar_decides_the_next_day_until_it_is_cleared(novate):
    novate("policy", "house_calendar", "gblo")
    assert next_business_date(date(2026, 12, 24)) == date(2026, 12, 29)
    novate("policy", "house_calendar", "none")
    assert next_business_date(date(2026, 12, 24)) == date(2026, 12, 25)


@pytest.mark.parametrize(
    ("name", "text", "stored"),
    [
        ("house_capital", "25m", "25000000.00"),
        ("house_capital", "USD 1.125 BN", "1125000000.00"),
        ("house_calendar", "London", "GBLO"),
        ("house_calendar", "usny, gblo", "USNY+GBLO"),
        ("house_calendar", "new york and TARGET", "USNY+EUTA"),
    ],
)
def test_a_value_is_read_as_people_write_it(novate, name, text, stored):
    novate("policy", name, text)
    assert novate("policy", name) == f"{stored}\n"
