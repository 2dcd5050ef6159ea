"""Writes a close's reports and puts them in the outbox, exactly once."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.utils import timezone

from backoffice import audit, progress
from backoffice.errors import Refusal
from backoffice.locks import session_lock
from clearing import business_date
from clearing.book import book_version
from reporting.compressor import Compressor, Write
from reporting.models import Correction, DailyReport
from reporting.outbox import Parcel
from reporting.repositories import part45
from reporting.repositories.happenings import Span
from reporting.repositories.records import Repository
from reporting.repositories.stencil import Stencil, csv_line
from reporting.repositories.submission import Page, Submission
from reporting.tape.rows import HEADER as TAPE_HEADER
from reporting.tape.rows import tape_lines

FOLDER = "reports"


def report_day(day: date) -> str:
    """Report the valuation of `day` and every event not yet reported, skipped days included.

    It commits as it goes, so it cannot be called inside a transaction.
    """
    with session_lock("outbox:reports"):
        report = DailyReport.objects.filter(date=day).first() or _stage(day)
        for unsent in DailyReport.objects.filter(sent_at=None).order_by("date"):
            _deliver(unsent)
    lacking = f" {report.without_upi:,} records have no UPI." if report.without_upi else ""
    return f"{report.events:,} events and {report.valuations:,} valuations reported.{lacking}"


def _stage(day: date) -> DailyReport:
    previous = DailyReport.objects.order_by("date").last()
    if previous and previous.date > day:
        raise Refusal(f"The report of {previous.date} already covers the events of {day}.")
    with transaction.atomic(durable=True):
        business_date.lock_book()  # So that no event with a lower id is still to commit.
        span = Span(previous.last_event + 1 if previous else 0, book_version(day).last_event)
    pending = list(Correction.objects.filter(report=None).select_related("contract").order_by("pk"))
    now = timezone.now()
    submission = Submission(day, span, pending, now)
    with _parcel(day).packing() as folder:
        with Compressor() as compressor:
            counts = _write(submission, folder, compressor)
        files = sorted(path.name for path in folder.iterdir())
    with transaction.atomic(durable=True):
        report = DailyReport.objects.create(
            date=day,
            lei=submission.directory.lei,
            last_event=span.last,
            corrections=len(pending),
            files=files,
            written_at=now,
            **counts,
        )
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


def _write(submission: Submission, folder: Path, compressor: Compressor) -> Counter[str]:
    """One pass over each kind of record serves both repositories."""
    counts: Counter[str] = Counter(events=0, valuations=0, without_upi=0, without_lei=0)

    def tabulated(part: str, pages: Iterable[Page], lines: Stencil, write: Write) -> Iterator[Page]:
        for page in pages:
            records = page[Repository.CFTC]
            write("".join(lines(records)).encode())
            counts[part] += len(records)
            counts["without_upi"] += records.count_empty("upi")
            counts["without_lei"] += records.count_empty("counterparty_lei")
            yield page

    for part, columns, lines, pages in [
        ("events", part45.TRANSACTION_COLUMNS, submission.event_lines, submission.events()),
        ("valuations", part45.VALUATION_COLUMNS, submission.mark_lines, submission.marks()),
    ]:
        progress.step(f"Reporting {part}")
        with compressor.file(folder / f"part45-{submission.day}-{part}.csv") as write:
            write(csv_line(columns).encode())
            for name, chunks in submission.emir_files(part, tabulated(part, pages, lines, write)):
                with compressor.file(folder / name) as write_xml:
                    for chunk in chunks:
                        write_xml(chunk)
    progress.step("Writing the public tape")
    counts["tape_rows"] = _write_tape(submission, folder, compressor)
    return counts


def _write_tape(submission: Submission, folder: Path, compressor: Compressor) -> int:
    lines, written = tape_lines(submission.span, submission.directory), 0
    with compressor.file(folder / f"tape-{submission.day}.csv") as write:
        write(TAPE_HEADER.encode())
        while some := list(islice(lines, 20_000)):
            write("".join(some).encode())
            written += len(some)
    return written
