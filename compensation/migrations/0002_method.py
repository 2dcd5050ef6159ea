"""Notices from release 0.1.0 name no method, and were worked out with flows held fixed.

A new column says so, since neither a registered notice nor any notice's versions may be edited.
"""

from django.db import migrations, models

HELP = "For terms that name no method: the default when the notice was first issued."


class Migration(migrations.Migration):
    dependencies = [("compensation", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="default_method",
            field=models.CharField(default="fixed-flows", help_text=HELP, max_length=20),
        ),
        migrations.AlterField(
            model_name="notice",
            name="default_method",
            field=models.CharField(default="ladder-difference", help_text=HELP, max_length=20),
        ),
        migrations.AlterField(
            model_name="ladderpoint",
            name="tenor",
            field=models.CharField(max_length=40),
        ),
    ]
