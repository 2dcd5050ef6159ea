"""Writes a close's report files. Workers make their pages, which are put together in order."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import groupby
from pathlib import Path
from typing import Any

from backoffice.jobs import Piece, job, shard_count
from clearing.models import ValuationRun
from clearing.operations.valuation import value_book
from reporting.models import Correction
from reporting.readers import tape
from reporting.rules.gzip_parts import compressed_part, gzip_file
from reporting.trade_reports import emir, part45
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.lifecycle_events import Span, stretches_of_happenings
from reporting.trade_reports.marks import stretches_of_marks
from reporting.trade_reports.pages import Stretch
from reporting.trade_reports.records import Repository
from reporting.trade_reports.stencil import csv_line
from reporting.trade_reports.submission import Page, Submission

# Each section's table, and its first line.
TABLES = {
    "events": ("part45-{day}-events.csv", csv_line(part45.TRANSACTION_COLUMNS)),
    "valuations": ("part45-{day}-valuations.csv", csv_line(part45.VALUATION_COLUMNS)),
    "tape": ("tape-{day}.csv", tape.HEADER),
}
COUNTS = ("events", "valuations", "tape_rows", "without_upi", "without_lei")


def write_files(
    folder: Path, day: date, span: Span, corrections: Sequence[Correction], at: datetime
) -> dict[str, int]:
    """The same files for any number of workers. Gives the counts that a DailyReport keeps."""
    run, count = value_book(day), shard_count()
    stretches = {
        "events": stretches_of_happenings(span, count),
        "valuations": stretches_of_marks(run, count),
        "tape": [Stretch()],
    }
    keys = [correction.pk for correction in corrections]
    common = {"run_id": run.pk, "span": span, "corrections": keys, "at": at}
    pieces = report_shard.gather(
        [
            {"section": name, "stretch": each, **common}
            for name in TABLES
            for each in stretches[name]
        ]
    )
    counts = Counter(dict.fromkeys(COUNTS, 0))
    for section, own in groupby(pieces, lambda piece: piece.label["section"]):
        counts.update(_write_section(folder, day, section, own))
    return counts


def _write_section(folder: Path, day: date, section: str, pieces: Iterable[Piece]) -> Counter[str]:
    def write_message(number: int, part: bytes) -> None:
        with gzip_file(folder / f"{emir.file_name(day, section, number)}.gz") as add:
            add(part)

    counts, messages = Counter[str](), 0
    with gzip_file(folder / f"{TABLES[section][0].format(day=day)}.gz") as add_to_table:
        for label, part in pieces:
            if label["format"] == "xml":
                messages += 1
                write_message(messages, part)
            else:
                add_to_table(part)
                counts.update(label["counts"])
    if section != "tape" and not messages:
        write_message(1, compressed_part(emir.document(day, 0, [])))
    return counts


@job("reporting.report_shard", "Reporting the {section}")
def report_shard(
    section: str, stretch: list[Any], run_id: int, span: list[int], corrections: list[int], at: str
) -> Iterator[Piece]:
    own, events = Stretch(*stretch), Span(*span)
    if own.start is None:
        yield _lines(section, [TABLES[section][1]])
    if section == "tape":
        for lines in tape.tape_lines(events, Directory()):
            yield _lines(section, lines, tape_rows=len(lines))
        return
    run = ValuationRun.objects.get(pk=run_id)
    pending = Correction.objects.filter(pk__in=corrections).select_related("contract")
    sending = Submission(run.date, events, list(pending.order_by("pk")), datetime.fromisoformat(at))
    for page in sending.events(own) if section == "events" else sending.marks(run, own):
        yield from _pieces_of(page, section, sending)


def _pieces_of(page: Page, section: str, submission: Submission) -> Iterator[Piece]:
    rows = page[Repository.CFTC]
    yield _lines(
        section,
        submission.cftc_lines(rows),
        **{section: len(rows)},
        without_upi=rows.count_empty("upi"),
        without_lei=rows.count_empty("counterparty_lei"),
    )
    if records := page[Repository.EMIR]:
        message = compressed_part(submission.emir_message(records))
        yield Piece({"section": section, "format": "xml"}, message)


def _lines(section: str, lines: Iterable[str], **counts: int) -> Piece:
    return Piece({"section": section, "format": "csv", "counts": counts}, compressed_part(lines))
