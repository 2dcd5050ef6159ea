"""What margin's pages share: search by account, and tables of workings."""

from decimal import Decimal
from typing import Any

from django.contrib import admin

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, link, table
from margin.models import Requirement


class ByAccount(HistoryAdmin):
    search_fields = ["account__code__iexact", "account__member__code__iexact"]
    search_help_text = "Account or member code"

    @admin.display(description="account", ordering="account__code")
    def holder(self, record: Any) -> str:
        return link(record.account, getattr(record, "name", None))


def workings_table(found: Requirement) -> str:
    parts = [
        ("Expected shortfall, by historical simulation", found.simulated),
        ("Floor of shocks, where history is too short", found.floor),
        ("Tenor-basis add-on", found.basis),
        ("Concentration add-on", found.concentration),
        ("Stress add-on", found.extra),
        ("Initial margin", found.initial_margin),
        ("Loss since the last close", found.loss),
        ("Collateral held", found.collateral),
        ("Shortfall", found.shortfall),
    ]
    return amounts_table(parts, found.currency)


def amounts_table(parts: list[tuple[str, Decimal]], currency: str) -> str:
    return table(["", currency], [(name, amount(value)) for name, value in parts])
