from datetime import date
from decimal import Decimal

from margin.admin import variation
from tests.margin.closes import SEASONED, close, fridays_coupon, line
from tests.support.books import trade


def test_a_closes_page_lists_the_largest_payments_and_adds_up_the_rest(
    market, admin_client, monkeypatch
):
    monkeypatch.setattr(variation, "MOST_LISTED", 1)
    trade(**SEASONED, fees=((date(2020, 10, 16), Decimal("70.25")),))
    close(date(2020, 10, 15))
    found = line("BETA-H", date(2020, 10, 15))
    page = admin_client.get(f"/admin/margin/variation/{found.pk}/change/").content.decode()
    for text in ("Leg 2", f"{fridays_coupon():,}", "1 more", "70.25", f"{-found.left_out:,}"):
        assert text in page
