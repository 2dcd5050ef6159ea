import django.db.models.deletion
import django.utils.timezone
import pgtrigger.compiler
import pgtrigger.migrations
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0010_adjustments_and_status_changes"),
    ]

    operations = [
        migrations.AddField(
            model_name="valuationrun",
            name="set_aside_digest",
            field=models.CharField(blank=True, db_default="", max_length=64),
        ),
        migrations.CreateModel(
            name="SetAside",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reason", models.TextField()),
                (
                    "value",
                    models.DecimalField(decimal_places=2, max_digits=20, verbose_name="value held"),
                ),
                (
                    "paid_through",
                    models.DateField(help_text="Its payments up to this date were already final."),
                ),
                ("set_aside_on", models.DateField()),
                ("valued_again_on", models.DateField(null=True)),
                ("recorded_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("recorded_by", models.TextField()),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="clearing.contract",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract set aside",
                "verbose_name_plural": "contracts set aside",
                "constraints": [
                    models.UniqueConstraint(
                        condition=models.Q(("valued_again_on", None)),
                        fields=("contract",),
                        name="set_aside_once",
                    )
                ],
            },
        ),
        pgtrigger.migrations.AddTrigger(
            model_name="setaside",
            trigger=pgtrigger.compiler.Trigger(
                name="never_deleted",
                sql=pgtrigger.compiler.UpsertTriggerSql(
                    func="RAISE EXCEPTION 'Cannot delete from %', TG_TABLE_NAME;",
                    hash="18e94f2c948638351726d44be20847dfbfca2d82",
                    level="STATEMENT",
                    operation="DELETE OR TRUNCATE",
                    pgid="pgtrigger_never_deleted_3bc8c",
                    table="clearing_setaside",
                    when="BEFORE",
                ),
            ),
        ),
    ]
