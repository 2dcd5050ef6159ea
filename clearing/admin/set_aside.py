"""The contracts that closes pass over, now and in the past."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from unfold.decorators import display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount_column, link
from clearing.models import Event, SetAside

COLOURS = {"Set aside": "warning", "Valued again": "success", "Cancelled": ""}


@admin.register(SetAside)
class SetAsideAdmin(HistoryAdmin):
    menu = (55, "pause_circle", "Set aside")
    value_held = amount_column("value", currency="contract.terms.settlement_currency")
    list_display = ["set_aside_on", "status", "held", "trade", "account", "value_held", "reason"]
    fields = [
        *("status", "held", "trade", "account", "reason", "value_held", "next_step"),
        *("set_aside_on", "recorded_by", "valued_again_on"),
    ]
    search_fields = ["contract__trade__trade_id", "contract__account__code"]
    ordering = ["-valued_again_on", "-set_aside_on", "contract"]
    export_columns = ("contract_id", "set_aside_on", "value", "reason", "valued_again_on")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Any]:
        related = ("account", "terms", "trade", "termination__event")
        return super().get_queryset(request).select_related(*(f"contract__{r}" for r in related))

    @display(description="state", label=COLOURS)
    def status(self, spell: SetAside) -> str:
        return _state(spell)

    @admin.display(description="contract")
    def held(self, spell: SetAside) -> str:
        return link(spell.contract, spell.contract_id)

    def trade(self, spell: SetAside) -> str:
        return link(spell.contract.trade)

    def account(self, spell: SetAside) -> str:
        return link(spell.contract.account)

    def next_step(self, spell: SetAside) -> str:
        if _state(spell) != "Set aside":
            return "None."
        return (
            "Cancel the trade if it was booked in error. Otherwise load what is missing: the next "
            "close then values the contract again, and pays what it has missed."
        )


def _state(spell: SetAside) -> str:
    if spell.valued_again_on:
        return "Valued again"
    ended = getattr(spell.contract, "termination", None)
    return "Cancelled" if ended and ended.event.kind == Event.Kind.CANCELLATION else "Set aside"
