"""A member's monthly invoices for blending."""

from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, count
from backoffice.portal.cards import Paged, page_link, show, table
from compression.models import Invoice
from compression.rules.tariff import FEE_CURRENCY

HOW_PAID = "An invoice is paid within the net payments of its due date, so send nothing for it."


@portal_page("read", menu=("Invoices", "portal-invoices", Group.MONEY, 3))
def invoices(request: HttpRequest, caller: Caller) -> HttpResponse:
    """List the member's invoices, newest first."""
    listed = Paged(request, _invoices(caller)).table(
        {
            "Invoice": lambda invoice: page_link(invoice, "invoice", invoice.pk),
            "Month": lambda invoice: f"{invoice.month:%B %Y}",
            "Due": lambda invoice: invoice.due_date,
            "To pay": lambda invoice: amount(-invoice.amount, FEE_CURRENCY),
        },
        "You have no invoices. One follows each month in which you are charged for blending.",
    )
    return show(request, "Invoices", [Card("", listed)], HOW_PAID)


@portal_page("read")
def invoice_page(request: HttpRequest, caller: Caller, pk: int) -> HttpResponse:
    """Show an invoice with its lines."""
    invoice = get_object_or_404(_invoices(caller), pk=pk)
    facts = [
        ("To", invoice.member.name),
        ("For", f"Blending in {invoice.month:%B %Y}"),
        ("Due", invoice.due_date),
        ("To pay", amount(-invoice.amount, FEE_CURRENCY)),
    ]
    lines = table(
        invoice.charges(),
        {
            "Account": lambda charge: charge.account.code,
            "Date": lambda charge: charge.business_date,
            "Plan": lambda charge: charge.plan,
            "Contracts": lambda charge: count(charge.contracts),
            "Registration": lambda charge: -charge.registration,
            "Processing": lambda charge: -charge.processing,
            "To pay": lambda charge: amount(-charge.amount, FEE_CURRENCY),
        },
    )
    cards = [Card("", facts=facts), Card("Lines", lines, note="A negative amount is a refund.")]
    return show(request, f"Invoice {invoice}", cards, HOW_PAID)


def _invoices(caller: Caller) -> QuerySet[Invoice]:
    return Invoice.objects.filter(member__code=caller.member).select_related("member")
