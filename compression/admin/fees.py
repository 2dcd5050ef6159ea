"""Fees charged, and the monthly invoices."""

from collections.abc import Iterable
from functools import partial

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action, display

from auctions.admin.messages import how_it_goes
from backoffice.admin import HistoryAdmin
from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, count, count_column, link, table, url_of
from compression.models import Charge, Invoice
from compression.operations.send_invoices import send_invoice
from compression.rules.tariff import FEE_CURRENCY


@admin.register(Charge)
class ChargeAdmin(HistoryAdmin):
    menu = (50, "payments", "Fees")
    ended = count_column("contracts", "contracts ended")
    registration_fee = amount_column("registration")
    processing_fee = amount_column("processing")
    total = amount_column("amount", "amount, USD")
    list_display = [
        *("account", "business_date", "plan", "ended"),
        *("registration_fee", "processing_fee", "total"),
    ]
    fields = [*list_display, "result", "journal"]
    list_select_related = ["account"]
    search_fields = ["account__code", "account__member__code"]
    search_help_text = "Account or member code"
    export_columns = (
        *("business_date", "account__code", "plan", "contracts"),
        *("registration", "processing", "amount"),
    )


@admin.register(Invoice)
class InvoiceAdmin(CardAdmin):
    menu = (51, "request_quote")
    prints = True
    actions_detail = ["send"]
    list_display = ["number", "member", "period", "due_date", "to_pay"]
    list_select_related = ["member"]
    search_fields = ["member__code"]
    export_columns = ("member__code", "month", "due_date", "amount")

    @display(description="month", ordering="month")
    def period(self, invoice: Invoice) -> str:
        return f"{invoice.month:%B %Y}"

    def to_pay(self, invoice: Invoice) -> str:
        return amount(-invoice.amount, FEE_CURRENCY)

    def cards(self, request: HttpRequest, invoice: Invoice) -> Iterable[Card]:
        rows = [
            (
                *(link(c.result, c.account), c.business_date, c.plan, count(c.contracts)),
                *(amount(-fee) for fee in (c.registration, c.processing, c.amount)),
            )
            for c in invoice.charges()
        ]
        headers = ["Account", "Date", "Plan", "Contracts", "Registration", "Processing", "To pay"]
        yield Card(
            f"Invoice {invoice}",
            table(headers, rows),
            facts=[
                ("Member", link(invoice.member, invoice.member.name)),
                ("Month", self.period(invoice)),
                ("To pay", self.to_pay(invoice)),
                ("Due", f"{invoice.due_date}, within that day's net payments"),
            ],
            buttons=self.steps(request, invoice, send="Send to the member"),
        )

    @action(description="Send", icon="send", permissions=["operate"])
    def send(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        invoice = self.viewable(request, object_id)
        text, perform = how_it_goes(invoice.member), partial(send_invoice, invoice)
        return self.confirm(request, "Send the invoice", text, perform, back=url_of(invoice))
