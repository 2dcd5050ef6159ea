"""What compression's pages share: savings before and after, and contracts."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from django.urls import reverse
from django.utils.safestring import SafeString

from backoffice.admin.charts import bar_chart
from backoffice.admin.formats import NO_NUMBER, amount, count, link_to, number, table
from compression.models.runs import Savings
from compression.readers.results import ResultRow
from compression.readers.summaries import gross_notionals

MOST_LISTED = 200
CONTRACT_HEADERS = ("Index", "Notional", "Fixed rate", "Maturity")


def fall(before: Any, after: Any) -> SafeString:
    return number(round(100 * Decimal(before - after) / before, 2), "%") if before else NO_NUMBER


def before_and_after(title: str, bars: Sequence[tuple[str, Decimal | int, Decimal | int]]) -> str:
    """One pair of bars for each (label, before, after)."""
    labels, before, after = zip(*bars, strict=True)
    return bar_chart(title, labels, {"Before": before, "After": after}, title)


def savings_table(savings: Savings) -> SafeString:
    before, after = savings.contracts_before, savings.contracts_after
    rows = [("Contracts", count(before), count(after), count(before - after), fall(before, after))]
    rows += [
        (f"Gross notional, {code}", amount(old), amount(new), amount(old - new), fall(old, new))
        for code, old, new in gross_notionals(savings)
    ]
    return table(["", "Before", "After", "Saved", "Fall"], rows)


def contract_link(contract: int) -> SafeString:
    return link_to(reverse("admin:clearing_contract_change", args=[contract]), contract)


def event_link(event: int, text: object = None) -> SafeString:
    return link_to(reverse("admin:clearing_event_change", args=[event]), text or f"Event {event}")


def contract_cells(row: ResultRow) -> tuple[object, ...]:
    """Under CONTRACT_HEADERS, for anything with a contract's exported fields."""
    rate = number(row.fx_rate) if row.fx_rate else number(row.fixed_rate_pct, "%")
    return row.index, amount(row.notional, row.currency), rate, row.maturity_date
