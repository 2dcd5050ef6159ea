"""Opening a later day by hand. The house is on Wednesday 14 October 2020."""

from datetime import date

import pytest

from backoffice.errors import Refusal
from clearing.operations.business_days import jump_to
from clearing.policies import CHECKS, HOUSE_CALENDAR
from clearing.readers.business_date import today
from tests.support.books import TODAY


@pytest.mark.parametrize(
    ("day", "doubt"),
    [
        (date(2020, 10, 17), "Saturday 2020-10-17 is not a business day"),
        (date(2020, 10, 29), "is 11 business days after 2020-10-14. .* skips 10 business days"),
        (date(2020, 11, 11), "Wednesday 2020-11-11 is not a business day"),
    ],
)
def test_a_doubtful_day_needs_confirming(house, novate, day, doubt):
    CHECKS.set("enforce")
    HOUSE_CALENDAR.set("USNY")
    with pytest.raises(Refusal, match=f"{doubt}.*--confirm"):
        novate("open_day", day)
    assert today() == TODAY
    novate("open_day", day, "--confirm")
    assert (today(), jump_to(day)) == (day, f"{day} is already open.")


def test_ten_business_days_on_needs_no_confirming(house):
    CHECKS.set("enforce")
    assert jump_to(date(2020, 10, 28)).startswith("Opened 2020-10-28. Passed over")


def test_a_house_that_only_warns_opens_the_day_and_says_so(house):
    assert "Opened 2020-10-18. Sunday 2020-10-18 is not" in jump_to(date(2020, 10, 18))


def test_the_admin_always_asks_and_says_how_many_days_are_skipped(house, admin_client):
    url = "/admin/clearing/businessday/open_day/"
    asked = admin_client.post(url, {"day": "2020-10-20"}, follow=True)
    assert "leaves 2020-10-14 unclosed and skips 3 business days" in asked.text
    assert today() == TODAY
    admin_client.post(asked.redirect_chain[-1][0])
    assert today() == date(2020, 10, 20)
