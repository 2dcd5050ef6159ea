"""Each member's need, cover and room."""

from collections.abc import Iterator

from django.contrib import admin
from django.http import HttpRequest
from django.urls import reverse

from backoffice.admin.cards import Card, CardAdmin
from backoffice.admin.formats import NOTHING, amount, badge, link_to, table
from clearing.models import Member
from clearing.readers.business_date import latest_day
from margin.models import MemberCredit
from margin.readers.credit import CreditReport, credit_report
from margin.readers.tolerances import tolerances_of
from margin.rules.credit import CreditLine, listed
from pricing import PricingError

HEADINGS = {
    "initial_margin": "Initial margin",
    "loss": "Loss since the close",
    "owed": "Owed",
    "need": "Need",
    "collateral": "Collateral",
    "cover": "Cover",
    "room": "Room",
}


def credit_link(member: Member) -> str:
    """Show a link to a member's credit."""
    return link_to(reverse("admin:margin_membercredit_change", args=[member.pk]), member)


@admin.register(MemberCredit)
class MemberCreditAdmin(CardAdmin):
    menu = (45, "credit_score", "Credit")
    list_display = ["code", "name", "tolerance"]
    search_fields = ["code", "name"]
    export_columns = ("code", "name")

    def tolerance(self, member: MemberCredit) -> str:
        return listed(tolerances_of(member.pk)) or NOTHING

    def cards(self, request: HttpRequest, record: MemberCredit) -> Iterator[Card]:
        if (day := latest_day()) is None:
            yield Card("Accounts", note="No business date is open yet.")
            return
        try:
            report = credit_report(record.pk, day.date)
        except PricingError as error:
            alert = f"The member's book cannot be valued, so its trades fail the check. {error}"
            yield Card("Accounts", alert=alert)
            return
        yield self._tolerance_card(request, record, report)
        yield _accounts_card(report)

    def _tolerance_card(self, request: HttpRequest, member: Member, report: CreditReport) -> Card:
        rows = [(currency, *map(amount, figures)) for currency, *figures in report.tolerances]
        change = reverse("admin:margin_tolerance_set_one", query={"member": member.code})
        return Card(
            "Tolerance",
            table(["Currency", "Tolerance", "Used", "Left"], rows, "The member has none."),
            note="All the member's accounts share it, for what their own collateral lacks.",
            buttons=[("Set a tolerance", change)] if self.has_operate_permission(request) else [],
        )


def _accounts_card(report: CreditReport) -> Card:
    """Those with the least room come first, and those with nothing at stake are left out."""
    lines = sorted((x for x in report.accounts if x.need or x.collateral), key=lambda x: x.room)
    late = ", ".join(report.overdue)
    return Card(
        f"Accounts on {report.date}",
        table(["Account", "Currency", *HEADINGS.values()], map(_row, lines), "None needs cover."),
        note="Cover is collateral after haircuts, plus the tolerance that other accounts leave. "
        "Lines share their room, so it cannot be added up.",
        alert=late and f"The call on {late} is overdue, so the member may only reduce its need.",
        badge=badge("Beyond cover", "danger")
        if any(line.room < 0 for line in lines)
        else badge("Covered", "success"),
    )


def _row(line: CreditLine) -> list[object]:
    return [line.account, line.currency, *(amount(getattr(line, name)) for name in HEADINGS)]
