"""Fees, invoices, results and nominations, as tables."""

from itertools import chain
from typing import Any

from backoffice.exporting import ExportRequest, Rows, exportable
from clearing.readers import business_date
from clearing.readers.directory import within
from clearing.readers.identifiers import contract_identifiers, written_compression_ids
from compression.models import Charge, Cycle, Invoice, Result
from compression.readers import results
from compression.readers.cycles import nominated_book
from compression.rules.tariff import FEE_CURRENCY

CHARGE_COLUMNS = (
    *("account", "currency", "amount", "business_date", "run", "contracts", "plan"),
    *("registration_fee", "processing_fee"),
)


def charge_row(charge: Charge) -> tuple[Any, ...]:
    return (
        *(charge.account.code, FEE_CURRENCY, charge.amount, charge.business_date),
        *(charge.result.run_id, charge.contracts, charge.plan),
        *(charge.registration, charge.processing),
    )


@exportable("fees", CHARGE_COLUMNS, audience="client")
def fees(request: ExportRequest) -> Rows:
    """The fees charged, and those refunded, on the date."""
    charges = Charge.objects.for_listing().filter(business_date=business_date.as_of(request.date))
    return map(charge_row, within(charges, request.scope))


@exportable(
    "invoices",
    ["invoice", "member", "due_date", *CHARGE_COLUMNS],
    audience="member",
    default_date=None,
)
def invoices(request: ExportRequest) -> Rows:
    """The lines of the invoices for the date's month; with no date, for the last month invoiced."""
    issued = Invoice.objects.select_related("member").order_by("month", "member__code")
    if request.scope:
        issued = issued.filter(member__code=request.scope.member)
    month = request.date or issued.values_list("month", flat=True).last()
    for invoice in issued.filter(month=month.replace(day=1)) if month else ():
        for charge in invoice.charges():
            yield invoice.number, invoice.member.code, invoice.due_date, *charge_row(charge)


@exportable(
    "compression-results",
    [
        *("run", "account", "contract_id", "outcome", "event", "method", "reason", "index"),
        *("currency", "notional", "fixed_rate_pct", "fx_rate", "effective_date", "maturity_date"),
    ],
    audience="client",
)
def compression_results(request: ExportRequest) -> Rows:
    """Every contract that the date's runs ended, registered or left."""
    day = Result.objects.filter(run__business_date=business_date.as_of(request.date))
    ordered = within(day, request.scope).select_related("account").order_by("run", "account__code")
    for result in ordered.iterator(chunk_size=50):
        for row in chain(results.changed_rows(result), results.left_rows(result)):
            yield result.run_id, result.account.code, *row


@exportable(
    "nominations",
    [
        *("cycle", "contract_id", "account", "compression_id", "index", "currency", "notional"),
        *("fixed_rate_pct", "fx_rate", "effective_date", "maturity_date"),
    ],
    audience="staff",
    default_date=None,
)
def nominations(request: ExportRequest) -> Rows:
    """The live contracts nominated for each open cycle, for a provider that works from files."""
    for cycle in Cycle.objects.filter(state=Cycle.State.OPEN).order_by("code"):
        book = nominated_book(cycle)
        labels = written_compression_ids(book, business_date.today())
        for row, (contract, _, account) in enumerate(contract_identifiers(book)):
            terms = book.contract(row, origin="")
            product = book.portfolio.products[book.portfolio.product[row]]
            yield (
                *(cycle.code, contract, account, labels[row], product.index, product.currency),
                *(terms.notional, *product.rate_kind.to_columns(terms.fixed_rate)),
                *(terms.effective_date, terms.maturity_date),
            )
