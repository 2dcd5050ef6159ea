"""The contracts that events ended and registered, as rows for lists and as totals for checks."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from backoffice.bulk import array_text, fetch, stream_rows

_SUMMARY = """contract.id, family, index, currency, notional, fixed_rate,
    effective_date, maturity_date"""
_OF_EVENTS = f"""
    SELECT event.id, event.kind, ended, {_SUMMARY}
    FROM (
        SELECT contract_id, event_id, true FROM clearing_termination
        WHERE event_id = ANY(%(events)s::int8[])
        UNION ALL
        SELECT id, opened_by_id, false FROM clearing_contract
        WHERE opened_by_id = ANY(%(events)s::int8[])
    ) moved (contract_id, event_id, ended)
    JOIN clearing_contract contract ON contract.id = contract_id
    JOIN clearing_terms terms ON terms.id = terms_id
    JOIN clearing_event event ON event.id = event_id
    ORDER BY event.id, contract.id LIMIT %(most)s
"""
_NAMED = f"""
    SELECT {_SUMMARY}
    FROM unnest(%s::int8[]) WITH ORDINALITY named (contract_id, place)
    JOIN clearing_contract contract ON contract.id = contract_id
    JOIN clearing_terms terms ON terms.id = terms_id
    ORDER BY place
"""
_GROWTH = """
    SELECT event.id, kind, sum(contracts), sum(gross) FROM clearing_event event JOIN (
        SELECT opened_by_id, 1, abs(notional) FROM clearing_contract WHERE origin = %(origin)s
        UNION ALL
        SELECT event_id, -1, -abs(notional)
        FROM clearing_termination JOIN clearing_contract ON id = contract_id
    ) moved (event_id, contracts, gross) ON event_id = event.id
    WHERE kind = ANY(%(kinds)s) GROUP BY event.id HAVING sum(gross) > 0 OR sum(contracts) > 0
"""


class ContractSummary(NamedTuple):
    """What a list shows of one contract."""

    id: int
    family: str
    index: str  # type: ignore[assignment]
    currency: str
    notional: Decimal
    fixed_rate: Decimal
    effective_date: date
    maturity_date: date


class EventContract(NamedTuple):
    """A contract that an event ended or, if not `ended`, registered."""

    event_id: int
    kind: str
    ended: bool
    contract: ContractSummary


class Growth(NamedTuple):
    """What an event registered less what it ended, in contracts and in gross notional."""

    event_id: int
    kind: str
    contracts: int
    gross_notional: Decimal


def event_contracts(events: Collection[int], most: int | None = None) -> Iterator[EventContract]:
    """Stream the contracts that these events ended or registered, by event and then contract id.

    With `most`, only that many are read.
    """
    if events:
        rows = stream_rows(_OF_EVENTS, {"events": array_text(events), "most": most})
        for event_id, kind, ended, *contract in rows:
            yield EventContract(event_id, kind, ended, ContractSummary._make(contract))


def contract_summaries(contracts: Sequence[int]) -> Iterator[ContractSummary]:
    """Stream the contracts with these ids, live or ended, in the order given."""
    if contracts:
        yield from map(ContractSummary._make, stream_rows(_NAMED, [array_text(contracts)]))


def events_that_grew(kinds: Collection[str], origin: str) -> list[Growth]:
    """Give the events of these kinds that raised the count of contracts or their gross notional.

    Of the contracts that an event registered, only those of this `origin` are counted.
    """
    return [Growth(*row) for row in fetch(_GROWTH, {"kinds": list(kinds), "origin": origin})]
