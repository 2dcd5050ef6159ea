"""Keeps the list of records that are at fault."""

from typing import Any

from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import NotFound, Refusal
from clearing.rules.units import from_cents
from reporting.models import Correction, DailyReport, Fault, Rejection
from reporting.operations.report_files import Written
from reporting.readers.trade_reports.faults import open_faults
from reporting.rules.report_checks.findings import Batch, Listed, merged
from reporting.rules.trade_reports.records import Section

MENDED = "Its cause was mended, and the close sent it again."


def update_faults(report: DailyReport, written: Written) -> None:
    """List what a report found, in place of what it sent again, in the report's own transaction."""
    resending = written.resending
    open_faults().filter(pk__in=resending.replaced).delete()
    findings = merged([*resending.findings, *written.findings])
    Fault.objects.bulk_create(map(Fault.of, findings), batch_size=100)
    for batch, listed in resending.sent.items():
        if listed:
            _answer_rejections(report, batch, listed)
            audit.record("report.resent", report.date, batch=" ".join(batch), records=len(listed))


def _answer_rejections(report: DailyReport, batch: Batch, sent: Listed) -> None:
    """The repository may have refused the same records, which must not now go twice."""
    if batch.section not in (Section.EVENTS, Section.VALUATIONS):
        return
    is_value = batch.section == Section.VALUATIONS
    like = {"repository": batch.repository, "action": batch.action}
    rejections = Rejection.objects.filter(**like, correction=None)
    if is_value:
        rejections = rejections.filter(date=batch.date)
    for contract in sorted(sent.keys() & set(rejections.values_list("contract", flat=True))):
        valuation: dict[str, Any] = {}
        if is_value:
            valuation = {"valuation_date": batch.date, "npv": from_cents(sent[contract])}
        correction = Correction.objects.create(
            **like,
            contract_id=contract,
            reason=MENDED,
            **valuation,
            raised_on=report.date,
            raised_at=timezone.now(),
            raised_by=audit.actor_name(),
            report=report,
        )
        rejections.filter(contract=contract).update(correction=correction)


@transaction.atomic
def release(fault_id: int) -> None:
    """Let the next close send again the margin reports that a repository refused."""
    fault = _locked(fault_id)
    if not (fault.is_held and fault.count):
        raise Refusal("These records do not wait for staff. They go again once they are mended.")
    Fault.objects.filter(pk=fault_id).update(is_released=True)
    audit.record("fault.released", str(fault), about=fault.subject)


@transaction.atomic
def dismiss(fault_id: int, reason: str) -> None:
    """Take records off the list without sending them again. The audit trail keeps their keys."""
    fault = _locked(fault_id)
    if not reason.strip():
        raise Refusal("Say why the records need not go again.")
    details = {"about": fault.subject, "action_type": fault.action, "keys": fault.record_keys}
    audit.record("fault.dismissed", str(fault), reason=reason, **details)
    fault.delete()


def _locked(fault_id: int) -> Fault:
    if fault := Fault.objects.select_for_update().filter(pk=fault_id).first():
        return fault
    raise NotFound("That fault is no longer on the list.")
