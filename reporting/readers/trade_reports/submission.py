"""One date's records for both repositories, and their rows and XML."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from typing import Any, Self

from django.utils import timezone

from clearing.models import ValuationRun
from clearing.readers import business_date
from clearing.readers.lifecycle_events import events_of
from clearing.rules.history import EventSpan
from reporting.models import Correction, DailyReport
from reporting.readers.trade_reports.corrections import amendments_in_force, records_for
from reporting.readers.trade_reports.directory import Directory
from reporting.readers.trade_reports.lifecycle import transactions_in
from reporting.readers.trade_reports.valuations import valuations_in
from reporting.rules.iso20022 import timestamp
from reporting.rules.trade_reports import emir, part45
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.pages import EVERY_KEY, KeyRange, page_slices
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    Repository,
    Sender,
    TransactionReport,
    ValuationReport,
)
from reporting.rules.trade_reports.stencil import csv_stencil, row_stencil, xml_stencil

Page = dict[Repository, Records]  # The same records, as each repository is to get them.


class Submission:
    """What goes to the repositories for a date: a span of events, values and corrections.

    `at` is the reporting timestamp, and `accounts` limits the events to some accounts' contracts.
    `cftc_rows`, `cftc_lines` and `emir_elements` each lay out a page's records in one format.
    """

    def __init__(
        self,
        day: date,
        span: EventSpan,
        corrections: Sequence[Correction],
        at: datetime,
        accounts: Sequence[int] | None = None,
    ) -> None:
        self.day, self.span, self.accounts = day, span, accounts
        self.directory = Directory()
        self.corrections = corrections
        self._amendments = {
            repository: amendments_in_force(repository, day, corrections, self.directory.lei)
            for repository in Repository
        }
        sender = Sender(self.directory.lei, timestamp(at))

        def cells(record: TransactionReport | ValuationReport) -> Iterable[str]:
            if isinstance(record, ValuationReport):
                return part45.valuation(record, sender).values()
            return part45.transaction(record, sender).values()

        def element(record: TransactionReport | ValuationReport) -> str:
            if isinstance(record, ValuationReport):
                return emir.valuation(record, sender)
            return emir.transaction(record, sender)

        self.cftc_rows = row_stencil(cells)
        self.cftc_lines = csv_stencil(cells)
        self.emir_elements = xml_stencil(element)

    @classmethod
    def of_date(cls, day: date, accounts: Sequence[int] | None = None) -> Self:
        """Return a date's own events, with the corrections that went, or will go, in its report."""
        sent = DailyReport.objects.filter(date=day).first()
        corrections = Correction.objects.filter(report=sent).select_related("contract")
        if not sent and day != business_date.today():
            corrections = corrections.none()
        if accounts is not None:
            corrections = corrections.filter(contract__account__in=accounts)
        at = sent.written_at if sent else timezone.now()
        return cls(day, events_of(day), list(corrections.order_by("pk")), at, accounts)

    def events(self, keys: KeyRange = EVERY_KEY) -> Iterator[Page]:
        """Yield pages of the transaction reports in a range of keys.

        Corrections open the first range, but none may come before its own contract's NEWT, so
        those of contracts opened in this span close the last range.
        """
        corrections = [c for c in self.corrections if not c.valuation_date]
        if keys.start is None:
            early = [c for c in corrections if c.contract.opened_by_id < self.span.first]
            yield from self._out_of_turn(early, TransactionReport)
        for records in transactions_in(self.span, self.directory, self.accounts, keys):
            yield self._amended(records)
        if keys.stop is None:
            late = [c for c in corrections if c.contract.opened_by_id >= self.span.first]
            yield from self._out_of_turn(late, TransactionReport)

    def valuations(self, run: ValuationRun, keys: KeyRange = EVERY_KEY) -> Iterator[Page]:
        """Yield pages of a run's valuation reports. Those being sent again open the first range."""
        if keys.start is None:
            again = [c for c in self.corrections if c.valuation_date]
            yield from self._out_of_turn(again, ValuationReport)
        for records in valuations_in(run, self.directory, keys):
            yield self._amended(records)

    def emir_message(self, records: Records) -> Iterator[str]:
        """Return the text, piece by piece, of one EMIR message that holds the records."""
        return emir.document(self.day, len(records), self.emir_elements(records))

    def _amended(self, records: Records) -> Page:
        return {name: changes.applied_to(records) for name, changes in self._amendments.items()}

    def _out_of_turn(self, corrections: Sequence[Correction], kind: Any) -> Iterator[Page]:
        for rows in page_slices(len(corrections)):
            records: list[Any] = list(records_for(corrections[rows], self.directory))
            page = {}
            for repository, changes in self._amendments.items():
                own = [
                    changes.replaced(record)
                    for correction, record in zip(corrections[rows], records, strict=True)
                    if correction.repository == repository
                ]
                page[repository] = Records.of(kind, LAYOUT_FIELDS[kind], own)
            yield page
