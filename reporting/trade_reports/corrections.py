"""Records sent out of turn: rejected ones sent again, corrections and withdrawals."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, TypeVar

import numpy as np
from django.db import transaction
from django.db.models import Q, QuerySet

from backoffice import audit
from backoffice.errors import NotFound, Refusal
from backoffice.locks import lock
from clearing.models import Contract, Event, Termination, Valuation
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from reporting.models import Correction, DailyReport, Rejection
from reporting.readers.house import house_lei
from reporting.trade_reports.columns import Records
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.identifiers import contract_id_in, contract_uti
from reporting.trade_reports.lifecycle import reports_of
from reporting.trade_reports.marks import mark_of
from reporting.trade_reports.records import Action, Mark, Report

Record = TypeVar("Record", Report, Mark)

LOCK = "corrections"
REPLACEABLE = ("upi", "counterparty_lei", "prior_uti")


@dataclass(frozen=True)
class Fix:
    """Why a record is sent, and any identifiers to put in place of the book's."""

    reason: str
    upi: str = ""
    counterparty_lei: str = ""
    prior_uti: str = ""


def find_contract(uti: str) -> Contract:
    contract = Contract.objects.filter(pk=contract_id_in(uti, house_lei()) or 0).first()
    if contract is None:
        raise NotFound(f"{uti} is not the UTI of any of the house's contracts")
    return contract


def check_reportable(contract: Contract, action: str, day: date) -> None:
    """Refuse a record that the house cannot have sent by `day`."""
    if not contract.registered_on <= day <= business_date.today():
        raise Refusal(f"{contract} cannot be in a report of {day}")
    ended = Termination.objects.filter(contract=contract, ended_on__lte=day)
    if action == Action.TERMINATE and not ended.exclude(event__kind=Event.Kind.MATURITY).exists():
        raise Refusal(f"{contract} had not been terminated by {day}")
    if action == Action.VALUATION and ended.exists():
        raise Refusal(f"{contract} had ended by {day}, and had no value")


@transaction.atomic
def resend(rejection_id: int, fix: Fix) -> Correction:
    """The repository never took the record, so it goes again under its own action type."""
    lock(LOCK)
    rejection = Rejection.objects.select_related("contract", "correction").get(pk=rejection_id)
    if rejection.correction:
        raise Refusal(f"The {rejection} has already been corrected.")
    day = rejection.date if rejection.action == Action.VALUATION else None
    correction = _raise(rejection.contract, rejection.repository, rejection.action, fix, day)
    same = {name: getattr(rejection, name) for name in ("contract", "repository", "action")}
    others = Rejection.objects.filter(**same, correction=None)
    (others.filter(date=day) if day else others).update(correction=correction)
    return correction


@transaction.atomic
def correct(uti: str, repository: str, action: str, fix: Fix) -> int:
    """Queue the record for the next report; give how many were queued, 0 if it already was.

    Where a repository has rejected that action, this is its resending.
    """
    lock(LOCK)
    contract = find_contract(uti)
    whose = {"contract": contract, "repository": repository}
    sent = 0
    while rejection := Rejection.objects.filter(**whose, action=action, correction=None).first():
        resend(rejection.pk, fix)
        sent += 1
    if sent or Correction.objects.filter(**whose, action=action, **vars(fix)).exists():
        return sent
    _check_sequence(contract, repository, action)
    _raise(contract, repository, action, fix)
    return 1


def _check_sequence(contract: Contract, repository: str, action: str) -> None:
    """After an error a repository takes only a revival, and it takes nothing before the NEWT."""
    whose = {"contract": contract, "repository": repository}
    if action in (Action.NEW, Action.VALUATION):
        raise Refusal(f"No {action} of {contract} is awaiting correction; to amend one, send CORR")
    if Rejection.objects.filter(**whose, action=Action.NEW, correction=None).exists():
        raise Refusal(f"The NEWT of {contract} was rejected: resend that instead")
    turns = Correction.objects.filter(**whose, action__in=[Action.ERROR, Action.REVIVE])
    withdrawn = turns.order_by("pk").values_list("action", flat=True).last() == Action.ERROR
    if withdrawn != (action == Action.REVIVE):
        state = "has been withdrawn: only REVI can follow" if withdrawn else "is not withdrawn"
        raise Refusal(f"{contract} {state}")
    check_reportable(contract, action, business_date.today())
    if action == Action.TERMINATE:
        ended_by = Termination.objects.get(contract=contract).event_id
        if not DailyReport.objects.filter(last_event__gte=ended_by).exists():
            raise Refusal(f"The TERM of {contract} goes with the next report anyway")


