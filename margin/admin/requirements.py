"""Initial margin, and how each amount was reached."""

from django.contrib import admin

from backoffice.admin.formats import amount_column
from margin.admin.display import ByAccount, workings_table
from margin.models import Requirement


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
        return workings_table(found)

    @admin.display(description="settings")
    def model_settings(self, found: Requirement) -> str:
        text = (
            "{confidence_pct:g}% expected shortfall over {horizon_days} days, looking back "
            "{look_back_days:,} days. Floor: {floor_bp:g} bp, or {fx_floor_pct:g}% for FX. "
            "Tenor basis: {basis_bp:g} bp."
        ).format_map(found.run.parameters)
        floored = ", ".join(found.run.short_of_history)
        return f"{text} Too little history: {floored}." if floored else text
