"""Members' requests to withdraw or substitute collateral, which staff approve or reject."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin.formats import NOTHING, amount, badge, done_by, url_of
from backoffice.admin.forms import form_of, prose_field, text_field
from backoffice.admin.steps import offered_if
from backoffice.admin.totals import sums, totals_table
from clearing.models import Account
from clearing.readers.business_date import today
from margin.admin.calls import payment_badge
from margin.admin.collateral import holdings_table
from margin.admin.display import ByAccount
from margin.models import CollateralRequest
from margin.operations.collateral_requests import approve, describe, reject

COLOURS = {"pending": "warning", "paying": "info", "done": "success", "failed": "danger"}


def _is_pending(asked: CollateralRequest) -> bool:
    return asked.state == CollateralRequest.State.PENDING


@admin.register(CollateralRequest)
class CollateralRequestAdmin(ByAccount):
    menu = (45, "swap_horiz")
    list_display = [
        *("__str__", "holder", "wants_back", "in_exchange"),
        *("status", "reference", "business_date"),
    ]
    search_fields = [*ByAccount.search_fields, "reference__iexact"]
    search_help_text = "Account, member code or reference"
    fields = [*list_display[1:6], "asked", "decided", "reason", "paid", "held_now"]
    list_filter = ["state"]
    list_select_related = ["account"]
    ordering = ["-pk"]
    actions_detail = ["grant", "turn_down"]
    export_columns = (
        *("id", "reference", "account__code", "asset", "amount"),
        *("new_asset", "new_amount", "state", "reason"),
    )

    def queue_totals(self, rows: QuerySet[Any]) -> str:
        pending = rows.filter(state=CollateralRequest.State.PENDING)
        return totals_table({"Waiting for a decision": sums(pending, "asset", "amount")}, "Asset")

    def wants_back(self, asked: CollateralRequest) -> str:
        return amount(asked.amount, asked.asset)

    def in_exchange(self, asked: CollateralRequest) -> str:
        return amount(asked.new_amount, asked.new_asset)

    @admin.display(description="state", ordering="state")
    def status(self, asked: CollateralRequest) -> str:
        if _is_pending(asked) and asked.business_date < today():
            return badge("Pending, overdue", "danger")
        return badge(asked.get_state_display(), COLOURS.get(asked.state, ""))

    def asked(self, asked: CollateralRequest) -> str:
        return done_by(asked.requested_at, asked.requested_by)

    def decided(self, asked: CollateralRequest) -> str:
        return done_by(asked.decided_at, asked.decided_by) if asked.decided_at else NOTHING

    @admin.display(description="payment")
    def paid(self, asked: CollateralRequest) -> str:
        return payment_badge(asked.payment) if asked.payment else NOTHING

    def held_now(self, asked: CollateralRequest) -> str:
        return holdings_table(Account.objects.filter(pk=asked.account_id))

    @action(description="Approve", icon="check", permissions=["operate"])
    @offered_if(_is_pending)
    def grant(self, request: HttpRequest, asked: CollateralRequest) -> HttpResponseBase:
        text = (
            f"Releases {asked.amount:,} {asked.asset} from {asked.account}, if what is left still "
            "covers its need. Cash is paid at once, by an order of its own."
        )
        fields = {}
        if asked.new_asset:
            text += f" Approve only once {asked.new_amount:,} {asked.new_asset} has arrived."
            hint = "The bank's or the custodian's reference for what has arrived."
            fields["receipt"] = text_field(hint, max_length=100)

        def perform(receipt: str = "") -> str:
            return describe(approve(asked.pk, receipt))

        form = form_of(**fields)
        return self.confirm(request, "Approve", text, perform, form, back=url_of(asked))

    @action(description="Reject", icon="close", permissions=["operate"])
    @offered_if(_is_pending)
    def turn_down(self, request: HttpRequest, asked: CollateralRequest) -> HttpResponseBase:
        def perform(reason: str) -> str:
            return describe(reject(asked.pk, reason))

        form, text = form_of(reason=prose_field("The member sees it.")), "Nothing is released."
        return self.confirm(request, "Reject", text, perform, form, back=url_of(asked))
