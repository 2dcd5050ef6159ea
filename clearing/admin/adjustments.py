"""Adjustments. There is no import here, since a file would pass by the second person."""

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import amount_column, done_by, link, list_url
from backoffice.admin.forms import decimal_field, text_field
from backoffice.admin.records import load_form
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.text_tables import text_table
from clearing.models import Account, Adjustment, Entry


class AdjustmentForm(forms.Form):
    reference = text_field("Unique. The members see it.", max_length=100)
    from_account = text_field(
        "The code of the account that pays. Empty for the house.", required=False
    )
    to_account = text_field(
        "The code of the account that is paid. Empty for the house.", required=False
    )
    currency = text_field()
    amount = decimal_field(max_digits=17, decimal_places=2)
    reason = text_field("Only staff see it.", max_length=500)


def _holder(entry: Entry) -> list[str]:
    if entry.account is None:
        return [entry.get_house_account_display(), ""]
    return [entry.account.code, entry.account.member.name]


def _propose(**values: str) -> Proposal:
    """The adjustment is posted and taken back, so the approver sees the very entries."""
    with transaction.atomic():
        loaded = load_form("adjustments", [values])
        if not loaded.added:
            raise Refusal(f"Adjustment {values['reference']} is already posted.")
        posted = Adjustment.objects.latest("pk")
        rows = [
            [*_holder(entry), entry.currency, entry.amount, entry.value_date]
            for entry in posted.journal.entries.order_by("amount")
        ]
        transaction.set_rollback(True)
    headers = ["Account", "Member", "Currency", "Receives", "Value date"]
    totals = text_table("Entries", headers, rows, "A negative amount is the account's to pay.")
    title = f"Post adjustment {posted.reference}"
    summary = "\n".join([*loaded.notes, f"Reason: {posted.reason}"])
    return Proposal(posted.reference, title, summary, [totals], list_url(Adjustment))


@four_eyes("clearing.adjust", _propose)
def post_when_approved(**values: str) -> str:
    load_form("adjustments", [values])
    return f"Adjustment {values['reference']} is posted, and goes into the next payment orders."


def _account_or_house(account: Account | None) -> str:
    return link(account) if account else "The house"


@admin.register(Adjustment)
class AdjustmentAdmin(HistoryAdmin):
    menu = (65, "balance")
    shown_amount = amount_column("amount", currency="currency")
    list_display = ["reference", "paid_by", "paid_to", "shown_amount", "value_date", "reason"]
    fields = [*list_display, "posted"]
    list_select_related = ["from_account", "to_account"]
    search_fields = ["reference", "from_account__code", "to_account__code", "reason"]
    ordering = ["-pk"]
    actions_list = ["make"]
    export_columns = (
        *("reference", "from_account__code", "to_account__code"),
        *("currency", "amount", "reason", "value_date"),
    )

    def paid_by(self, adjustment: Adjustment) -> str:
        return _account_or_house(adjustment.from_account)

    def paid_to(self, adjustment: Adjustment) -> str:
        return _account_or_house(adjustment.to_account)

    def posted(self, adjustment: Adjustment) -> str:
        journal = adjustment.journal
        return link(journal, done_by(journal.recorded_at, journal.recorded_by))

    @action(description="Make an adjustment", icon="add", permissions=["operate"])
    def make(self, request: HttpRequest) -> HttpResponseBase:
        text = (
            "An adjustment moves cash between two accounts, or an account and the house. A second "
            "person sees the entries before they are posted."
        )
        return self.confirm(
            request, "Ask for approval", text, post_when_approved.request, AdjustmentForm
        )
