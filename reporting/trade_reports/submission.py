"""One date's records for both repositories, and their rows and XML."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any, Self

from django.utils import timezone

from clearing.models import ValuationRun
from clearing.readers import business_date
from reporting.models import Correction, DailyReport
from reporting.rules.iso20022 import timestamp
from reporting.trade_reports import emir, part45
from reporting.trade_reports.columns import Records
from reporting.trade_reports.corrections import Amendments, in_force, records_for
from reporting.trade_reports.directory import Directory
from reporting.trade_reports.lifecycle import reports_in
from reporting.trade_reports.lifecycle_events import Span, span_of
from reporting.trade_reports.marks import marks_in
from reporting.trade_reports.pages import PAGE, WHOLE, Stretch
from reporting.trade_reports.records import (
    MARK_SHAPE,
    REPORT_SHAPE,
    Mark,
    Report,
    Repository,
    Sender,
)
from reporting.trade_reports.stencil import line_stencil, row_stencil, text_stencil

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

        def cells(record: Report | Mark) -> Iterable[str]:
            if isinstance(record, Mark):
                return part45.valuation(record, sender).values()
            return part45.transaction(record, sender).values()

        def element(record: Report | Mark) -> str:
            if isinstance(record, Mark):
                return emir.valuation(record, sender)
            return emir.transaction(record, sender)

        self.cftc_rows = row_stencil(cells)
        self.cftc_lines = line_stencil(cells)
        self.emir_elements = text_stencil(element)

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

    def events(self, stretch: Stretch = WHOLE) -> Iterator[Page]:
        """Corrections come first, but none before its own contract's NEWT."""
        lifecycle = [c for c in self.corrections if not c.valuation_date]
        if stretch.start is None:
            early = [c for c in lifecycle if c.contract.opened_by_id < self.span.first]
            yield from self._out_of_turn(early, Report, REPORT_SHAPE)
        yield from map(self._amended, reports_in(self.span, self.directory, self.accounts, stretch))
        if stretch.stop is None:
            late = [c for c in lifecycle if c.contract.opened_by_id >= self.span.first]
            yield from self._out_of_turn(late, Report, REPORT_SHAPE)

    def marks(self, run: ValuationRun, stretch: Stretch = WHOLE) -> Iterator[Page]:
        if stretch.start is None:
            again = [c for c in self.corrections if c.valuation_date]
            yield from self._out_of_turn(again, Mark, MARK_SHAPE)
        yield from map(self._amended, marks_in(run, self.directory, stretch))

    def emir_message(self, records: Records) -> Iterator[str]:
        return emir.document(self.day, len(records), self.emir_elements(records))

    def _amended(self, records: Records) -> Page:
        return {name: changes.applied_to(records) for name, changes in self._amendments.items()}

    def _out_of_turn(self, wanted: Sequence[Correction], kind: Any, fixed: int) -> Iterator[Page]:
        for start in range(0, len(wanted), PAGE):
            some = wanted[start : start + PAGE]
            records: list[Any] = list(records_for(some, self.directory))
            page = {}
            for name, changes in self._amendments.items():
                own = [r for c, r in zip(some, records, strict=True) if c.repository == name]
                page[name] = Records.of(kind, fixed, list(map(changes.replaced, own)))
            yield page


def flags(record: Report | Mark) -> str:
    """What a repository will reject the record for lacking."""
    lacking = {"missing UPI": record.upi, "missing LEI": record.counterparty_lei}
    return "; ".join(name for name, value in lacking.items() if not value)
