"""A result contract by contract: what ended, what replaced it, and why the rest was left."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from backoffice.bulk import stream_rows
from clearing.models import Contract
from clearing.rules.money import as_percent
from compression.models import Result
from pricing import Family

ENDED, REGISTERED, LEFT = "ended", "registered", "left"

NAMED = """
    SELECT contract_id, 'ended', event_id, '' FROM clearing_termination
    WHERE event_id = ANY(%s::int8[])
    UNION ALL
    SELECT id, 'registered', opened_by_id, '' FROM clearing_contract
    WHERE opened_by_id = ANY(%s::int8[])
    UNION ALL
    SELECT named::int8, 'left', NULL, key
    FROM compression_result result, jsonb_each(result.left), jsonb_array_elements_text(value) named
    WHERE result.id = %s
"""
LINES = f"""
    SELECT contract.id, outcome, event.id, coalesce(event.kind, ''), reason, index, currency,
        notional, fixed_rate, family, effective_date, maturity_date
    FROM ({NAMED}) line (contract_id, outcome, event_id, reason)
    JOIN clearing_contract contract ON contract.id = contract_id
    JOIN clearing_terms terms ON terms.id = terms_id
    LEFT JOIN clearing_event event ON event.id = event_id
    WHERE outcome = ANY(%s) ORDER BY event.id, reason, contract.id LIMIT %s
"""


class Line(NamedTuple):
    contract_id: int
    outcome: str
    event: int | None
    method: str
    reason: str
    index: str  # type: ignore[assignment]
    currency: str
    notional: Decimal
    fixed_rate_pct: Decimal | None
    fx_rate: Decimal | None
    effective_date: date
    maturity_date: date


def lines(
    result: Result,
    outcomes: tuple[str, ...] = (ENDED, REGISTERED, LEFT),
    most: int | None = None,
) -> Iterator[Line]:
    """Event by event, and then the contracts left, reason by reason."""
    parameters = [result.events, result.events, result.pk, list(outcomes), most]
    return map(_line, stream_rows(LINES, parameters))


def contracts(result: Result) -> QuerySet[Contract]:
    """The same contracts, for paging through."""
    keys = RawSQL(
        f"SELECT contract_id FROM ({NAMED}) line", [result.events, result.events, result.pk]
    )
    return Contract.objects.filter(pk__in=keys)


def _line(row: tuple[Any, ...]) -> Line:
    return Line._make((*row[:8], *rate_columns(*row[8:10]), *row[10:]))


def rate_columns(rate: Decimal, family: str) -> tuple[Decimal | None, Decimal | None]:
    """`fixed_rate_pct` and `fx_rate`, of which a contract has one."""
    return (None, rate.normalize()) if family == Family.NDF else (as_percent(rate), None)
