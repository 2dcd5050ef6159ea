"""Sends a member its statement."""

from datetime import date
from itertools import groupby
from operator import attrgetter

from django.db import transaction

from auctions.operations import messages
from backoffice import audit
from backoffice.scope import Scope
from backoffice.text_tables import as_text, text_table
from clearing.models import Member
from reporting.readers.statements import Line, statement

HEADERS = ["Account", "Item", "Contracts", "Currency", "Amount", "Value date", "Reference"]


@transaction.atomic
def send_statement(member: Member, day: date) -> str:
    """Send a member its statement for a day, and return a sentence for staff."""
    section = attrgetter("section")
    lines = sorted(statement(day, Scope(member.code)), key=section)
    tables = [
        as_text(text_table(name.capitalize(), HEADERS, map(_row, own)))
        for name, own in groupby(lines, section)
    ]
    opening = f"Statement of {member.name} for {day}. A positive amount is yours to receive."
    audit.record("statement.sent", member, date=str(day))
    text = "\n\n".join([opening, *(tables or ["There is nothing to report."])])
    return messages.send_document(member, "Statement", str(day), text)


def _row(line: Line) -> list[object]:
    item = line.item.replace("-", " ").capitalize()
    holder = line.account or line.side.capitalize()
    return [
        holder,
        item,
        line.contracts,
        line.currency,
        line.amount,
        line.value_date,
        line.reference,
    ]
