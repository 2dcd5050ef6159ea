import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0006_statuses_and_adjustments"),
    ]

    operations = [
        migrations.CreateModel(
            name="Cancellation",
            fields=[
                (
                    "trade",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        serialize=False,
                        to="clearing.trade",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="CancellationRequest",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField()),
                ("business_date", models.DateField()),
                ("requested_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("withdrawn_at", models.DateTimeField(null=True)),
            ],
        ),
        pgtrigger.migrations.RemoveTrigger(
            model_name="feeditem",
            name="fixed_content",
        ),
        migrations.AlterField(
            model_name="event",
            name="kind",
            field=models.CharField(
                choices=[
                    ("clearing", "Clearing"),
                    ("allocation", "Allocation"),
                    ("transfer", "Transfer"),
                    ("netting", "Netting"),
                    ("blending", "Blending"),
                    ("multilateral", "Multilateral compression"),
                    ("restoration", "Compression undone"),
                    ("rate-change", "Rate change"),
                    ("maturity", "Maturity"),
                    ("cancellation", "Cancellation"),
                ],
                max_length=20,
            ),
        ),
        migrations.AlterField(
            model_name="feeditem",
            name="type",
            field=models.CharField(
                choices=[
                    ("registered", "Registered"),
                    ("terminated", "Terminated"),
                    ("compressed", "Compressed"),
                    ("compensated", "Compensated"),
                    ("payment-due", "Payment Due"),
                    ("trade-pending", "Trade Pending"),
                    ("trade-rejected", "Trade Rejected"),
                    ("trade-withdrawn", "Trade Withdrawn"),
                    ("trade-lapsed", "Trade Lapsed"),
                    ("trade-superseded", "Trade Superseded"),
                    ("cancel-requested", "Cancel Requested"),
                ],
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="cancellation",
            name="event",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, to="clearing.event"
            ),
        ),
        migrations.AddField(
            model_name="cancellation",
            name="replacement",
            field=models.OneToOneField(
                help_text="The trade that took its place, if it was amended.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="amends",
                to="clearing.trade",
            ),
        ),
        migrations.AddField(
            model_name="cancellationrequest",
            name="member",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="clearing.member"
            ),
        ),
        migrations.AddField(
            model_name="cancellationrequest",
            name="trade",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="cancellation_requests",
                to="clearing.trade",
            ),
        ),
        migrations.AddField(
            model_name="feeditem",
            name="cancellation_request",
            field=models.ForeignKey(
                db_constraint=False,
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.DO_NOTHING,
                related_name="+",
                to="clearing.cancellationrequest",
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cancellation",
            trigger=pgtrigger.compiler.Trigger(
                name="append_only",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'History is append-only: cannot % %', TG_OP, TG_TABLE_NAME;",
                    hash="973c52221106d136574ecacae618ab559c55f5c8",
                    level="STATEMENT",
                    operation="UPDATE OR DELETE OR TRUNCATE",
                    pgid="pgtrigger_append_only_fcd8e",
                    table="clearing_cancellation",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="cancellationrequest",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot delete from %', TG_TABLE_NAME;",
                    hash="5df1b36dbd37638cc067506f34ff1e8f520a57a3",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_56917",
                    table="clearing_cancellationrequest",
                    when="BEFORE",
                ),
            ),
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="feeditem",
            trigger=pgtrigger.compiler.Trigger(
                name="fixed_content",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    condition='WHEN (OLD."id" IS DISTINCT FROM (NEW."id") OR OLD."member_id" IS DISTINCT FROM (NEW."member_id") OR OLD."type" IS DISTINCT FROM (NEW."type") OR OLD."account_id" IS DISTINCT FROM (NEW."account_id") OR OLD."business_date" IS DISTINCT FROM (NEW."business_date") OR OLD."recorded_at" IS DISTINCT FROM (NEW."recorded_at") OR OLD."event_id" IS DISTINCT FROM (NEW."event_id") OR OLD."opened_count" IS DISTINCT FROM (NEW."opened_count") OR OLD."ended_count" IS DISTINCT FROM (NEW."ended_count") OR OLD."opened" IS DISTINCT FROM (NEW."opened") OR OLD."ended" IS DISTINCT FROM (NEW."ended") OR OLD."journal_id" IS DISTINCT FROM (NEW."journal_id") OR OLD."currency" IS DISTINCT FROM (NEW."currency") OR OLD."amount" IS DISTINCT FROM (NEW."amount") OR OLD."value_date" IS DISTINCT FROM (NEW."value_date") OR OLD."submission_id" IS DISTINCT FROM (NEW."submission_id") OR OLD."cancellation_request_id" IS DISTINCT FROM (NEW."cancellation_request_id"))',
                    func="RAISE EXCEPTION 'pgtrigger: Cannot update rows from % table', TG_TABLE_NAME;",
                    hash="e30027357f6825b677f366ad6b066edec1ff3ef3",
                    operation="UPDATE",
                    pgid="pgtrigger_fixed_content_b6bc7",
                    table="clearing_feeditem",
                    when="BEFORE",
                ),
            ),
        ),
    ]
