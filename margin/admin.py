from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import Sum
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import get_object_or_404
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin, ImportMixin
from backoffice.admin.formats import amount, amount_column, link, table
from backoffice.admin.forms import decimal_field, text_field
from clearing.admin.records import load_form
from margin import jobs
from margin.models import CollateralMovement, MarginCall, Requirement, Variation

CALL_COLOURS = {"Open": "danger", "Met": "success", "Superseded": ""}


class MovementForm(forms.Form):
    reference = text_field("The bank's, so that it is recorded only once.")
    account = text_field()
    currency = text_field()
    amount = decimal_field(help_text="Negative for a withdrawal.")


def _record(**movement: Any) -> str:
    added = load_form("collateral", [movement]).added
    return f"{movement['reference']} {'is' if added else 'was already'} recorded."


class ByAccount(HistoryAdmin):
    search_fields = ["account__code__iexact", "account__member__code__iexact"]
    search_help_text = "Account or member code"

    @admin.display(description="account", ordering="account__code")
    def holder(self, record: Any) -> str:
        return link(record.account, getattr(record, "name", None))


@admin.register(MarginCall)
class MarginCallAdmin(HistoryAdmin):
    menu = (10, "notification_important")
    list_display = ["__str__", "holder", "called", "status", "due_date", "made_by"]
    fields = ["holder", "called", "status", "due_date", "made_by", "ended_at", "workings"]
    list_filter = ["state", "requirement__run__kind"]
    list_select_related = ["requirement__run", "requirement__account"]
    search_fields = ["requirement__name__iexact", "requirement__account__member__code__iexact"]
    search_help_text = "Account, omnibus or member code"
    actions_list = ["call_intraday"]
    actions_detail = ["record_deposit"]
    export_columns = (
        *("id", "requirement__name", "requirement__currency", "requirement__shortfall"),
        *("due_date", "state"),
    )

    @admin.display(description="account", ordering="requirement__name")
    def holder(self, call: MarginCall) -> str:
        return link(call.requirement.account, call.requirement.name)

    @admin.display(description="amount", ordering="requirement__shortfall")
    def called(self, call: MarginCall) -> str:
        return amount(call.requirement.shortfall, call.requirement.currency)

    @display(description="state", ordering="state", label=CALL_COLOURS)
    def status(self, call: MarginCall) -> str:
        return call.get_state_display()

    def made_by(self, call: MarginCall) -> str:
        return str(call.requirement.run)

    def workings(self, call: MarginCall) -> str:
        return _workings(call.requirement)

    @action(description="Call intraday margin", icon="bolt", permissions=["operate"])
    def call_intraday(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "Compares each account's collateral with its initial margin and its loss since the "
            "last close, on the latest quotes. The calls take the place of those now open."
        )
        return self.confirm(request, "Call intraday margin", text, jobs.intraday.submit)

    def has_deposit_permission(self, request: HttpRequest, object_id: str = "") -> bool:
        calls = MarginCall.objects.filter(state=MarginCall.State.OPEN)
        is_open = str(object_id).isdecimal() and calls.filter(pk=object_id).exists()
        return is_open and self.has_operate_permission(request)

    @action(description="Record the deposit", icon="savings", permissions=["deposit"])
    def record_deposit(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        due = get_object_or_404(Requirement, call=object_id)
        initial = {"account": due.account.code, "currency": due.currency, "amount": due.shortfall}
        text = "Record cash that the bank has received. The call is met once it is covered in full."
        return self.confirm(request, "Record the deposit", text, _record, MovementForm, initial)


@admin.register(Requirement)
class RequirementAdmin(ByAccount):
    menu = (20, "shield", "Initial margin")
    list_display = [
        *("run", "holder", "currency"),
        *map(amount_column, ("initial_margin", "loss", "collateral", "shortfall")),
        "method",
    ]
    fields = ["run", "holder", "method", "workings", "model_settings"]
    list_filter = ["run__kind"]
    list_select_related = ["run", "account"]
    search_fields = [*ByAccount.search_fields, "name__iexact"]
    export_columns = (
        *("run__date", "run__kind", "name", "currency", "simulated", "floor", "basis"),
        *("initial_margin", "loss", "collateral", "shortfall"),
    )

    def method(self, found: Requirement) -> str:
        used = [("Historical simulation", found.simulated), ("Floor: short history", found.floor)]
        return "; ".join(name for name, part in used if part)

    def workings(self, found: Requirement) -> str:
        return _workings(found)

    @admin.display(description="settings")
    def model_settings(self, found: Requirement) -> str:
        text = (
            "{confidence_pct:g}% expected shortfall over {horizon_days} days, looking back "
            "{look_back_days:,} days. Floor: {floor_bp:g} bp, or {fx_floor_pct:g}% for FX. "
            "Tenor basis: {basis_bp:g} bp."
        ).format_map(found.run.parameters)
        young = ", ".join(found.run.short_of_history)
        return f"{text} Too little history: {young}." if young else text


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
        return _amounts(parts, line.currency)

    def posted_in(self, line: Variation) -> str:
        return link(line.run.journal)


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
        text = "A deposit that the bank has received, or a withdrawal that margin leaves room for."
        return self.confirm(request, "Record a movement", text, _record, MovementForm)


def _workings(found: Requirement) -> str:
    parts = [
        ("Expected shortfall, by historical simulation", found.simulated),
        ("Floor of shocks, where history is too short", found.floor),
        ("Tenor-basis add-on", found.basis),
        ("Initial margin", found.initial_margin),
        ("Loss since the last close", found.loss),
        ("Collateral held", found.collateral),
        ("Shortfall", found.shortfall),
    ]
    return _amounts(parts, found.currency)


def _amounts(parts: list[tuple[str, Decimal]], currency: str) -> str:
    return table(["", currency], [(name, amount(value)) for name, value in parts])
