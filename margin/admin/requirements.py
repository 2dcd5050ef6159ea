"""Initial margin, and how each amount was reached."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import amount, amount_column, table, url_of
from margin.admin.display import ByAccount
from margin.models import Outcome, Requirement
from margin.readers.explanation_tables import policies_used, sections
from margin.readers.explanations import explained


@admin.register(Requirement)
class RequirementAdmin(ByAccount, CardAdmin):
    menu = (20, "shield", "Initial margin")
    list_display = [
        *("run", "holder", "currency"),
        *map(amount_column, ("initial_margin", "loss", "collateral", "shortfall")),
        "method",
    ]
    list_filter = ["run__kind"]
    list_select_related = ["run", "account"]
    search_fields = [*ByAccount.search_fields, "name__iexact"]
    export_columns = (
        *("run__date", "run__kind", "name", "currency", "simulated", "floor", "basis"),
        *("initial_margin", "loss", "collateral", "shortfall", "concentration", "extra", "offset"),
    )

    def get_queryset(self, request: HttpRequest) -> QuerySet[Requirement]:
        found: QuerySet[Requirement] = super().get_queryset(request)
        return found.defer("exposure")

    def method(self, found: Requirement) -> str:
        used = [("Historical simulation", found.simulated), ("Floor: short history", found.floor)]
        return "; ".join(name for name, part in used if part)

    def cards(self, request: HttpRequest, found: Requirement) -> Iterator[Card]:
        outcomes = Outcome.objects.filter(
            requirement__account=found.account_id, requirement__currency=found.currency
        )
        latest = outcomes.order_by("date").last()
        yield Card(
            str(found.run),
            facts=[
                ("Account", self.holder(found)),
                ("Initial margin", amount(found.initial_margin, found.currency)),
                ("Loss since the last close", amount(found.loss, found.currency)),
                ("Collateral, after haircuts", amount(found.collateral, found.currency)),
                ("Shortfall", amount(found.shortfall, found.currency)),
            ],
            note=policies_used(found),
            buttons=[("See its back test", url_of(latest))] if latest else [],
        )
        for title, headers, rows, note in sections(explained(found)):
            shown = [[_cell(value) for value in row] for row in rows]
            yield Card(title, table(headers, shown), note=note)


def _cell(value: Any) -> Any:
    return amount(value) if isinstance(value, Decimal) else value
