"""Each export reads the book and changes nothing. Only the end of day sends anything."""

import io
from itertools import chain

from backoffice.exporting import ExportRequest, Files, Rows, exportable, exportable_files
from backoffice.scope import Scope
from backoffice.tables import csv_chunks, write_xlsx
from clearing.models import Member
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.directory import accounts_in
from clearing.readers.lifecycle_events import events_of, trade_ids
from reporting.readers import cash_book, open_breaks, statements
from reporting.readers.orders import messages_for
from reporting.readers.payment_dates import PaymentDates
from reporting.readers.trade_reports.submission import Submission
from reporting.readers.trade_reports.tape import tape_rows
from reporting.readers.trade_reports.upis import products_without_upi
from reporting.rules.trade_reports import emir, part45, tape
from reporting.rules.trade_reports.records import ProductKey, Repository, flags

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
    for net in PaymentDates().payments_on(day, request.scope.member if request.scope else None):
        if net.amount or net.orders:
            yield [getattr(net, column) for column in SETTLEMENT_COLUMNS]


@exportable("cash-book", cash_book.Line._fields, audience="staff")
def cash_book_lines(request: ExportRequest) -> Rows:
    return cash_book.lines_on(business_date.as_of(request.date))


@exportable("breaks", open_breaks.COLUMNS, audience="staff", default_date=None)
def breaks(request: ExportRequest) -> Rows:
    return open_breaks.rows()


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
        trades = trade_ids(map(int, reports.columns["contract_id"]))
        for report, row in zip(reports, submission.cftc_rows(reports), strict=True):
            contract, index = report.contract_id, report.instrument.key.index
            names = contract, trades.get(int(contract), ""), report.account, index
            yield *row, *names, flags(report)


@exportable(
    "trade-repository-valuations", (*part45.VALUATION_COLUMNS, "account", "flags"), audience="staff"
)
def trade_repository_valuations(request: ExportRequest) -> Rows:
    submission = Submission.of_date(business_date.as_of(request.date))
    for page in submission.valuations(value_book(submission.day)):
        reports = page[Repository.CFTC]
        for report, row in zip(reports, submission.cftc_rows(reports), strict=True):
            yield *row, report.account, flags(report)


@exportable_files("emir", audience="staff")
def emir_messages(request: ExportRequest) -> Files:
    """One for each page; with nothing to report, one that says so."""
    day = business_date.as_of(request.date)
    submission, run = Submission.of_date(day), value_book(day)
    sections = {"valuations": submission.valuations(run), "events": submission.events()}
    for section, pages in sections.items():
        records = (page[Repository.EMIR] for page in pages)
        messages = (submission.emir_message(some) for some in records if some)
        first = next(messages, emir.document(day, 0, []))
        for number, message in enumerate(chain([first], messages), start=1):
            yield emir.file_name(day, section, number), map(str.encode, message)


@exportable("public-tape", tape.COLUMNS, audience="anyone")
def public_tape(request: ExportRequest) -> Rows:
    return tape_rows(events_of(business_date.as_of(request.date)))


@exportable("missing-upis", ("upi", *ProductKey._fields), audience="staff", default_date=None)
def missing_upis(request: ExportRequest) -> Rows:
    """Fill in its first column, and it loads as `upis`."""
    return (("", *key) for key in products_without_upi())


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
