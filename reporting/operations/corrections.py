"""Records sent out of turn: rejected ones sent again, corrections and withdrawals."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import lock
from clearing.models import Contract, Event, Termination, Valuation
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from reporting.models import Correction, DailyReport, Rejection
from reporting.readers.trade_reports.corrections import find_contract
from reporting.rules.trade_reports.records import Action

LOCK = "corrections"


@dataclass(frozen=True)
class Fix:
    """Why a record is sent, and any identifiers to put in place of the book's."""

    reason: str
    upi: str = ""
    counterparty_lei: str = ""
    prior_uti: str = ""


def record_rejection(uti: str, repository: str, action: str, day: date, reason: str) -> bool:
    """Note that a repository refused a record of the report of `day`, and say whether that is new.

    It is refused if the house cannot have sent such a record.
    """
    contract = find_contract(uti)
    _check_reportable(contract, action, day)
    _, is_new = Rejection.objects.get_or_create(
        contract=contract, uti=uti, repository=repository, action=action, date=day, reason=reason
    )
    return is_new


def _check_reportable(contract: Contract, action: str, day: date) -> None:
    """Refuse a record that the house cannot have sent by `day`."""
    if not contract.registered_on <= day <= business_date.today():
        raise Refusal(f"{contract} cannot be in a report of {day}")
    ended = Termination.objects.filter(contract=contract, ended_on__lte=day)
    terminated = ended.exclude(event__kind__in=[Event.Kind.MATURITY, Event.Kind.CANCELLATION])
    if action == Action.TERMINATE and not terminated.exists():
        raise Refusal(f"{contract} had not been terminated by {day}")
    if action == Action.VALUATION and ended.exists():
        raise Refusal(f"{contract} had ended by {day}, and had no value")


@transaction.atomic
def resend(rejection_id: int, fix: Fix) -> Correction:
    """Queue a rejected record for the next report, and refuse if it has been queued already.

    The repository never took the record, so it goes again under its own action type. Any other open
    rejection of the same record is answered too.
    """
    lock(LOCK)
    rejection = Rejection.objects.select_related("contract", "correction").get(pk=rejection_id)
    if rejection.correction:
        raise Refusal(f"The {rejection} has already been corrected.")
    day = rejection.date if rejection.action == Action.VALUATION else None
    correction = _queue(rejection.contract, rejection.repository, rejection.action, fix, day)
    same = {name: getattr(rejection, name) for name in ("contract", "repository", "action")}
    others = Rejection.objects.filter(**same, correction=None)
    if day:
        others = others.filter(date=day)
    others.update(correction=correction)
    return correction


@transaction.atomic
def correct(uti: str, repository: str, action: str, fix: Fix) -> int:
    """Queue a record for the next report, and return how many were queued: 0 if it already was.

    Where the repository has rejected that action, this sends it again. An action that cannot follow
    what the repository already holds is refused.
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
    _queue(contract, repository, action, fix)
    return 1


def _check_sequence(contract: Contract, repository: str, action: str) -> None:
    """After an error a repository takes only a revival, and it takes nothing before the NEWT."""
    whose = {"contract": contract, "repository": repository}
    if Termination.objects.filter(contract=contract, event__kind=Event.Kind.CANCELLATION).exists():
        raise Refusal(f"{contract} was cancelled, which withdraws it: nothing can follow")
    if action in (Action.NEW, Action.VALUATION):
        raise Refusal(f"No {action} of {contract} is awaiting correction; to amend one, send CORR")
    if Rejection.objects.filter(**whose, action=Action.NEW, correction=None).exists():
        raise Refusal(f"The NEWT of {contract} was rejected: resend that instead")
    turns = Correction.objects.filter(**whose, action__in=[Action.ERROR, Action.REVIVE])
    withdrawn = turns.order_by("pk").values_list("action", flat=True).last() == Action.ERROR
    if withdrawn != (action == Action.REVIVE):
        state = "has been withdrawn: only REVI can follow" if withdrawn else "is not withdrawn"
        raise Refusal(f"{contract} {state}")
    _check_reportable(contract, action, business_date.today())
    if action == Action.TERMINATE:
        ended_by = Termination.objects.get(contract=contract).event_id
        if not DailyReport.objects.filter(last_event__gte=ended_by).exists():
            raise Refusal(f"The TERM of {contract} goes with the next report anyway")


def _queue(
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
        raised_at=timezone.now(),
        raised_by=audit.actor_name(),
        **valuation,
        **vars(fix),
    )
    audit.record("report.corrected", correction, **vars(fix))
    return correction
