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
from clearing.rules.history import EventSpan
from reporting.models import Correction
from reporting.readers.trade_reports.lifecycle import transaction_ranges
from reporting.readers.trade_reports.submission import Page, Submission
from reporting.readers.trade_reports.tape import tape_lines
from reporting.readers.trade_reports.valuations import valuation_ranges
from reporting.rules.gzip_parts import compressed_part, gzip_file
from reporting.rules.trade_reports import emir, part45, tape
from reporting.rules.trade_reports.pages import EVERY_KEY, KeyRange
from reporting.rules.trade_reports.records import Repository
from reporting.rules.trade_reports.stencil import csv_line

# Each section has one CSV file, with this name and this first line.
CSV_NAMES = {
    "events": "part45-{day}-events.csv.gz",
    "valuations": "part45-{day}-valuations.csv.gz",
    "tape": "tape-{day}.csv.gz",
}
CSV_HEADERS = {
    "events": csv_line(part45.TRANSACTION_COLUMNS),
    "valuations": csv_line(part45.VALUATION_COLUMNS),
    "tape": csv_line(tape.COLUMNS, quote_all=True),
}
COUNTS = ("events", "valuations", "tape_rows", "without_upi", "without_lei")


def write_files(
    folder: Path, day: date, span: EventSpan, corrections: Sequence[Correction], at: datetime
) -> dict[str, int]:
    """Write a day's Part 45, EMIR and tape files, and return the counts that a DailyReport keeps.

    They report the span's events, the day's values and the corrections, timestamped `at`. The
    files are the same for any number of workers.
    """
    run, count = value_book(day), shard_count()
    ranges = {
        "events": transaction_ranges(span, count),
        "valuations": valuation_ranges(run, count),
        "tape": [EVERY_KEY],
    }
    pending = [correction.pk for correction in corrections]
    common = {"run_id": run.pk, "span": span, "corrections": pending, "at": at}
    shards = [
        {"section": section, "stretch": keys, **common}
        for section in ranges
        for keys in ranges[section]
    ]
    counts = Counter(dict.fromkeys(COUNTS, 0))
    for section, pieces in groupby(report_shard.gather(shards), lambda p: p.label["section"]):
        counts.update(_write_section(folder, day, section, pieces))
    return counts


@job("reporting.report_shard", "Reporting the {section}")
def report_shard(
    section: str, stretch: list[Any], run_id: int, span: list[int], corrections: list[int], at: str
) -> Iterator[Piece]:
    """Yield one range of a section as compressed pieces: pages of CSV, and EMIR messages.

    `stretch` is a `KeyRange`, under the name by which stored jobs know it.
    """
    keys, events = KeyRange(*stretch), EventSpan(*span)
    if keys.start is None:
        yield _csv_piece(section, [CSV_HEADERS[section]])
    if section == "tape":
        for lines in tape_lines(events):
            yield _csv_piece(section, lines, tape_rows=len(lines))
        return
    run = ValuationRun.objects.get(pk=run_id)
    pending = Correction.objects.filter(pk__in=corrections).select_related("contract")
    sending = Submission(run.date, events, list(pending.order_by("pk")), datetime.fromisoformat(at))
    pages = sending.events(keys) if section == "events" else sending.valuations(run, keys)
    for page in pages:
        yield from _pieces_of(page, section, sending)


def _write_section(folder: Path, day: date, section: str, pieces: Iterable[Piece]) -> Counter[str]:
    """Join the CSV pieces into one file, and write each EMIR message that comes between them."""
    counts, messages = Counter[str](), 0

    def write_message(number: int, part: bytes) -> None:
        _write(folder / f"{emir.file_name(day, section, number)}.gz", [part])

    def csv_parts() -> Iterator[bytes]:
        nonlocal messages
        for label, part in pieces:
            if label["format"] == "xml":
                messages += 1
                write_message(messages, part)
            else:
                counts.update(label["counts"])
                yield part

    _write(folder / CSV_NAMES[section].format(day=day), csv_parts())
    if section != "tape" and not messages:
        write_message(1, compressed_part(emir.document(day, 0, [])))
    return counts


def _write(path: Path, parts: Iterable[bytes]) -> None:
    with path.open("wb") as file:
        file.writelines(gzip_file(parts))


def _pieces_of(page: Page, section: str, submission: Submission) -> Iterator[Piece]:
    rows = page[Repository.CFTC]
    yield _csv_piece(
        section,
        submission.cftc_lines(rows),
        **{section: len(rows)},
        without_upi=rows.count_empty("upi"),
        without_lei=rows.count_empty("counterparty_lei"),
    )
    if records := page[Repository.EMIR]:
        message = compressed_part(submission.emir_message(records))
        yield Piece({"section": section, "format": "xml"}, message)


def _csv_piece(section: str, lines: Iterable[str], **counts: int) -> Piece:
    return Piece({"section": section, "format": "csv", "counts": counts}, compressed_part(lines))
