"""Each export reads the book and changes nothing. Only the end of day sends anything."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from backoffice.exporting import ExportRequest, exportable, exportable_files
from backoffice.scope import Scope
from backoffice.tables import csv_chunks, write_xlsx
from clearing import business_date
from clearing.exports import accounts_in
from clearing.models import Member
from reporting import statements
from reporting.repositories import part45, upis
from reporting.repositories.directory import Directory
from reporting.repositories.happenings import span_of
from reporting.repositories.records import ProductKey, Repository
from reporting.repositories.submission import Submission, flags
from reporting.settlement.netting import net_between
from reporting.settlement.orders import messages_for
from reporting.tape import rows as tape

Rows = Iterator[Sequence[Any]]
Files = Iterator[tuple[str, Iterable[bytes]]]

SETTLEMENT_COLUMNS = (
    "member",
    "side",
    "currency",
    "amount",
    "value_date",
    "ordered",
    "irrevocable",
)


@exportable("settlement", SETTLEMENT_COLUMNS, audience="member")
def settlement(request: ExportRequest) -> Rows:
    day = business_date.as_of(request.date)
    accounts_in(request.scope)  # Refuses a member that does not exist.
    for net in net_between(day, day, request.scope.member if request.scope else None):
        if net.amount or net.orders:
            yield [getattr(net, column) for column in SETTLEMENT_COLUMNS]


@exportable_files("payment-messages", audience="staff")
def payment_messages(request: ExportRequest) -> Files:
    for name, xml in messages_for(business_date.as_of(request.date)):
        yield name, [xml.encode()]


@exportable(
    "trade-repository",
    (*part45.TRANSACTION_COLUMNS, "contract_id", "trade_id", "account", "index", "flags"),
    audience="client",
)
def trade_repository(request: ExportRequest) -> Rows:
    submission = Submission.of_date(business_date.as_of(request.date), accounts_in(request.scope))
    for page in submission.events():
        reports = page[Repository.CFTC]
        for report, row in zip(reports, submission.event_rows(reports), strict=True):
            names = report.contract_id, report.trade_id, report.account, report.instrument.key.index
            yield *row, *names, flags(report)


@exportable(
    "trade-repository-valuations", (*part45.VALUATION_COLUMNS, "account", "flags"), audience="staff"
)
def trade_repository_valuations(request: ExportRequest) -> Rows:
    submission = Submission.of_date(business_date.as_of(request.date))
    for page in submission.marks():
        marks = page[Repository.CFTC]
        for mark, row in zip(marks, submission.mark_rows(marks), strict=True):
            yield *row, mark.account, flags(mark)


@exportable_files("emir", audience="staff")
def emir(request: ExportRequest) -> Files:
    submission = Submission.of_date(business_date.as_of(request.date))
    # Valuations go first, so that a gap in the market data is refused before any file is written.
    for part, pages in [("valuations", submission.marks()), ("events", submission.events())]:
        yield from submission.emir_files(part, pages)


@exportable("public-tape", tape.COLUMNS, audience="anyone")
def public_tape(request: ExportRequest) -> Rows:
    return tape.tape_rows(span_of(business_date.as_of(request.date)), Directory())


@exportable("missing-upis", ("upi", *ProductKey._fields), audience="staff")
def missing_upis(request: ExportRequest) -> Rows:
    """Fill in its first column, and it loads as `upis`."""
    return (("", *key) for key in upis.products_without_upi())


@exportable("statement", statements.Line._fields, audience="client")
def statement(request: ExportRequest) -> Rows:
    yield from statements.statement(business_date.as_of(request.date), request.scope)


@exportable_files("statements", audience="staff")
def statement_files(request: ExportRequest) -> Files:
    day = business_date.as_of(request.date)
    for code in Member.objects.values_list("code", flat=True):
        lines = statements.statement(day, Scope(code))
        workbook = io.BytesIO()
        write_xlsx(workbook, statements.Line._fields, lines)
        yield f"statement-{code}-{day}.csv", csv_chunks(statements.Line._fields, lines)
        yield f"statement-{code}-{day}.xlsx", [workbook.getvalue()]
