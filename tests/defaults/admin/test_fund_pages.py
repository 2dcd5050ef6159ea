from django.urls import reverse

from backoffice.admin.formats import list_url, url_of
from clearing.operations import business_days
from defaults.models import FundMovement, FundSizing, StressRun, StressScenario, Waterfall
from defaults.readers.scenarios import scenarios_in_use
from tests.defaults.api_examples import funded_house
from tests.support.api import staff
from tests.support.books import TODAY


def test_staff_read_the_fund_and_take_its_steps(house, client):
    funded_house()
    business_days.open_day(TODAY.replace(day=15))
    client.force_login(staff("approver"))

    def page(url, data=None):
        response = client.get(url) if data is None else client.post(url, data, follow=True)
        assert response.status_code == 200
        return response.getvalue().decode(errors="replace")

    def step(name, *arguments, **data):
        return page(reverse(f"admin:defaults_{name}", args=arguments), data)

    run, waterfall = StressRun.objects.get(), Waterfall.objects.first()
    overview = page(list_url(FundSizing))
    assert all(text in overview for text in (f"{run.cover_two:,} USD", "Replenishment", "<canvas"))
    assert "parallel-down" in page(url_of(FundSizing.objects.get()))
    assert "ALPHA-C1" in page(url_of(run))
    assert "Not covered" in page(list_url(StressRun))
    assert "US Treasury" in page(list_url(StressScenario))
    assert "-112.00 bp" in page(
        reverse("admin:defaults_stressscenario_change", args=["usd-2023-03"])
    )
    assert "members that missed a lot" in page(url_of(waterfall))
    statement = page(reverse("admin:defaults_waterfall_statement", args=[waterfall.pk, "ALPHA"]))
    assert "250,000.00 x 1,000,000.00 / 1,000,000.00 = 250,000.00" in statement
    assert page(reverse("admin:defaults_waterfall_statements", args=[waterfall.pk])).startswith(
        "PK"
    )

    assert "the default of ALPHA, BETA in" in step("waterfall_run_drill")
    assert "The fund is sized at" in step("fundsizing_resize")
    beta = house["BETA-H"].member_id
    assert "R1 is recorded" in step("fundmovement_record", reference="R1", member=beta, amount=5)
    assert "R1" in page(list_url(FundMovement))
    assert "flattener is retired" in step("stressscenario_retire", "flattener")
    assert "flattener" not in [scenario.name for scenario in scenarios_in_use()]

    client.force_login(staff("viewer"))
    assert "Run a drill" not in page(list_url(FundSizing))
    assert client.post(reverse("admin:defaults_fundsizing_resize")).status_code == 403
