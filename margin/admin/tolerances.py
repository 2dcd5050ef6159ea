"""Members' tolerances. There is no import here, since a file would pass by the second person."""

from decimal import Decimal

from django import forms
from django.contrib import admin
from django.db import transaction
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount, amount_column, done_by, list_url, table
from backoffice.admin.forms import decimal_field, text_field
from backoffice.admin.records import load_form
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.text_tables import text_table
from margin.admin.credit import credit_link
from margin.models import Tolerance


class ToleranceForm(forms.Form):
    member = text_field("The member's code.")
    currency = text_field()
    amount = decimal_field(
        max_digits=18, decimal_places=2, help_text="It replaces the last one. Zero ends that."
    )


def _history(tolerance: Tolerance) -> QuerySet[Tolerance]:
    same = Tolerance.objects.filter(member=tolerance.member_id, currency=tolerance.currency)
    return same.order_by("-pk")


def _propose(**values: str) -> Proposal:
    """The tolerance is set and taken back, so that it is refused just as a file would be."""
    with transaction.atomic():
        if load_form("credit-tolerances", [values]).skipped:
            raise Refusal("That tolerance is already in force.")
        new = Tolerance.objects.latest("pk")
        old = _history(new).exclude(pk=new.pk).first()
        transaction.set_rollback(True)
    member, now = new.member, old.amount if old else Decimal("0.00")
    headers = ["Member", "Name", "Currency", "Now", "New"]
    totals = text_table(
        "Tolerance", headers, [[member.code, member.name, new.currency, now, new.amount]]
    )
    title = f"Set the tolerance of {member} to {new.amount:,} {new.currency}"
    summary = "The member's accounts may together trade this far beyond their collateral."
    return Proposal(f"{member} {new.currency}", title, summary, [totals], list_url(Tolerance))


@four_eyes("margin.set_tolerance", _propose)
def set_when_approved(**values: str) -> str:
    load_form("credit-tolerances", [values])
    return f"The tolerance of {values['member']} is in force."


@admin.register(Tolerance)
class ToleranceAdmin(HistoryAdmin):
    menu = (46, "tune")
    shown_amount = amount_column("amount", currency="currency")
    list_display = ["holder", "name", "shown_amount", "last_set"]
    fields = ["credit", "name", "shown_amount", "history"]
    list_select_related = ["member"]
    list_filter = ["currency"]
    search_fields = ["member__code", "member__name"]
    ordering = ["member__code", "currency"]
    actions_list = ["set_one"]
    actions_detail = ["reset"]
    export_columns = ("member__code", "currency", "amount", "recorded_at", "recorded_by")

    def get_queryset(self, request: HttpRequest) -> QuerySet[Tolerance]:
        return Tolerance.objects.in_force()

    @admin.display(description="member", ordering="member__code")
    def holder(self, tolerance: Tolerance) -> str:
        return tolerance.member.code

    @admin.display(description="member")
    def credit(self, tolerance: Tolerance) -> str:
        return credit_link(tolerance.member)

    def name(self, tolerance: Tolerance) -> str:
        return tolerance.member.name

    def last_set(self, tolerance: Tolerance) -> str:
        return done_by(tolerance.recorded_at, tolerance.recorded_by)

    def history(self, tolerance: Tolerance) -> str:
        rows = [
            (self.last_set(each), amount(each.amount, each.currency))
            for each in _history(tolerance)
        ]
        return table(["Set", "Amount"], rows)

    @action(description="Set a tolerance", icon="add", permissions=["operate"])
    def set_one(self, request: HttpRequest) -> HttpResponseBase:
        return self._ask(request, {"member": request.GET.get("member", "")})

    @action(description="Change", icon="edit", permissions=["operate"])
    def reset(self, request: HttpRequest, object_id: str) -> HttpResponseBase:
        now = self.viewable(request, object_id)
        return self._ask(
            request, {name: str(getattr(now, name)) for name in ToleranceForm().fields}
        )

    def _ask(self, request: HttpRequest, initial: dict[str, str]) -> HttpResponseBase:
        text = (
            "A tolerance is how far a member's accounts may together trade beyond their "
            "collateral. A second person approves it before it counts."
        )
        return self.confirm(
            request, "Ask for approval", text, set_when_approved.request, ToleranceForm, initial
        )
