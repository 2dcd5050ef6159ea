"""Moves the rate change's requests for approval, and their jobs, to the back office's."""

from django.db import migrations

KEPT = (
    *("totals", "state", "requested_at", "requested_by"),
    *("decided_at", "decided_by", "reason", "job_id"),
)


def move_approvals(apps, _):
    shared = apps.get_model("backoffice", "Approval").objects
    jobs = apps.get_model("backoffice", "Job").objects.filter(kind="compensation.approved")
    for old in apps.get_model("compensation", "Approval").objects.order_by("pk"):
        code = old.notice.code
        new = shared.create(
            kind=f"compensation.{old.step}",
            subject=code,
            arguments={"code": code, "step": old.step, "tenors": old.tenors},
            title=f"{code}: {old.step}",
            page=f"/admin/compensation/notice/{old.notice_id}/change/",
            **{name: getattr(old, name) for name in KEPT},
        )
        jobs.filter(arguments__approval_id=old.pk).update(
            kind="backoffice.approved", arguments={"title": new.title, "approval_id": new.pk}
        )


class Migration(migrations.Migration):
    dependencies = [("backoffice", "0005_approvals"), ("compensation", "0002_method")]

    operations = [
        migrations.RunPython(move_approvals, migrations.RunPython.noop),
        migrations.DeleteModel("Approval"),
    ]
