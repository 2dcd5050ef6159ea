"""Each export reads the book and changes nothing. Only the end of day sends anything."""

import io
from collections.abc import Iterable

from backoffice.exporting import ExportRequest, Files, Rows, exportable, exportable_files
from backoffice.scope import Scope
from backoffice.tables import csv_chunks, write_xlsx
from clearing.models import Member
from clearing.operations.valuation import value_book
from clearing.readers import business_date
from clearing.readers.directory import accounts_in
from clearing.readers.lifecycle_events import events_of, trade_ids
from margin.exports import LAST_CLOSE
from margin.readers.closes import last_close
from reporting.models import Counterparty, DailyReport, Fault, Rejection
from reporting.readers import cash_book, open_breaks, payment_explanations, statements
from reporting.readers.orders import messages_for
from reporting.readers.payment_dates import PaymentDates
from reporting.readers.trade_reports.collateral import balances_now, collateral_of, stored_balances
from reporting.readers.trade_reports.counterparties import COLUMNS as COUNTERPARTY_COLUMNS
from reporting.readers.trade_reports.counterparties import counterparty_names, without_standing_data
from reporting.readers.trade_reports.faults import advice_on, record_names
from reporting.readers.trade_reports.submission import Submission
from reporting.readers.trade_reports.tape import tape_rows
from reporting.readers.trade_reports.upis import products_without_upi
from reporting.rules.report_checks.rule_sets import RULE_SETS
from reporting.rules.trade_reports import part45, tape
from reporting.rules.trade_reports.columns import Records
from reporting.rules.trade_reports.originals import original_swaps
from reporting.rules.trade_reports.records import ProductKey, Repository, Section, flags

FAULT_COLUMNS = (
    *("repository", "date", "action_type", "record", "about"),
    *("rule", "field", "requirement", "remedy"),
)
REJECTION_COLUMNS = ("repository", "uti", "action_type", "date", "reason")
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


@exportable("trade-repository-collateral", part45.COLUMNS[Section.COLLATERAL], audience="staff")
def trade_repository_collateral(request: ExportRequest) -> Rows:
    submission = Submission.of_date(business_date.as_of(request.date))
    return submission.cftc_rows(_collateral(submission))


@exportable("trade-repository-originals", part45.COLUMNS[Section.ORIGINALS], audience="staff")
def trade_repository_originals(request: ExportRequest) -> Rows:
    submission = Submission.of_date(business_date.as_of(request.date))
    for page in submission.own_events():
        yield from submission.cftc_rows(original_swaps(page[Repository.CFTC]))


@exportable_files("emir", audience="staff")
def emir_messages(request: ExportRequest) -> Files:
    day = business_date.as_of(request.date)
    submission, run = Submission.of_date(day), value_book(day)
    sections = {Section.VALUATIONS: submission.valuations(run), Section.EVENTS: submission.events()}
    for section, pages in sections.items():
        yield from _messages(submission, section, (page[Repository.EMIR] for page in pages))


@exportable_files("emir-margin", audience="staff")
def emir_margin_messages(request: ExportRequest) -> Files:
    submission = Submission.of_date(business_date.as_of(request.date))
    return _messages(submission, Section.COLLATERAL, [_collateral(submission)])


def _messages(submission: Submission, section: Section, pages: Iterable[Records]) -> Files:
    """One for each page; with nothing to report, one that says so, if the version has that."""
    stationery, number = submission.stationery, 0
    for number, records in enumerate(filter(None, pages), start=1):
        message = submission.emir_message(records, number)
        yield stationery.file_name(section, number), map(str.encode, message)
    if not number and stationery.reports_no_activity:
        yield (
            stationery.file_name(section, 1),
            map(str.encode, stationery.message(section, 1, 0, [])),
        )


def _collateral(submission: Submission) -> Records:
    """As the date's report had it or, on the business date before its close, as it is now."""
    day = submission.day
    if report := DailyReport.objects.filter(date=day).first():
        balances = stored_balances(report)
    else:
        balances = balances_now(value_book(day)) if day == business_date.today() else {}
    return collateral_of(day, submission.at, balances, submission.directory)


@exportable("report-faults", FAULT_COLUMNS, audience="staff", default_date=None)
def report_faults(request: ExportRequest) -> Rows:
    faults = Fault.objects.filter(date=request.date) if request.date else Fault.objects.all()
    for fault in faults.order_by("date", "repository", "rule", "subject").iterator(chunk_size=20):
        field, requirement, remedy = advice_on(fault)
        about = fault.subject, fault.rule, field, requirement, remedy
        for name in record_names(fault, fault.record_keys) if fault.count else [""]:
            yield fault.repository, fault.date, fault.action, name, *about


@exportable("repository-rejections", REJECTION_COLUMNS, audience="staff", default_date=None)
def repository_rejections(request: ExportRequest) -> Rows:
    """Those that have no correction yet."""
    waiting = Rejection.objects.filter(correction=None).order_by("date", "pk")
    if request.date:
        waiting = waiting.filter(date=request.date)
    return waiting.values_list("repository", "uti", "action", "date", "reason").iterator()


@exportable(
    "report-rules", ("repository", "rule", "field", "requirement"), "anyone", default_date=None
)
def report_rules(request: ExportRequest) -> Rows:
    rules = ((name, rule) for (name, _), rules in RULE_SETS.items() for rule in rules)
    return dict.fromkeys((name, r.number, r.field.title, r.statement) for name, r in rules)


@exportable("counterparties", ("name", *COUNTERPARTY_COLUMNS), "member", default_date=None)
def counterparties(request: ExportRequest) -> Rows:
    """A member gets its own and its clients'."""
    names = counterparty_names(accounts_in(request.scope))
    known = Counterparty.objects.filter(lei__in=names) if request.scope else Counterparty.objects
    for lei, *details in known.order_by("lei").values_list(*COUNTERPARTY_COLUMNS):
        yield names.get(lei, ""), lei, *details


@exportable("missing-counterparties", ("name", *COUNTERPARTY_COLUMNS), "staff", default_date=None)
def missing_counterparties(request: ExportRequest) -> Rows:
    """Fill it in, and it loads as `counterparties`."""
    empty = [""] * (len(COUNTERPARTY_COLUMNS) - 1)
    return ((name, lei, *empty) for lei, name in without_standing_data().items())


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


@exportable(
    "payment-items", payment_explanations.COLUMNS, audience="member", default_date=LAST_CLOSE
)
def payment_items(request: ExportRequest) -> Rows:
    """The ledger entries behind each order that was issued on the date."""
    return payment_explanations.payment_items(request.date or last_close(), request.scope)
