from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("clearing", "0001_initial")]

    operations = [
        migrations.RunSQL(
            """
            CREATE TABLE clearing_valuation (
                run_id bigint NOT NULL,
                contract_id bigint NOT NULL,
                account_id bigint NOT NULL,
                currency varchar(3) NOT NULL,
                npv numeric(20, 2) NOT NULL,
                PRIMARY KEY (run_id, contract_id)
            ) PARTITION BY LIST (run_id)
            """,
            "DROP TABLE clearing_valuation",
        )
    ]
