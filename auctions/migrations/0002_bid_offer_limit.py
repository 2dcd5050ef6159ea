from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("auctions", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="auction",
            name="bid_offer_limit_bp",
            field=models.DecimalField(decimal_places=6, max_digits=12, null=True),
        ),
    ]
