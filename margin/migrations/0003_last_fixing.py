from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("margin", "0002_payments_by_contract"),
    ]

    operations = [
        migrations.AddField(
            model_name="variationrun",
            name="last_fixing",
            field=models.BigIntegerField(
                help_text="The key of the latest fixing then recorded. Later ones are news.",
                null=True,
            ),
        ),
    ]
