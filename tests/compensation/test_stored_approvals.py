"""Requests for approval that 0.1.0 kept in a table of the rate change's own, and their jobs."""

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.utils import timezone

from backoffice.admin.formats import url_of
from backoffice.jobs import runner
from backoffice.models import Approval, Job
from compensation.operations.approvals import hold_totals
from compensation.readers.timeline import jobs_of
from tests.compensation import events
from tests.compensation.events import CODE

MIGRATION = ("compensation", "0003_shared_approvals")


def test_every_request_is_kept_and_a_queued_step_still_runs(house):
    notice = events.issue()
    events.advance("allocated")
    loader = MigrationLoader(connection)
    before = loader.project_state(MIGRATION, at_end=False)
    stored = before.apps.get_model("compensation", "Approval")
    connection.check_constraints()
    with connection.schema_editor() as editor:
        editor.create_model(stored)
    job = Job.objects.create(
        kind="compensation.approved",
        title=f"{CODE}: go",
        arguments={"code": CODE, "step": "go", "approval_id": 902},
        requested_by="bob",
        background=True,
    )
    asked = {"notice_id": notice.pk, "totals": hold_totals(CODE, "go", []), "requested_by": "ann"}
    decided = asked | {"step": "go", "decided_by": "bob", "decided_at": timezone.now()}
    stored.objects.create(pk=901, state="rejected", reason="Too early", **decided)
    stored.objects.create(pk=902, state="approved", job_id=job.pk, **decided)
    stored.objects.create(pk=903, step="clear", tenors=["5Y"], **asked)
    columns = ("state", "totals", "requested_at", "decided_at", "decided_by", "reason", "job")
    old = list(stored.objects.order_by("pk").values_list(*columns))
    connection.check_constraints()

    with connection.schema_editor() as editor:
        loader.get_migration(*MIGRATION).apply(before, editor)

    assert list(Approval.objects.order_by("pk").values_list(*columns)) == old
    waiting = Approval.objects.get(state="pending")
    assert (waiting.kind, waiting.subject, waiting.page) == (
        "compensation.clear",
        CODE,
        url_of(notice),
    )
    assert waiting.arguments == {"code": CODE, "step": "clear", "tenors": ["5Y"]}
    runner.run_stored(job.pk)
    assert [each.state for each in jobs_of(notice)] == ["succeeded"]
    run = events.notice().run_of("go")
    assert (run.run_by, run.approved_by) == ("ann", "bob")