def _raise(
    contract: Contract, repository: str, action: str, fix: Fix, valued_on: date | None = None
) -> Correction:
    valuation: dict[str, Any] = {}
    if valued_on:
        npv = Valuation.objects.get(run=value_book(valued_on), contract=contract).npv
        valuation = {"valuation_date": valued_on, "npv": npv}
    correction = Correction.objects.create(
        contract=contract,
        repository=repository,
        action=action,
        raised_on=business_date.today(),
        raised_by=audit.actor_name(),
        **valuation,
        **vars(fix),
    )
    audit.record("report.corrected", correction, **vars(fix))
    return correction


class Amendments:
    """What the corrections so far change in one repository's records."""

    def __init__(self, corrections: Iterable[Correction], lei: str) -> None:
        self._values: dict[str, dict[str, str]] = defaultdict(dict)
        self._withdrawn: set[str] = set()
        for correction in corrections:
            uti = contract_uti(lei, correction.contract_id)
            self._values[uti] |= {n: v for n in REPLACEABLE if (v := getattr(correction, n))}
            if correction.counterparty_lei:
                self._values[uti]["principal_lei"] = correction.counterparty_lei
            if correction.action == Action.ERROR:
                self._withdrawn.add(uti)
            elif correction.action == Action.REVIVE:
                self._withdrawn.discard(uti)

    def applied_to(self, records: Records) -> Records:
        """Nothing more is said of a contract whose report has been withdrawn."""
        if not self._values:
            return records
        utis, actions = records.columns["uti"].tolist(), records.columns.get("action")
        corrected = np.fromiter(map(self._values.__contains__, utis), bool)
        withdrawn = np.fromiter(map(self._withdrawn.__contains__, utis), bool)
        kept = ~withdrawn | (actions == Action.NEW.value)
        return records.amended(corrected, self.replaced).only(kept)

    def replaced(self, record: Record) -> Record:
        values: dict[str, Any] = self._values.get(record.uti, {})
        return record._replace(**{n: v for n, v in values.items() if n in record._fields})


def in_force(day: date, pending: Sequence[Correction]) -> QuerySet[Correction]:
    """Those sent by `day`, and the `pending` ones that go with its report."""
    chosen = Q(report__date__lte=day) | Q(pk__in=[correction.pk for correction in pending])
    return Correction.objects.filter(chosen).order_by("pk")


def records_for(corrections: Sequence[Correction], directory: Directory) -> Iterator[Report | Mark]:
    """One record for each correction, as the book now has it."""
    ids = [correction.contract_id for correction in corrections]
    reports = {(r.contract_id, r.action): r for r in reports_of(ids, directory)} if ids else {}
    for correction in corrections:
        contract, action = correction.contract, correction.action
        if correction.valuation_date:
            cents = int((correction.npv or 0) * 100)
            yield mark_of(contract, correction.valuation_date, cents, directory)
        elif action in (Action.NEW, Action.TERMINATE):
            yield reports[str(contract.pk), action]
        else:
            yield _out_of_turn(reports[str(contract.pk), Action.NEW], correction)


def _out_of_turn(opening: Report, correction: Correction) -> Report:
    """CORR, EROR and REVI have no event type."""
    day = correction.raised_on.isoformat()
    return opening._replace(
        action=correction.action,
        event_type="",
        event_id="",
        event_date=day,
        event_time=f"{day}T23:59:59Z" if day == opening.event_date else f"{day}T00:00:00Z",
    )
