"""Each account's variation margin, close by close."""

from django.contrib import admin

from backoffice.admin.formats import amount_column, link
from margin.admin.display import ByAccount, amounts_table
from margin.models import Variation


@admin.register(Variation)
class VariationAdmin(ByAccount):
    menu = (30, "swap_vert")
    amounts = tuple(map(amount_column, ("variation_margin", "price_alignment", "coupons", "fees")))
    list_display = ["close", "holder", "currency", amount_column("value"), *amounts, "value_date"]
    fields = ["close", "holder", "contracts", "workings", "value_date", "posted_in"]
    list_select_related = ["account"]
    export_columns = (
        *("run_id", "account__code", "currency", "previous_value", "value", "variation_margin"),
        *("price_alignment", "coupons", "fees", "value_date"),
    )

    @admin.display(ordering="run_id")
    def close(self, line: Variation) -> str:
        return str(line.run_id)

    def workings(self, line: Variation) -> str:
        due = line.variation_margin + line.price_alignment + line.coupons + line.fees
        parts = [
            ("Value at this close", line.value),
            ("Value at the last close", line.previous_value),
            ("Variation margin", line.variation_margin),
            ("Price alignment", line.price_alignment),
            ("Coupons", line.coupons),
            ("Fees", line.fees),
            ("For the account to receive", due),
        ]
        return amounts_table(parts, line.currency)

    def posted_in(self, line: Variation) -> str:
        return link(line.run.journal)
