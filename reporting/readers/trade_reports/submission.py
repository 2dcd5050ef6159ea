"""One date's records for both repositories: their rows, their XML, and the rules they break."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
from django.utils import timezone

from clearing.models import ValuationRun
from clearing.readers import business_date
from clearing.readers.lifecycle_events import events_of
from clearing.rules.history import EventSpan
from reporting.models import Correction, DailyReport
from reporting.policies import EMIR_VERSION, emir_addresses
from reporting.readers.trade_reports.corrections import amendments_in_force, records_for
from reporting.readers.trade_reports.directory import Directory
from reporting.readers.trade_reports.lifecycle import transactions_in
from reporting.readers.trade_reports.valuations import expired_utis, valuations_in
from reporting.rules.iso20022 import timestamp
from reporting.rules.report_checks.conditions import Rule
from reporting.rules.report_checks.findings import Finding, findings_in
from reporting.rules.report_checks.layouts import Layouts
from reporting.rules.trade_reports.columns import Mask, Records
from reporting.rules.trade_reports.emir_messages import Stationery
from reporting.rules.trade_reports.expiry import before_expiry
from reporting.rules.trade_reports.pages import EVERY_KEY, KeyRange, page_slices
from reporting.rules.trade_reports.records import (
    LAYOUT_FIELDS,
    SECTIONS,
    Repository,
    Sender,
    TransactionReport,
    ValuationReport,
)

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
        self.day, self.span, self.at, self.accounts = day, span, at, accounts
        self.directory = Directory()
        self.corrections = corrections
        self._amendments = {
            repository: amendments_in_force(repository, day, corrections, self.directory)
            for repository in Repository
        }
        self._layouts = Layouts(Sender(self.directory.lei, timestamp(at)))
        self.cftc_rows = self._layouts.cftc_rows
        self.cftc_lines = self._layouts.cftc_lines
        self.emir_elements = self._layouts.emir_elements
        self._expired: dict[tuple[str, str], set[str]] = {}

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

    @cached_property
    def stationery(self) -> Stationery:
        """How EMIR messages are wrapped, by the policies now in force."""
        addresses = emir_addresses(self.directory.lei)
        return Stationery(self.day, timestamp(self.at), EMIR_VERSION.value(), addresses)

    def events(self, keys: KeyRange = EVERY_KEY) -> Iterator[Page]:
        """Yield pages of the transaction reports in a range of keys.

        Corrections open the first range, but none may come before its own contract's NEWT, so
        those of contracts opened in this span close the last range.
        """
        yield from self.early_corrections(keys)
        yield from self.own_events(keys)
        yield from self.late_corrections(keys)

    def own_events(self, keys: KeyRange = EVERY_KEY) -> Iterator[Page]:
        """Yield the pages of `events` that come from the span, and not from corrections."""
        return map(self.amended, transactions_in(self.span, self.directory, self.accounts, keys))

    def early_corrections(self, keys: KeyRange) -> Iterator[Page]:
        """Yield the pages of `events` that go before those of the span."""
        return self._corrected(opened_here=False) if keys.start is None else iter(())

    def late_corrections(self, keys: KeyRange) -> Iterator[Page]:
        """Yield the pages of `events` that go after those of the span."""
        return self._corrected(opened_here=True) if keys.stop is None else iter(())

    def valuations(self, run: ValuationRun, keys: KeyRange = EVERY_KEY) -> Iterator[Page]:
        """Yield pages of a run's valuation reports. Those being sent again open the first range."""
        if keys.start is None:
            again = [c for c in self.corrections if c.valuation_date]
            yield from self.out_of_turn(again, ValuationReport)
        yield from map(self.amended, valuations_in(run, self.at, self.directory, keys))

    def emir_message(self, records: Records, number: int = 1) -> Iterator[str]:
        """Return the text, piece by piece, of one EMIR message that holds the records."""
        section, elements = SECTIONS[records.kind], self.emir_elements(records)
        return self.stationery.message(section, number, len(records), elements)

    def broken(self, repository: Repository, records: Records) -> Iterator[tuple[Rule, Mask]]:
        """Yield each of a repository's rules that a page breaks, and which records break it."""
        return self._layouts.broken(repository, records)

    def findings(self, repository: Repository, records: Records) -> Iterator[Finding]:
        """Yield what a page's records are at fault for."""
        return findings_in(records, self.broken(repository, records), repository, str(self.day))

    def amended(self, records: Records) -> Page:
        """Return a page of the book's reports as corrections have left it for each repository."""
        page = {name: changes.applied_to(records) for name, changes in self._amendments.items()}
        return page | {Repository.EMIR: self._unexpired(page[Repository.EMIR])}

    def out_of_turn(
        self, corrections: Sequence[Correction], kind: Any = TransactionReport
    ) -> Iterator[Page]:
        """Yield pages of the records that corrections send."""
        for rows in page_slices(len(corrections)):
            found = records_for(corrections[rows], self.span, self.at, self.directory)
            records: list[Any] = list(found)
            page = {}
            for repository, changes in self._amendments.items():
                own = [
                    changes.replaced(record)
                    for correction, record in zip(corrections[rows], records, strict=True)
                    if correction.repository == repository
                ]
                page[repository] = Records.of(kind, LAYOUT_FIELDS[kind], own)
            yield page | {Repository.EMIR: self._unexpired(page[Repository.EMIR])}

    def _corrected(self, opened_here: bool) -> Iterator[Page]:
        of_events = (c for c in self.corrections if not c.valuation_date)
        first = self.span.first
        return self.out_of_turn(
            [c for c in of_events if (c.contract.opened_by_id >= first) == opened_here]
        )

    def _unexpired(self, records: Records) -> Records:
        if records.kind is TransactionReport:
            return before_expiry(records)
        kept = np.ones(len(records), bool)
        days, times = records.columns["date"].tolist(), records.columns["time"].tolist()
        for day, time in dict(zip(days, times, strict=True)).items():
            if (day, time) not in self._expired:
                dates = date.fromisoformat(day), date.fromisoformat(time[:10])
                self._expired[day, time] = expired_utis(*dates, self.directory.lei)
            if expired := self._expired[day, time]:
                utis = records.columns["uti"].tolist()
                is_expired = np.fromiter(map(expired.__contains__, utis), bool)
                kept &= ~(is_expired & (records.columns["date"] == day))
        return records.only(kept)
