"""Each account's variation margin, close by close."""

from collections.abc import Iterator
from datetime import date

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db.models.functions import Abs
from django.http import Http404, HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import URLPattern, re_path

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, count, link, table
from backoffice.admin.sums import table_with_total
from backoffice.failures import refusals
from clearing.models import Contract, Entry
from clearing.readers.cancellations import cancelled_contracts
from margin.admin.by_contract import workings_cards, workings_link
from margin.admin.display import ByAccount, amounts_table
from margin.models import ContractPayment, Variation
from margin.readers.contract_explanations import explain_contract, payment_note
from pricing.valuation.instalments import FEE_LEG

MOST_LISTED = 50


@admin.register(Variation)
class VariationAdmin(ByAccount, CardAdmin):
    menu = (30, "swap_vert")
    amounts = tuple(map(amount_column, ("variation_margin", "price_alignment", "coupons", "fees")))
    list_display = ["close", "holder", "currency", amount_column("value"), *amounts, "value_date"]
    list_select_related = ["account"]
    export_columns = (
        *("run_id", "account__code", "currency", "previous_value", "value", "variation_margin"),
        *("price_alignment", "coupons", "fees", "value_date", "left_out"),
    )

    @admin.display(ordering="run_id")
    def close(self, line: Variation) -> str:
        return str(line.run_id)

    def get_urls(self) -> list[URLPattern]:
        view = self.admin_site.admin_view(self.contract_view)
        route = r"^([0-9]{4}-[0-9]{2}-[0-9]{2})/contracts/([0-9]{1,18})/$"
        return [re_path(route, view, name="margin_variation_contract"), *super().get_urls()]

    def contract_view(self, request: HttpRequest, close: str, pk: str) -> HttpResponseBase:
        if not self.has_view_permission(request):
            raise PermissionDenied
        contract = get_object_or_404(Contract, pk=pk)
        try:
            day = date.fromisoformat(close)
        except ValueError:
            raise Http404 from None
        try:
            cards = list(workings_cards(explain_contract(contract, day)))
        except refusals() as refusal:
            cards = [Card(str(contract), alert=str(refusal))]
        return self.show(request, f"{contract} at the close of {day}", cards)

    def cards(self, request: HttpRequest, line: Variation) -> Iterator[Card]:
        entries = Entry.objects.filter(
            journal=line.run.journal_id, account=line.account_id, currency=line.currency
        )
        rows = [
            (link(entry, entry.get_kind_display()), entry.value_date, amount(entry.amount))
            for entry in entries.order_by("pk")
        ]
        due = amount(line.variation_margin + line.price_alignment + line.coupons + line.fees)
        headers = ["Item", "Value date", line.currency]
        yield Card(
            f"Close of {line.run_id}",
            table_with_total(headers, rows, "For the account to receive", due),
            facts=[
                ("Account", self.holder(line)),
                ("Contracts", count(line.contracts)),
                ("Posted in", link(line.run.journal)),
            ],
            note="Each item leads to its contracts.",
        )
        parts = [
            ("Value of the contracts", line.value + line.left_out),
            ("Left out, since it is paid by the next business date", line.left_out),
            ("Value margined at this close", line.value),
            ("Value margined at the last close", line.previous_value),
            ("Variation margin", line.variation_margin),
        ]
        yield Card("Variation margin", amounts_table(parts, line.currency))
        yield Card("The largest coupons and fees", self.payments(line))

    def payments(self, line: Variation) -> str:
        posted = line.run.payments.filter(account=line.account_id, currency=line.currency)
        largest = posted.select_related("contract").order_by(Abs("amount").desc(), "pk")
        cancelled = cancelled_contracts(line.run.since, line.run.date)
        rows: list[tuple[str, ...]] = [
            (
                workings_link(p.contract, p.contract_id, line.run_id),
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


def _what(payment: ContractPayment, is_cancelled: bool) -> str:
    text = "Fee" if payment.leg == FEE_LEG else f"Leg {payment.leg}"
    return ", ".join(filter(None, [text, payment_note(payment, is_cancelled)]))
