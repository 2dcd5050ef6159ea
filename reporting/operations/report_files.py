"""Writes a close's report files. Workers make and check pages, which are put together in order."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import chain, groupby
from pathlib import Path
from typing import Any

import numpy as np

from backoffice.jobs import Piece, job, shard_count
from clearing.models import ValuationRun
from clearing.operations.valuation import value_book
from clearing.rules.history import EventSpan
from reporting.models import Correction
from reporting.readers.trade_reports.collateral import balances_now, collateral_of
from reporting.readers.trade_reports.lifecycle import transaction_ranges
from reporting.readers.trade_reports.resending import Resending
from reporting.readers.trade_reports.submission import Page, Submission
from reporting.readers.trade_reports.tape import tape_lines
from reporting.readers.trade_reports.valuations import valuation_ranges
from reporting.rules.gzip_parts import compressed_part, gzip_file
from reporting.rules.report_checks.findings import Batch, Cause, Finding, findings_in
from reporting.rules.trade_reports import part45, tape
from reporting.rules.trade_reports.collateral import Balances
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.emir_messages import Stationery
from reporting.rules.trade_reports.originals import original_swaps
from reporting.rules.trade_reports.pages import EVERY_KEY, KeyRange
from reporting.rules.trade_reports.records import SECTIONS, Repository, Section
from reporting.rules.trade_reports.stencil import csv_line

TAPE = "tape"
# Each section has one CSV file, with this name and this first line.
CSV_NAMES: dict[str, str] = {
    **{section.value: f"part45-{{day}}-{section}.csv.gz" for section in Section},
    TAPE: "tape-{day}.csv.gz",
}
CSV_HEADERS: dict[str, str] = {
    **{section.value: csv_line(columns) for section, columns in part45.COLUMNS.items()},
    TAPE: csv_line(tape.COLUMNS, quote_all=True),
}
EMIR_SECTIONS = (Section.EVENTS, Section.VALUATIONS, Section.COLLATERAL)
COUNTS = ("events", "valuations", "tape_rows", "without_upi", "without_lei", "faulty", "resent")


@dataclass(frozen=True)
class Written:
    """What is to be kept of a day's files: the counts and the balances of its `DailyReport`, what
    its own records are at fault for, and what became of those that were at fault before."""

    counts: dict[str, int]
    balances: Balances
    findings: list[Finding]
    resending: Resending


def write_files(
    folder: Path, day: date, span: EventSpan, corrections: Sequence[Correction], at: datetime
) -> Written:
    """Write and check a day's Part 45, EMIR and tape files.

    They report the span's events, the day's values and collateral, the corrections, and the records
    that have been mended, timestamped `at`. The files are the same for any number of workers.
    """
    run, submission = value_book(day), Submission(day, span, corrections, at)
    files, resending = _Files(folder, submission.stationery), Resending(submission)
    for repository, records in resending.pages():
        files.put_by(_laid_out(repository, records, submission, resent=len(records)))
    balances = balances_now(run)
    collateral = collateral_of(day, at, balances, submission.directory)
    files.put_by(_checked_pieces(dict.fromkeys(Repository, collateral), submission))
    gathered = files.less_asides(report_shard.gather(_shards(run, submission)))
    for section, pieces in groupby(gathered, lambda piece: piece.label["section"]):
        files.write(section, pieces)
    files.finish()
    findings = [*files.findings, *resending.followers(files.findings)]
    return Written({name: files.counts[name] for name in COUNTS}, balances, findings, resending)


def _shards(run: ValuationRun, submission: Submission) -> list[dict[str, Any]]:
    count, span = shard_count(), submission.span
    ranges = {
        Section.EVENTS.value: transaction_ranges(span, count),
        Section.VALUATIONS.value: valuation_ranges(run, count),
        TAPE: [EVERY_KEY],
    }
    pending = [correction.pk for correction in submission.corrections]
    common = {"run_id": run.pk, "span": span, "corrections": pending, "at": submission.at}
    return [
        {"section": section, "stretch": keys, **common}
        for section in ranges
        for keys in ranges[section]
    ]


@job("reporting.report_shard", "Reporting the {section}")
def report_shard(
    section: str, stretch: list[Any], run_id: int, span: list[int], corrections: list[int], at: str
) -> Iterator[Piece]:
    """Yield one range of a section as pieces: compressed CSV and XML, and what is at fault in them.

    `stretch` is a `KeyRange`, under the name by which stored jobs know it.
    """
    keys, events = KeyRange(*stretch), EventSpan(*span)
    if section == TAPE:
        for lines in tape_lines(events):
            yield _piece(section, "csv", compressed_part(lines), tape_rows=len(lines))
        return
    run = ValuationRun.objects.get(pk=run_id)
    pending = Correction.objects.filter(pk__in=corrections).select_related("contract")
    sending = Submission(run.date, events, list(pending.order_by("pk")), datetime.fromisoformat(at))
    pages = (
        _event_pages(sending, keys) if section == Section.EVENTS else sending.valuations(run, keys)
    )
    for page in pages:
        yield from _checked_pieces(page, sending)


def _event_pages(submission: Submission, keys: KeyRange) -> Iterator[Page]:
    yield from submission.early_corrections(keys)
    for page in submission.own_events(keys):
        yield page
        yield {Repository.CFTC: original_swaps(page[Repository.CFTC])}
    yield from submission.late_corrections(keys)


def _checked_pieces(page: Page, submission: Submission) -> Iterator[Piece]:
    for repository, records in page.items():
        yield from _laid_out(repository, records, submission)
        if records and (broken := list(submission.broken(repository, records))):
            findings = findings_in(records, broken, repository, str(submission.day))
            listed = [(*case, list(found), list(found.values())) for *case, found in findings]
            faulty = int(np.any([mask for _, mask in broken], axis=0).sum())
            yield _piece(
                SECTIONS[records.kind], "findings", json.dumps(listed).encode(), faulty=faulty
            )


def _laid_out(
    repository: Repository, records: Records, submission: Submission, **counts: int
) -> Iterator[Piece]:
    section = SECTIONS[records.kind]
    if not records:
        return
    if repository == Repository.EMIR:
        elements = compressed_part(submission.emir_elements(records))
        yield _piece(section, "xml", elements, in_message=len(records), **counts)
        return
    if section in (Section.EVENTS, Section.VALUATIONS):
        counts[section] = len(records)
        counts["without_upi"] = records.count_empty("upi")
        counts["without_lei"] = records.count_empty("counterparty_lei")
    yield _piece(section, "csv", compressed_part(submission.cftc_lines(records)), **counts)


def _piece(section: str, format: str, data: bytes, **counts: int) -> Piece:
    return Piece({"section": section, "format": format, "counts": counts}, data)


class _Files:
    """Joins each section's CSV pieces into one file, and wraps each XML piece as a message."""

    def __init__(self, folder: Path, stationery: Stationery) -> None:
        self._folder, self._stationery = folder, stationery
        self._waiting: dict[str, list[Piece]] = defaultdict(list)
        self._unwritten = list(CSV_NAMES)
        self.counts = Counter[str]()
        self.findings: list[Finding] = []

    def put_by(self, pieces: Iterable[Piece]) -> None:
        """Keep pieces to go at the start of their sections."""
        for piece in self.less_asides(pieces):
            self._waiting[piece.label["section"]].append(piece)

    def less_asides(self, pieces: Iterable[Piece]) -> Iterator[Piece]:
        """Count all the pieces, keep the findings and the original swaps, and yield the rest."""
        for piece in pieces:
            self.counts.update(piece.label["counts"])
            if piece.label["format"] == "findings":
                self.findings += (
                    Finding(Batch(*batch), Cause(*cause), dict(zip(keys, cents, strict=True)))
                    for batch, cause, keys, cents in json.loads(bytes(piece.data))
                )
            elif piece.label["section"] == Section.ORIGINALS:
                self._waiting[Section.ORIGINALS].append(piece)
            else:
                yield piece

    def write(self, section: str, pieces: Iterable[Piece] = ()) -> None:
        """Write a section's files, from the pieces that were put by and then from these."""
        messages = 0

        def csv_parts() -> Iterator[bytes]:
            nonlocal messages
            yield compressed_part([CSV_HEADERS[section]])
            for label, part in chain(self._waiting.pop(section, ()), pieces):
                if label["format"] == "xml":
                    messages += 1
                    self._write_message(section, messages, label["counts"]["in_message"], part)
                else:
                    yield part

        self._unwritten.remove(section)
        self._write(CSV_NAMES[section].format(day=self._stationery.day), csv_parts())
        if section in EMIR_SECTIONS and not messages and self._stationery.reports_no_activity:
            self._write_message(section, 1, 0, compressed_part([]))

    def finish(self) -> None:
        """Write the sections for which no worker had anything."""
        for section in list(self._unwritten):
            self.write(section)

    def _write_message(self, section: str, number: int, count: int, records: bytes) -> None:
        start, end = self._stationery.ends(section, number, count)
        parts = compressed_part([start]), records, compressed_part([end])
        self._write(f"{self._stationery.file_name(section, number)}.gz", parts)

    def _write(self, name: str, parts: Iterable[bytes]) -> None:
        with (self._folder / name).open("wb") as file:
            file.writelines(gzip_file(parts))
