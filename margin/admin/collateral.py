"""Deposits and withdrawals of collateral, and what it has earned."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet, Sum
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import ImportMixin
from backoffice.admin.formats import amount, amount_column, link, number, table
from backoffice.admin.forms import decimal_field, text_field
from backoffice.admin.records import load_form
from clearing.models import Account
from margin.admin.bonds import business_date_or_today
from margin.admin.display import ByAccount
from margin.models import BondMovement, CollateralIncome, CollateralMovement
from margin.readers.collateral_tables import holdings_on


class MovementForm(forms.Form):
    reference = text_field("The bank's, so that it is recorded only once.")
    account = text_field()
    currency = text_field()
    amount = decimal_field(help_text="Negative for a withdrawal. For a bond, its nominal.")
    isin = text_field("Only for a bond.", label="ISIN", required=False)


def record_movement(**movement: Any) -> str:
    loaded = load_form("collateral", [movement])
    done = f"{movement['reference']} {'is' if loaded.added else 'was already'} recorded."
    return " ".join([done, *loaded.notes])


def holdings_table(accounts: QuerySet[Account]) -> str:
    rows = [
        (
            *(held.account, held.asset, amount(held.amount), number(held.price)),
            *(number(held.haircut_pct, "%"), amount(held.value, held.currency), held.note),
        )
        for held in holdings_on(business_date_or_today(), accounts)
    ]
    headers = ["Account", "Asset", "Amount", "Price", "Haircut", "Value", "Note"]
    return table(headers, rows, "Nothing is held.")


@admin.register(CollateralMovement)
class CollateralAdmin(ImportMixin, ByAccount):
    menu = (40, "savings", "Collateral")
    import_kinds = ("collateral",)
    shown_amount = amount_column("amount", currency="currency")
    list_display = ["reference", "date", "holder", "shown_amount", "kind"]
    fields = [*list_display, "held_now", "posted_in"]
    list_select_related = ["account", "journal"]
    search_fields = [*ByAccount.search_fields, "reference__exact"]
    search_help_text = "Account code, member code or reference"
    actions_list = ["holdings", "record"]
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

    @action(description="Holdings", icon="inventory", permissions=["view"])
    def holdings(self, request: HttpRequest) -> HttpResponseBase:
        tables = [("Cash and bonds held now", holdings_table(Account.objects.all()))]
        return self.page(request, "margin/holdings.html", "Holdings", tables=tables)

    @action(description="Record a movement", icon="add", permissions=["operate"])
    def record(self, request: HttpRequest) -> HttpResponseBase:
        text = "Cash or bonds that have arrived, or a withdrawal of what is above need."
        return self.confirm(request, "Record a movement", text, record_movement, MovementForm)


@admin.register(BondMovement)
class BondMovementAdmin(ByAccount):
    menu = (42, "receipt_long")
    shown_nominal = amount_column("nominal", currency="bond.currency")
    list_display = ["reference", "business_date", "holder", "bond", "shown_nominal", "kind"]
    fields = list_display
    list_select_related = ["account", "bond"]
    search_fields = [*ByAccount.search_fields, "reference__exact", "bond__isin__iexact"]
    search_help_text = "Account code, member code, reference or ISIN"
    export_columns = ("reference", "business_date", "account__code", "bond__isin", "nominal")


@admin.register(CollateralIncome)
class CollateralIncomeAdmin(ByAccount):
    menu = (60, "percent")
    shown_amount = amount_column("amount", currency="run.currency")
    list_display = ["paid_for", "holder", "shown_amount", "value_date"]
    fields = [*list_display, "posted_in"]
    list_select_related = ["account", "run"]
    export_columns = ("run__asset", "run__date", "account__code", "run__currency", "amount")

    def paid_for(self, line: CollateralIncome) -> str:
        return str(line.run)

    def value_date(self, line: CollateralIncome) -> str:
        return str(line.run.value_date)

    def posted_in(self, line: CollateralIncome) -> str:
        return link(line.run.journal)
