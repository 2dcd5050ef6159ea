from django.db import migrations


class Migration(migrations.Migration):
    """Rate-limit counters need not survive a crash, and every request writes one."""

    dependencies = [("backoffice", "0001_initial")]

    operations = [
        migrations.RunSQL(
            "ALTER TABLE backoffice_requestcount SET UNLOGGED", migrations.RunSQL.noop
        )
    ]
