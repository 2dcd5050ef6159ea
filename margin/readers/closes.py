"""What the last close margined."""

from datetime import date
from decimal import Decimal

from margin.models import Variation, VariationRun
from margin.readers.payments import Holding


def last_close() -> date | None:
    return VariationRun.objects.order_by("date").values_list("date", flat=True).last()


def closing_values(close: date | None) -> dict[Holding, Decimal]:
    """As they were margined. A quote corrected later reaches the next close, and not this."""
    lines = Variation.objects.filter(run=close).exclude(value=0)
    rows = lines.values_list("account", "currency", "value")
    return {(account, currency): value for account, currency, value in rows}
