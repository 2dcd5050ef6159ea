"""Sends a member its invoice."""

from django.db import transaction

from auctions.operations import messages
from backoffice import audit
from backoffice.text_tables import as_text, text_table
from compression.models import Invoice
from compression.rules.tariff import FEE_CURRENCY


@transaction.atomic
def send_invoice(invoice: Invoice) -> str:
    """Send an invoice to its member, with every charge, and return a sentence for staff."""
    rows = [
        (c.account, c.business_date, c.contracts, -c.registration, -c.processing, -c.amount)
        for c in invoice.charges()
    ]
    headers = ["Account", "Date", "Contracts", "Registration", "Processing", "To pay"]
    text = (
        f"Compression fees of {invoice.member.name} for {invoice.month:%B %Y}.\n"
        f"To pay: {-invoice.amount:z,.2f} {FEE_CURRENCY}, within the net payments of "
        f"{invoice.due_date}.\n\n{as_text(text_table('Charges', headers, rows))}"
    )
    audit.record("invoice.sent", invoice)
    return messages.send_document(invoice.member, "Invoice", invoice.number, text)
