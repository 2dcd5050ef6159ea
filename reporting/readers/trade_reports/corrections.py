"""Reads corrections: the contracts that they name, what they change, and their own records."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal

from django.db.models import Q

from backoffice.errors import NotFound
from clearing.models import Contract
from reporting.models import Correction
from reporting.readers.house import house_lei
from reporting.readers.trade_reports.directory import Directory
from reporting.readers.trade_reports.lifecycle import transactions_of
from reporting.readers.trade_reports.valuations import valuation_of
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
    repository: str, day: date, pending: Sequence[Correction], lei: str
) -> Amendments:
    """Return what corrections change in the records that go to a repository on a day.

    Those count that were sent by `day`, and the `pending` ones, which go with its report.
    """
    counted = Q(report__date__lte=day) | Q(pk__in=[correction.pk for correction in pending])
    found = Correction.objects.filter(counted, repository=repository).order_by("pk")
    return Amendments(
        Amendment(contract_uti(lei, contract), *details)
        for contract, *details in found.values_list("contract", "action", *REPLACEABLE)
    )


def records_for(
    corrections: Sequence[Correction], directory: Directory
) -> Iterator[TransactionReport | ValuationReport]:
    """Yield the record that each correction sends, as the book now has it."""
    found = transactions_of([correction.contract_id for correction in corrections], directory)
    reports = {(int(report.contract_id), report.action): report for report in found}
    for correction in corrections:
        contract, action = correction.contract, correction.action
        if correction.valuation_date:
            value = correction.npv or Decimal(0)
            yield valuation_of(contract, correction.valuation_date, value, directory)
        elif action in (Action.NEW, Action.TERMINATE):
            yield reports[contract.pk, action]
        else:
            yield out_of_turn(reports[contract.pk, Action.NEW], action, correction.raised_on)
