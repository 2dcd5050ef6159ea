from backoffice.admin.formats import list_url, url_of
from backoffice.loading import load_records
from clearing.policies import CHECKS
from margin import models
from tests.margin.closes import deposit
from tests.margin.collateral import BUND, NOTE, collateral_scene, load_bond, load_rate, request
from tests.margin.operations.test_collection import run

MODELS = (
    *(models.MarginCall, models.CollateralMovement, models.BondMovement, models.Bond),
    *(models.CollateralRule, models.CollateralRequest, models.CollateralIncome),
)


def fill(house):
    """Put a row on every page, and return a substitution that is pending."""
    collateral_scene()
    load_bond(BUND, price=None)
    load_rate()
    deposit(house["BETA-H"], 2_500_000, currency=BUND)
    load_records("haircuts", [{"issuer": "FR", "up_to_years": 10, "haircut_pct": "7.5"}])
    asked = request("S1", "ALPHA-H", NOTE, 1000, "EUR", 900)
    CHECKS.set("enforce")
    run(house["BETA-H"], USD=1_250_000)
    return asked


def test_staff_see_collateral_and_approve_a_substitution(house, admin_client):
    asked = fill(house)
    addresses = [f"{list_url(models.CollateralMovement)}holdings/", "/admin/"]
    for model in MODELS:
        addresses += [list_url(model), url_of(model.objects.last())]
    shown = "".join(admin_client.get(address).content.decode() for address in addresses)
    for text in (
        *("1,250,000.00 USD", "Awaiting the bank", "it has no price", "960.00 USD"),
        *("7.5% to 10Y", "Coupon of 2020-10-15", "Decide collateral requests"),
    ):
        assert text in shown
    assert "Record the deposit" not in shown  # The call's order is with the bank.
    step = f"{list_url(models.CollateralRequest)}{asked.pk}/grant/"
    done = admin_client.post(step, {"receipt": "BANK-7"}, follow=True)
    assert f"Have the custodian deliver 1,000.00 {NOTE} to ALPHA" in done.content.decode()
