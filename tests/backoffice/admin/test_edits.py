"""An admin form's inline rows, on the audit trail."""

from backoffice.admin.formats import url_of
from backoffice.models import AuditEntry
from compression.models import FeePlan, PlanChoice


def test_added_changed_and_deleted_rows_are_recorded_by_name(house, admin_client):
    plan = FeePlan.objects.create(code="own", name="Own")
    moved, gone = (
        PlanChoice.objects.create(plan=plan, account=house[code]) for code in ("ALPHA-H", "BETA-H")
    )
    form = {"name": "Own", "bands-TOTAL_FORMS": 0, "bands-INITIAL_FORMS": 0}
    form |= {"choices-TOTAL_FORMS": 4, "choices-INITIAL_FORMS": 2}
    rows = [
        {"id": moved.pk, "account": house["GAMMA-H"].pk},
        {"id": gone.pk, "account": gone.account_id, "DELETE": "on"},
        {"account": house["DELTA-H"].pk},
        {"DELETE": "on"},
    ]
    for number, row in enumerate(rows):
        form |= {f"choices-{number}-{name}": value for name, value in row.items()}
    assert admin_client.post(url_of(plan), form).status_code == 302
    detail = AuditEntry.objects.get(action="feeplan.changed").detail
    accounts = [name for name in detail["new"] if name.endswith(": account")]
    assert {(detail["old"][name], detail["new"][name]) for name in accounts} == {
        ("ALPHA-H", "GAMMA-H"),
        ("BETA-H", ""),
        ("", "DELTA-H"),
    }
