"""The daily statement of a member, or of a client's accounts."""

import datetime
from collections.abc import Callable, Iterator

from django.http import HttpRequest, HttpResponse

from backoffice.access.callers import Caller
from backoffice.access.portal import READERS, Group, portal_page
from backoffice.admin.cards import Card
from backoffice.admin.formats import amount, count
from backoffice.portal.cards import page_link, show, state, table, words
from backoffice.portal.downloads import download_buttons
from backoffice.portal.forms import Form, answer, date_field, question
from clearing.readers import business_date
from reporting.models import DailyReport
from reporting.readers.statements import Line, statement

SECTIONS = {
    "payment": "Payments",
    "position": "Positions",
    "cash": "Cash posted",
    "margin": "Margin",
    "activity": "Activity",
}
NOTES = {"cash": "Collateral that you have paid in is negative here. It is not owed again."}
COLUMNS: dict[str, Callable[[Line], object]] = {
    "Account": lambda line: line.account or (line.side and f"{words(line.side)} side"),
    "Item": lambda line: words(line.item),
    "Order": lambda line: line.reference and page_link(line.reference, "payment", line.reference),
    "Contracts": lambda line: "" if line.contracts is None else count(line.contracts),
    "Value date": lambda line: line.value_date,
    "Amount": lambda line: "" if line.amount is None else amount(line.amount, line.currency),
    "State": lambda line: line.state and state(line.state),
}


class DateForm(Form):
    date = date_field()


@portal_page("read", READERS, ("Statements", "portal-statement", Group.MONEY, 1), rate="heavy")
def statement_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show the statement of a date: by default, that of the last close."""
    last_close = DailyReport.objects.order_by("date").values_list("date", flat=True).last()
    form = DateForm({"date": request.GET.get("date") or last_close or business_date.today()})

    def sections(date: datetime.date) -> Iterator[Card]:
        lines = statement(date, caller.scope)
        if not lines:
            yield Card("", note=f"Your accounts held nothing and did nothing on {date}.")
        for name, title in SECTIONS.items():
            if own := [line for line in lines if line.section == name]:
                yield Card(title, table(own, COLUMNS), note=NOTES.get(name, ""))

    found = answer(form, sections)
    day = form.cleaned_data["date"] if found else None
    return show(
        request,
        f"Statement of {caller.member} for {day}" if day else "Statement",
        [Card("", question(form)), *found],
        "A positive value, cash amount or payment is yours to receive.",
        download_buttons("statement", day) if day else [],
    )
