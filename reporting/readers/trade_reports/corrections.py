"""Reads corrections: the contracts that they name, what they change, and their own records."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.db.models import Q

from backoffice.errors import NotFound
from clearing.models import Contract, Termination
from clearing.readers.lifecycle_events import time_on
from clearing.rules.history import EventSpan
from clearing.rules.units import in_cents
from reporting.models import Correction
from reporting.readers.house import house_lei
from reporting.readers.trade_reports.directory import Directory
from reporting.readers.trade_reports.lifecycle import transactions_of
from reporting.readers.trade_reports.valuations import valuations_of
from reporting.rules.trade_reports.amendments import (
    REPLACEABLE,
    Amendment,
    Amendments,
    out_of_turn,
)
from reporting.rules.trade_reports.identifiers import contract_id_in, contract_uti
from reporting.rules.trade_reports.records import Action, TransactionReport, ValuationReport


def find_contract(uti: str) -> Contract:
    """Return the contract that a UTI names, or raise NotFound if it is not one of the house's."""
    contract = Contract.objects.filter(pk=contract_id_in(uti, house_lei()) or 0).first()
    if contract is None:
        raise NotFound(f"{uti} is not the UTI of any of the house's contracts")
    return contract


def amendments_in_force(
    repository: str, day: date, pending: Sequence[Correction], directory: Directory
) -> Amendments:
    """Return what corrections change in the records that go to a repository on a day.

    Those count that were sent by `day`, and the `pending` ones, which go with its report.
    """
    counted = Q(report__date__lte=day) | Q(pk__in=[correction.pk for correction in pending])
    found = Correction.objects.filter(counted, repository=repository).order_by("pk")
    amendments = (
        Amendment(contract_uti(directory.lei, contract), *details)
        for contract, *details in found.values_list("contract", "action", *REPLACEABLE)
    )
    return Amendments(amendments, directory.profile)


def records_for(
    corrections: Sequence[Correction], span: EventSpan, at: datetime, directory: Directory
) -> Iterator[TransactionReport | ValuationReport]:
    """Yield the record that each correction sends, as the book now has it.

    They go in the report of a span of events, which is made `at`.
    """
    contracts = [correction.contract_id for correction in corrections]
    found = transactions_of(contracts, directory)
    reports = {(int(report.contract_id), report.action): report for report in found}
    # A correction goes before the span's events, unless its contract was opened among them.
    is_earlier = Q(event__lt=span.first) | Q(contract__opened_by__gte=span.first)
    endings = Termination.objects.filter(is_earlier, contract__in=contracts)
    ended = set(endings.values_list("contract", flat=True))
    for correction in corrections:
        contract, action = correction.contract_id, correction.action
        if day := correction.valuation_date:
            value = {contract: in_cents(correction.npv or Decimal(0))}
            yield next(valuations_of(value, day, at, directory))[0]
        elif action in (Action.NEW, Action.TERMINATE):
            yield reports[contract, action]
        else:
            raised_at = time_on(correction.raised_on, correction.raised_at or at)
            ending = reports.get((contract, Action.TERMINATE)) if contract in ended else None
            ended_on = ending.event_date if ending else ""
            yield out_of_turn(reports[contract, Action.NEW], action, raised_at, ended_on)
