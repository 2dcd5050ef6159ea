"""A result contract by contract: what ended, what replaced it, and why the rest was left."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.db.models import QuerySet
from django.db.models.expressions import RawSQL

from clearing.models import Contract, Termination
from clearing.readers.event_contracts import ContractSummary, contract_summaries, event_contracts
from compression.models import Result
from pricing import Family

ENDED, REGISTERED, LEFT = "ended", "registered", "left"

_LEFT = """
    SELECT named::int8
    FROM compression_result result, jsonb_each(result.left), jsonb_array_elements_text(value) named
    WHERE result.id = %s
"""


class ResultRow(NamedTuple):
    """One contract of a result. One that was left has a `reason`, and no `event` or `method`."""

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


def changed_rows(result: Result, most: int | None = None) -> Iterator[ResultRow]:
    """Give the contracts that the result ended and registered, event by event, up to `most`."""
    for event, method, ended, contract in event_contracts(result.events, most):
        yield _row(contract, ENDED if ended else REGISTERED, event, method)


def left_rows(result: Result) -> Iterator[ResultRow]:
    """Give the contracts that the result left as they were, reason by reason."""
    reasons = {pk: reason for reason, left in sorted(result.left.items()) for pk in sorted(left)}
    for contract in contract_summaries(list(reasons)):
        yield _row(contract, LEFT, reason=reasons[contract.id])


def contracts(result: Result) -> QuerySet[Contract]:
    """Give every contract that the result ended, registered or left, to be paged through."""
    ended = Termination.objects.filter(event__in=result.events).values("contract")
    registered = Contract.objects.filter(opened_by__in=result.events).values("pk")
    left = Contract.objects.filter(pk__in=RawSQL(_LEFT, [result.pk])).values("pk")
    return Contract.objects.filter(pk__in=left.union(ended, registered, all=True))


def _row(
    contract: ContractSummary,
    outcome: str,
    event: int | None = None,
    method: str = "",
    reason: str = "",
) -> ResultRow:
    fixed_rate_pct, fx_rate = Family(contract.family).rate_kind.to_columns(contract.fixed_rate)
    return ResultRow(
        contract.id,
        outcome,
        event,
        method,
        reason,
        contract.index,
        contract.currency,
        contract.notional,
        fixed_rate_pct,
        fx_rate,
        contract.effective_date,
        contract.maturity_date,
    )
