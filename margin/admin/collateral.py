"""Deposits and withdrawals of collateral."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Sum
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import ImportMixin
from backoffice.admin.formats import amount, amount_column, link
from backoffice.admin.forms import decimal_field, text_field
from backoffice.admin.records import load_form
from margin.admin.display import ByAccount
from margin.models import CollateralMovement


class MovementForm(forms.Form):
    reference = text_field("The bank's, so that it is recorded only once.")
    account = text_field()
    currency = text_field()
    amount = decimal_field(help_text="Negative for a withdrawal.")


def record_movement(**movement: Any) -> str:
    added = load_form("collateral", [movement]).added
    return f"{movement['reference']} {'is' if added else 'was already'} recorded."


@admin.register(CollateralMovement)
class CollateralAdmin(ImportMixin, ByAccount):
    menu = (40, "savings", "Collateral")
    import_kinds = ("collateral",)
    shown_amount = amount_column("amount", currency="currency")
    list_display = ["reference", "date", "holder", "shown_amount"]
    fields = [*list_display, "held_now", "posted_in"]
    list_select_related = ["account", "journal"]
    search_fields = [*ByAccount.search_fields, "reference__exact"]
    search_help_text = "Account code, member code or reference"
    actions_list = ["record"]
    export_columns = ("reference", "account__code", "currency", "amount")

    def date(self, movement: CollateralMovement) -> str:
        return str(movement.journal.business_date)

    def held_now(self, movement: CollateralMovement) -> str:
        same = CollateralMovement.objects.filter(
            account=movement.account, currency=movement.currency
        )
        return amount(same.aggregate(held=Sum("amount"))["held"], movement.currency)

    def posted_in(self, movement: CollateralMovement) -> str:
        return link(movement.journal)

    @action(description="Record a movement", icon="add", permissions=["operate"])
    def record(self, request: HttpRequest) -> HttpResponseBase:
        text = "A deposit that the bank has received, or a withdrawal of what is above need."
        return self.confirm(request, "Record a movement", text, record_movement, MovementForm)
