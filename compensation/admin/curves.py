"""The console's charts of the old and new curves."""

from decimal import Decimal
from typing import Any

from django.http import HttpRequest

from backoffice.admin.charts import line_chart
from clearing.models import Quote
from clearing.readers.market_data import quotes_on
from compensation.models import Notice
from pricing import tenor_length


def curves_tab(request: HttpRequest, notice: Notice) -> dict[str, Any]:
    quotes = Quote.objects.not_withdrawn()
    quoted = quotes.filter(index=notice.new_index, date__lte=notice.valuation_date)
    if not (day := quoted.order_by("date").values_list("date", flat=True).last()):
        return {"charts": {}}
    in_force, loaded = quotes_on(day), quotes_on(day, include_official=False)
    old = in_force.get(notice.old_index, {})
    new = {f"{notice.new_index}, market": loaded.get(notice.new_index, {})}
    if in_force[notice.new_index] != loaded.get(notice.new_index):
        new[f"{notice.new_index}, official"] = in_force[notice.new_index]

    def years(tenor: str) -> float:
        return tenor_length(tenor, day).rough_days / 365.25

    def points(rates: dict[str, Decimal], scale: int) -> list[tuple[float, Decimal]]:
        return sorted((years(tenor), rate * scale) for tenor, rate in rates.items())

    curves = {name: points(rates, 100) for name, rates in {**new, notice.old_index: old}.items()}
    spreads = {
        name: points({t: old[t] - rate for t, rate in rates.items() if t in old}, 10_000)
        for name, rates in new.items()
    }
    return {
        "charts": {
            f"Par curves on {day}": line_chart("Par curves", curves, "Years", "Par rate (%)"),
            "Old less new": line_chart("Basis", spreads, "Years", "Basis (bp)"),
        }
    }
