"""A member's need, cover and room."""

from collections.abc import Iterator

from django.http import HttpRequest, HttpResponse

from backoffice.access.callers import Caller
from backoffice.access.portal import Group, portal_page
from backoffice.admin.cards import Card
from backoffice.portal.cards import grid, offered, show, table, unless_refused
from clearing.models import Member
from clearing.readers import business_date
from margin.readers.credit import credit_report


@portal_page("read", menu=("Credit", "portal-credit", Group.MARGIN, 2), rate="heavy")
def credit_page(request: HttpRequest, caller: Caller) -> HttpResponse:
    """Show each account's need, cover and room, as the credit check would find them now."""
    member, today = Member.objects.get(code=caller.member), business_date.today()

    def cards() -> Iterator[Card]:
        report = credit_report(member.pk, today)
        lines = table(
            report.accounts,
            {
                "Account": lambda line: line.account,
                "Currency": lambda line: line.currency,
                "Initial margin": lambda line: line.initial_margin,
                "Loss": lambda line: line.loss or "",
                "Owed": lambda line: line.owed or "",
                "Need": lambda line: line.need,
                "Cover": lambda line: line.cover,
                "Room": lambda line: line.room,
            },
            "Your accounts need no cover, and have none.",
        )
        late = ", ".join(report.overdue)
        yield Card(
            "Need, cover and room",
            lines,
            alert=late and f"A call on {late} is overdue. Until it is met, no need may rise.",
            note="Need is initial margin, the loss since the last close, and what is owed. Cover "
            "is collateral, and the tolerance that other accounts leave. Room is cover less need; "
            "the lines share it, so it cannot be added up.",
        )
        headers = ["Currency", "Tolerance", "Used", "Left"]
        yield Card(
            "Tolerances",
            grid(headers, report.tolerances, "You have none, so trades need collateral first."),
            note="How far your accounts may together trade beyond their collateral.",
        )

    lead = "What the credit check would find if you sent a trade now."
    buttons = offered(caller, "What if", "margin-what-if")
    return show(request, "Credit", unless_refused("Need, cover and room", cards), lead, buttons)
