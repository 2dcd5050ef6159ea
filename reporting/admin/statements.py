"""Each member's statement, on screen and to download."""

from datetime import date
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.urls import reverse

from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, count, link_to, list_url, table
from backoffice.admin.forms import date_field
from backoffice.failures import refusals
from backoffice.scope import Scope
from clearing.models import Entry
from clearing.readers import business_date
from clearing.readers.ledger_items import ITEMS, TIMING
from reporting.admin.sending import SendingAdmin
from reporting.models import DailyReport, Statement
from reporting.readers.statements import Line, statement

SECTIONS = {
    "payment": ("Net payments", ["side", "amount", "value_date", "reference", "state"]),
    "position": ("Positions", ["account", "item", "contracts", "amount"]),
    "cash": ("Cash posted", ["account", "item", "amount", "value_date"]),
    "margin": ("Margin", ["account", "item", "amount"]),
    "activity": ("Activity", ["account", "item", "contracts"]),
}


class DateForm(forms.Form):
    date = date_field(required=False)


@admin.register(Statement)
class StatementAdmin(SendingAdmin):
    menu = (80, "description")
    download_kinds = ("statement",)
    list_display = ["code", "name"]
    search_fields = ["code", "name"]

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        member = self.viewable(request, object_id)
        asked = DateForm(request.GET)
        day = asked.cleaned_data["date"] if asked.is_valid() else None
        try:
            day = day or _last_close() or business_date.today()
            context = self._contents(member.code, day)
        except refusals() as refusal:
            context = {"refusal": str(refusal)}
        form, title = DateForm(initial={"date": day}), f"Statement of {member.name}"
        if self.has_operate_permission(request):
            context["send"] = reverse(
                "admin:reporting_statement_send", args=[member.pk], query={"date": day}
            )
        return self.page(request, "reporting/statement.html", title, form=form, **context)

    def _contents(self, member: str, day: date) -> dict[str, Any]:
        lines = statement(day, Scope(member))
        return {
            "csv": self.download_link("CSV", "statement", day, member=member),
            "xlsx": self.download_link("XLSX", "statement", day, member=member, xlsx=True),
            "sections": [
                Card(title, _table([line for line in lines if line.section == name], columns))
                for name, (title, columns) in SECTIONS.items()
            ],
        }


def _last_close() -> date | None:
    return DailyReport.objects.order_by("date").values_list("date", flat=True).last()


def _table(lines: list[Line], columns: list[str]) -> str:
    def cell(line: Line, column: str) -> object:
        if column == "amount":
            return amount(line.amount, line.currency)
        if column == "contracts":
            return count(line.contracts)
        value = getattr(line, column)
        if column == "item" and line.section == "cash":
            return _cash_link(line)
        if column == "reference" and value:
            return link_to(reverse("find", query={"q": value}), value)
        return (
            value.replace("-", " ").capitalize() if column in ("item", "side", "state") else value
        )

    headers = [column.replace("_", " ").capitalize() for column in columns]
    return table(headers, ([cell(line, column) for column in columns] for line in lines))


def _cash_link(line: Line) -> str:
    """A cash line sums the entries that its link lists, and each of those explains itself."""
    kind = Entry.Kind.VARIATION_MARGIN if line.item == TIMING else line.item
    same = {"kind__exact": kind, "currency": line.currency, "value_date": line.value_date}
    return link_to(list_url(Entry, q=line.account, **same), ITEMS[line.item])
