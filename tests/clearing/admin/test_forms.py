"""The admin's forms for FpML, allocations, transfers and reference data."""

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from clearing.models import Contract, FpmlMessage
from clearing.operations.allocations import flag_unallocated
from clearing.readers.conventions import load_conventions
from tests.support.books import TODAY, trade
from tests.support.fpml import example

pytestmark = pytest.mark.usefixtures("house")


@pytest.fixture
def submit(admin_client):
    def post(name, /, *arguments, **values):
        url = reverse(f"admin:clearing_{name}", args=arguments)
        return admin_client.post(url, values, follow=True).text

    return post


def live(account):
    return [c.notional for c in Contract.objects.live_on(TODAY).filter(account__code=account)]


def test_an_upload_is_answered_either_way(submit, admin_client):
    def upload(source):
        return submit("fpmlmessage_upload", file=SimpleUploadedFile(source.name, source.data))

    page = upload(example("swap", ("USD-LIBOR-BBA", "&lt;img src=x&gt;")))
    assert ("Unknown index" in page, "<img src=x>" in page) == (True, False)
    assert "Cleared as trade" in upload(example("swap"))
    names = [b"<clearingRefused", b"<clearingConfirmed"]
    for message, name in zip(FpmlMessage.objects.order_by("pk"), names, strict=True):
        url = reverse("admin:clearing_fpmlmessage_download_answer", args=[message.pk])
        assert name in admin_client.get(url).content


def test_a_flagged_trade_is_allocated_and_then_transferred(submit, admin_client):
    contract, _ = trade("BETA-H", "ALPHA-S", trade_id="BLOCK")
    flag_unallocated(TODAY)
    waiting = reverse("admin:clearing_unallocatedcontract_changelist")
    assert "Left at the close of 2020-10-14" in admin_client.get(waiting).text
    page = admin_client.get(f"{waiting}{contract.pk}/change/").text
    assert ("Left at the close" in page, "(&#x27;late" in page) == (True, False)
    step = ("unallocatedcontract_allocate", contract.pk)
    assert "must add up exactly" in submit(*step, reference="N1", shares="ALPHA-C1 60m")
    submit(*step, reference="N1", shares="ALPHA-C1 60m\nALPHA-C2, 40,000,000")
    assert "BLOCK" not in admin_client.get(waiting).text
    route = {"from_account": "ALPHA-C2", "to_account": "ALPHA-H"}
    submit("transfer_make", reference="X1", trade_id="BLOCK", notional="15m", **route)
    assert (live("ALPHA-C1"), live("ALPHA-C2"), live("ALPHA-H")) == ([6e7], [2.5e7], [1.5e7])


def test_reference_data_is_added_by_form(submit):
    submit("calendar_add_calendar", code="sest", name="Stockholm", rules="Sweden")
    assert "Closed" in submit("holiday_add_holiday", calendar="SEST", date="2021-03-16")
    index = {"name": "SEK-SWESTR", "currency": "SEK", "kind": "overnight", "calendar": "SEST"}
    index |= {"day_count": "ACT/360", "fixed_day_count": "ACT/360", "fixed_frequency": "1Y"}
    index |= {"business_day_rule": "MODFOLLOWING", "fixing_days": 0, "spot_days": 2}
    assert "Payment lag: " in submit("index_add_index", payment_lag="soon", **index)
    assert "USD-SOFR" in submit("index_add_index", payment_lag=1, **index)
    assert load_conventions().index("SEK-SWESTR").payment_lag == 1
