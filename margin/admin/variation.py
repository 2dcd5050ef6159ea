"""Each account's variation margin, close by close."""

from django.contrib import admin
from django.db.models.functions import Abs

from backoffice.admin.formats import amount, amount_column, link, table
from clearing.readers.cancellations import cancelled_contracts
from margin.admin.display import ByAccount, amounts_table
from margin.models import ContractPayment, Variation
from pricing.valuation.instalments import FEE_LEG

MOST_LISTED = 50


@admin.register(Variation)
class VariationAdmin(ByAccount):
    menu = (30, "swap_vert")
    amounts = tuple(map(amount_column, ("variation_margin", "price_alignment", "coupons", "fees")))
    list_display = ["close", "holder", "currency", amount_column("value"), *amounts, "value_date"]
    fields = ["close", "holder", "contracts", "workings", "value_date", "payments", "posted_in"]
    list_select_related = ["account"]
    export_columns = (
        *("run_id", "account__code", "currency", "previous_value", "value", "variation_margin"),
        *("price_alignment", "coupons", "fees", "value_date", "left_out"),
    )

    @admin.display(ordering="run_id")
    def close(self, line: Variation) -> str:
        return str(line.run_id)

    def workings(self, line: Variation) -> str:
        due = line.variation_margin + line.price_alignment + line.coupons + line.fees
        parts = [
            ("Value of the contracts", line.value + line.left_out),
            ("Left out, since it is paid by the next business date", line.left_out),
            ("Value margined at this close", line.value),
            ("Value margined at the last close", line.previous_value),
            ("Variation margin", line.variation_margin),
            ("Price alignment", line.price_alignment),
            ("Coupons", line.coupons),
            ("Fees", line.fees),
            ("For the account to receive", due),
        ]
        return amounts_table(parts, line.currency)

    @admin.display(description="coupons and fees")
    def payments(self, line: Variation) -> str:
        posted = line.run.payments.filter(account=line.account_id, currency=line.currency)
        largest = posted.select_related("contract").order_by(Abs("amount").desc(), "pk")
        cancelled = cancelled_contracts(line.run.since, line.run.date)
        rows: list[tuple[str, ...]] = [
            (
                link(p.contract),
                _what(p, p.contract_id in cancelled),
                str(p.payment_date),
                str(p.value_date),
                amount(p.amount),
            )
            for p in largest[:MOST_LISTED]
        ]
        if not rows:
            return "Not recorded by contract." if line.coupons or line.fees else "None."
        if others := posted.count() - len(rows):
            rest = line.coupons + line.fees - sum(p.amount for p in largest[:MOST_LISTED])
            rows.append(("", f"{others:,} more", "", "", amount(rest)))
        return table(["Contract", "For", "Due", "Value date", line.currency], rows)

    def posted_in(self, line: Variation) -> str:
        return link(line.run.journal)


def _what(payment: ContractPayment, is_cancelled: bool) -> str:
    text = "Fee" if payment.leg == FEE_LEG else f"Leg {payment.leg}"
    if is_cancelled:
        return f"{text}, given back on cancellation"
    if payment.is_difference:
        text += ", difference from an earlier close"
    return f"{text}, on a projected fixing" if payment.is_estimate else text
