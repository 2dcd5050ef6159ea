"""The default fund, as a table."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from backoffice.exporting import ExportRequest, Rows, exportable
from clearing.readers import business_date
from defaults.readers.contributions import contributions_held, fund_positions, sizing_on
from defaults.rules.waterfall import FUND_CURRENCY, ZERO

COLUMNS = ("member", "currency", "required", "held", "called", "returning", "assessable")


@exportable("default-fund", COLUMNS, audience="member")
def default_fund(request: ExportRequest) -> Rows:
    """The fund as it stands or, for a past date, what was required and held at its end."""
    is_past = request.date is not None and request.date < business_date.today()
    rows = _on(request.date) if is_past else _now()
    return [row for row in rows if not request.scope or row[0] == request.scope.member]


def _now() -> Iterator[tuple[Any, ...]]:
    for code, position in fund_positions().items():
        yield code, FUND_CURRENCY, *(getattr(position, name) for name in COLUMNS[2:])


def _on(day: date | None) -> Iterator[tuple[Any, ...]]:
    sizing, held = sizing_on(day), contributions_held(day)
    required = dict(sizing.shares.values_list("member__code", "required")) if sizing else {}
    for code in sorted({*required, *held}):
        yield code, FUND_CURRENCY, required.get(code, ZERO), held.get(code, ZERO), None, None, None
