from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("clearing", "0002_valuation_table"),
    ]

    operations = [
        migrations.AlterField(
            model_name="quote",
            name="tenor",
            field=models.CharField(max_length=21),
        ),
    ]
