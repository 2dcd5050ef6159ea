"""Home leads a new house to its first trade."""

from clearing.operations.business_days import open_day
from tests.margin.closes import deposit
from tests.support.books import TODAY

QUOTES, COLLATERAL = "Enter or import the first quotes", "Record the first collateral"


def test_a_house_without_quotes_is_asked_for_them(admin_client):
    open_day(TODAY)
    home = admin_client.get("/admin/").text
    assert QUOTES in home
    assert COLLATERAL not in home


def test_accounts_without_cover_are_asked_for_collateral(market, admin_client):
    home = admin_client.get("/admin/").text
    assert COLLATERAL in home
    assert QUOTES not in home
    deposit(market["BETA-H"], 1_000)
    assert COLLATERAL not in admin_client.get("/admin/").text
