"""Writes a close's reports and puts them in the outbox, exactly once."""

from datetime import date

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from backoffice import audit
from backoffice.errors import Refusal
from backoffice.locks import session_lock
from backoffice.outbox import Parcel
from clearing.operations import business_days
from clearing.readers.book import book_version
from clearing.rules.history import EventSpan
from reporting.models import Correction, DailyReport, Fault, Rejection
from reporting.operations.faults import update_faults
from reporting.operations.report_files import write_files
from reporting.readers.house import house_lei
from reporting.readers.trade_reports.collateral import as_stored

FOLDER = "reports"
_RULES = "a repository's rules: see Report faults."
_FIX = "correction: see Repository rejections."
_OTHERS, _LISTED = "margin or of a whole message", "still open: see Report faults."


def report_day(day: date) -> str:
    """Report the valuation of `day` and every event not yet reported, and return a summary.

    Events of days that were never closed are included. A repeat sends nothing twice, and a day that
    a later report already covers is refused. It commits as it goes, so it cannot be called inside a
    transaction.
    """
    with session_lock("outbox:reports"):
        report = DailyReport.objects.filter(date=day).first() or _stage(day)
        for unsent in DailyReport.objects.filter(sent_at=None).order_by("date"):
            _deliver(unsent)
    return _summary(report)


def _summary(report: DailyReport) -> str:
    rejected = Rejection.objects.filter(correction=None).count()
    refused = Fault.objects.exclude(reason="").count()
    remarks = [
        (report.corrections, "correction went.", "corrections went."),
        (report.resent, "mended record went again.", "mended records went again."),
        (report.without_upi, "record has no UPI.", "records have no UPI."),
        (report.faulty, f"record breaks {_RULES}", f"records break {_RULES}"),
        (
            rejected,
            f"rejected record awaits {_FIX}",
            f"rejected records await {_FIX}",
        ),
        (refused, f"refusal of {_OTHERS} is {_LISTED}", f"refusals of {_OTHERS} are {_LISTED}"),
    ]
    said = "".join(f" {n:,} {one if n == 1 else many}" for n, one, many in remarks if n)
    return f"{report.events:,} events and {report.valuations:,} valuations reported.{said}"


def _stage(day: date) -> DailyReport:
    previous = DailyReport.objects.order_by("date").last()
    if previous and previous.date > day:
        raise Refusal(f"The report of {previous.date} already covers the events of {day}.")
    with transaction.atomic(durable=True):
        business_days.lock_book()  # So that no event with a lower id is still to commit.
        first_event = previous.last_event + 1 if previous else 0
        span = EventSpan(first_event, book_version(day).last_event)
    pending = list(Correction.objects.filter(report=None).select_related("contract").order_by("pk"))
    lei, now = house_lei(), timezone.now()
    with _parcel(day).packing() as folder:
        written = write_files(folder, day, span, pending, now)
        files = sorted(path.name for path in folder.iterdir())
    with transaction.atomic(durable=True):
        report = DailyReport.objects.create(
            date=day,
            lei=lei,
            last_event=span.last,
            corrections=len(pending),
            files=files,
            written_at=now,
            balances=as_stored(written.balances),
            **written.counts,
        )
        update_faults(report, written)
        Correction.objects.filter(pk__in=[c.pk for c in pending]).update(report=report)
    return report


def _deliver(report: DailyReport) -> None:
    parcel = _parcel(report.date)
    parcel.deliver(f"{FOLDER}/{report.date}")
    with transaction.atomic(durable=True):
        DailyReport.objects.filter(pk=report.pk).update(sent_at=timezone.now())
        audit.record("reports.sent", report.date, files=report.files)
    parcel.discard()


def _parcel(day: date) -> Parcel:
    return Parcel(settings.OUTBOX, f"{FOLDER}-{day}")
