"""One date's records for both repositories, and their rows and XML."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from itertools import islice
from typing import Any, Self

from django.utils import timezone

from clearing import business_date
from reporting.iso20022 import timestamp
from reporting.models import Correction, DailyReport
from reporting.repositories import emir, part45
from reporting.repositories.corrections import Amendments, in_force, records_for
from reporting.repositories.directory import Directory
from reporting.repositories.happenings import Span, span_of
from reporting.repositories.lifecycle import reports_in
from reporting.repositories.marks import marks_on
from reporting.repositories.records import (
    MARK_SHAPE,
    REPORT_SHAPE,
    Mark,
    Report,
    Repository,
    Sender,
)
from reporting.repositories.stencil import Records, line_stencil, row_stencil, text_stencil

PAGE = 20_000  # Records held at once, and the most in one EMIR message.

Page = dict[str, Records]  # The same records as each repository is to get them.


class Submission:
    def __init__(
        self,
        day: date,
        span: Span,
        corrections: Sequence[Correction],
        at: datetime,
        accounts: Sequence[int] | None = None,
    ) -> None:
        self.day, self.span, self.accounts = day, span, accounts
        self.directory = Directory()
        self.corrections = corrections
        history = in_force(day, corrections)
        self._amendments = {
            name: Amendments(history.filter(repository=name), self.directory.lei)
            for name in Repository.values
        }
        sender = Sender(self.directory.lei, timestamp(at))

        def event_cells(report: Report) -> Iterable[str]:
            return part45.transaction(report, sender).values()

        def mark_cells(mark: Mark) -> Iterable[str]:
            return part45.valuation(mark, sender).values()

        self.event_rows = row_stencil(event_cells)
        self.mark_rows = row_stencil(mark_cells)
        self.event_lines = line_stencil(event_cells)
        self.mark_lines = line_stencil(mark_cells)
        self.event_xml = text_stencil(lambda r: emir.transaction(r, sender))
        self.mark_xml = text_stencil(lambda m: emir.valuation(m, sender))

    @classmethod
    def of_date(cls, day: date, accounts: Sequence[int] | None = None) -> Self:
        """The date's events, with the corrections that went, or will go, in its report."""
        sent = DailyReport.objects.filter(date=day).first()
        corrections = Correction.objects.filter(report=sent).select_related("contract")
        if not sent and day != business_date.today():
            corrections = corrections.none()
        if accounts is not None:
            corrections = corrections.filter(contract__account__in=accounts)
        at = sent.written_at if sent else timezone.now()
        return cls(day, span_of(day), list(corrections.order_by("pk")), at, accounts)

    def events(self) -> Iterator[Page]:
        """Corrections come first, but none before its own contract's NEWT."""
        lifecycle = [c for c in self.corrections if not c.valuation_date]
        late = [c for c in lifecycle if c.contract.opened_by_id >= self.span.first]
        early = [c for c in lifecycle if c.contract.opened_by_id < self.span.first]
        yield from self._out_of_turn(early, REPORT_SHAPE)
        yield from self._pages(reports_in(self.span, self.directory, self.accounts), REPORT_SHAPE)
        yield from self._out_of_turn(late, REPORT_SHAPE)

    def marks(self) -> Iterator[Page]:
        today = marks_on(self.day, self.directory)
        yield from self._out_of_turn([c for c in self.corrections if c.valuation_date], MARK_SHAPE)
        yield from self._pages(today, MARK_SHAPE)

    def emir_files(self, part: str, pages: Iterable[Page]) -> Iterator[tuple[str, Iterator[bytes]]]:
        """One message for each page; with nothing to report, one that says so."""
        number = 0
        filled = filter(None, (page[Repository.EMIR] for page in pages))
        for number, records in enumerate(filled, start=1):
            yield f"auth030-{self.day}-{part}-{number:03d}.xml", self._emir_message(records)
        if not number:
            yield f"auth030-{self.day}-{part}-001.xml", self._emir_message(Records([], 0))

    def _emir_message(self, records: Records) -> Iterator[bytes]:
        render = self.mark_xml if records and isinstance(records[0], Mark) else self.event_xml
        pieces = emir.document(self.day, len(records), render(records))
        # Long writes suit the compressor, but are quickest made of short texts that stay in cache.
        short = iter(lambda: "".join(islice(pieces, 50)).encode(), b"")
        return iter(lambda: b"".join(islice(short, 100)), b"")

    def _pages(self, records: Iterable[Any], fixed: int) -> Iterator[Page]:
        remaining = iter(records)
        while page := Records(islice(remaining, PAGE), fixed):
            yield {
                name: Records(changes.applied_to(page), fixed) if changes else page
                for name, changes in self._amendments.items()
            }

    def _out_of_turn(self, corrections: Sequence[Correction], fixed: int) -> Iterator[Page]:
        for start in range(0, len(corrections), PAGE):
            some = corrections[start : start + PAGE]
            page = {name: Records([], fixed) for name in Repository.values}
            record: Any
            for correction, record in zip(some, records_for(some, self.directory), strict=True):
                name = correction.repository
                page[name].append(self._amendments[name].replaced(record))
            yield page


def flags(record: Report | Mark) -> str:
    """What a repository will reject the record for lacking."""
    lacking = {"missing UPI": record.upi, "missing LEI": record.counterparty_lei}
    return "; ".join(name for name, value in lacking.items() if not value)
