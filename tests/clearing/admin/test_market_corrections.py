"""Correcting a fixing by an import in the admin, and the refusal of a file in one round."""

from decimal import Decimal

import pytest
from django.urls import reverse

from backoffice.admin.formats import url_of
from backoffice.loading import load
from backoffice.models import Approval
from backoffice.tables import Problems, Source
from clearing.models import Fixing
from clearing.policies import CHECKS
from tests.support.api import staff, upload


def import_fixing(client, rate):
    file = upload("sofr.csv", f"date,index,rate_pct\n2020-10-13,USD-SOFR,{rate}\n")
    form = {"import_file": file, "format": 0, "resource": 0}
    preview = client.post(reverse("admin:clearing_fixing_import"), form)
    confirmed = {k: v for k, v in preview.context["confirm_form"].initial.items() if v is not None}
    return client.post(reverse("admin:clearing_fixing_process_import"), confirmed)


def in_force():
    return Fixing.objects.latest("version").value * 100


def test_where_checks_are_enforced_a_changed_fixing_waits_for_a_second_person(
    house, client, django_capture_on_commit_callbacks
):
    client.force_login(staff("operator"))
    for checks, rate in [("enforce", "0.09"), ("warn", "0.1")]:
        CHECKS.set(checks)
        with django_capture_on_commit_callbacks(execute=True):
            import_fixing(client, rate)
        assert in_force() == Decimal(rate)
    CHECKS.set("enforce")
    answer = import_fixing(client, "0.11")
    approval = Approval.objects.get(state="pending")
    assert (answer.url, in_force()) == (url_of(approval), Decimal("0.1"))
    assert "from 0.1% to 0.11%" in client.get(answer.url).text
    client.force_login(staff("approver"))
    with django_capture_on_commit_callbacks(execute=True):
        client.post(url_of(approval), {"approve": ""})
    assert in_force() == Decimal("0.11")


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("fixings", "date,index,rate_pct\n2020-10-13,USD-SOFR,x\n2020-10-13,NOWHERE,1"),
        (
            "adjustments",
            "reference,from_account,currency,amount,reason\nA,BETA-H,USD,x,Why\nB,NOWHERE,USD,1,Why",
        ),
        ("credit-lines", "participant,counterparty,limit\nA,B,x\nNOWHERE,B,1"),
    ],
)
def test_an_unreadable_cell_does_not_hide_another_rows_fault(house, kind, text):
    with pytest.raises(Problems, match=r"(?s)row 2.*row 3.*NOWHERE"):
        load(kind, [Source("rows.csv", text.encode())])
