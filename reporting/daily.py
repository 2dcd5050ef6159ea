"""Writes a close's reports and puts them in the outbox, exactly once."""

import gzip
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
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
from reporting.models import Correction, DailyReport
from reporting.outbox import Parcel
from reporting.repositories import part45
from reporting.repositories.lifecycle import Span
from reporting.repositories.records import Repository
from reporting.repositories.submission import Page, Submission
from reporting.tape.rows import COLUMNS as TAPE_COLUMNS
from reporting.tape.rows import tape_rows

FOLDER = "reports"

Write = Callable[[bytes], None]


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
        counts = _write(submission, folder)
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


def _write(submission: Submission, folder: Path) -> Counter[str]:
    """One pass over each kind of record serves both repositories."""
    counts: Counter[str] = Counter(events=0, valuations=0, without_upi=0, without_lei=0)

    def tabulated(part: str, pages: Iterable[Page], row: Callable, write: Write) -> Iterator[Page]:
        for page in pages:
            records = page[Repository.CFTC]
            write(_lines(map(row, records)))
            counts[part] += len(records)
            counts["without_upi"] += sum(not record.upi for record in records)
            counts["without_lei"] += sum(not record.counterparty_lei for record in records)
            yield page

    for part, columns, row, pages in [
        ("events", part45.TRANSACTION_COLUMNS, submission.event_row, submission.events()),
        ("valuations", part45.VALUATION_COLUMNS, submission.mark_row, submission.marks()),
    ]:
        progress.step(f"Reporting {part}")
        with _compressed(folder / f"part45-{submission.day}-{part}.csv") as write:
            write(_lines([columns]))
            for name, chunks in submission.emir_files(part, tabulated(part, pages, row, write)):
                with _compressed(folder / name) as write_xml:
                    for chunk in chunks:
                        write_xml(chunk)
    progress.step("Writing the public tape")
    counts["tape_rows"] = _write_tape(submission, folder)
    return counts


def _write_tape(submission: Submission, folder: Path) -> int:
    """Every cell is quoted, as on the real tape."""
    rows, written = tape_rows(submission.span, submission.directory), 0
    with _compressed(folder / f"tape-{submission.day}.csv") as write:
        write(_lines([TAPE_COLUMNS], quote='"'))
        while some := list(islice(rows, 5_000)):
            write(_lines(some, quote='"'))
            written += len(some)
    return written


def _lines(rows: Iterable[Sequence[str]], quote: str = "") -> bytes:
    """These cells are codes, dates and numbers, never users' text, so none needs escaping."""
    body = f"{quote}\n{quote}".join(map(f"{quote},{quote}".join, rows))
    return f"{quote}{body}{quote}\n".encode() if body else b""


@contextmanager
def _compressed(path: Path) -> Iterator[Write]:
    """A million valuations are a gigabyte of text. It is compressed while more is being made."""
    with gzip.open(f"{path}.gz", "wb", compresslevel=1) as stream, ThreadPoolExecutor(1) as thread:
        queued: deque[Future[int]] = deque()

        def write(data: bytes) -> None:
            queued.append(thread.submit(stream.write, data))
            if len(queued) > 4:
                queued.popleft().result()

        yield write
        for last in queued:
            last.result()
