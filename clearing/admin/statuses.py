"""What the pages of members and accounts share: a status, which takes two people to change."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from unfold.decorators import action

from backoffice.admin import StandingAdmin
from backoffice.admin.formats import badge, done_by, table, url_of
from backoffice.admin.forms import form_of, text_field
from backoffice.admin.steps import offered_if
from backoffice.approvals import Proposal, four_eyes
from backoffice.errors import Refusal
from backoffice.text_tables import text_table
from clearing.models import Account, Status
from clearing.operations import statuses
from clearing.readers.statuses import Holder, accounts_of, changes_of

COLOURS = {"active": "success", "suspended": "warning"}
EFFECTS = {
    "suspend": "It takes no new trades. Its contracts are still margined, paid and reported.",
    "reinstate": "It may clear trades again.",
    "close": "It takes no more business. It must be empty, and its history is kept.",
}


def _propose(kind: str, code: str, step: str, reason: str) -> Proposal:
    holder, new = statuses.hold_for(kind, code, step, reason), statuses.STATUS_AFTER[step]
    if holder.status == new:
        raise Refusal(f"{kind.capitalize()} {code} is already {new}.")
    name = (
        (holder.client_name or holder.member.name) if isinstance(holder, Account) else holder.name
    )
    row = [code, name, accounts_of(holder).count(), holder.get_status_display(), new.label]
    return Proposal(
        f"{kind} {code}",
        f"{step.capitalize()} {kind} {code}",
        f"{EFFECTS[step]}\nReason: {reason}",
        [text_table("Status", [kind.capitalize(), "Name", "Accounts", "From", "To"], [row])],
        url_of(holder),
    )


change_when_approved = four_eyes("clearing.change_status", _propose)(statuses.change_status)


def status_badge(holder: Holder) -> str:
    """Show a status as a label. An active account shows its member's, if that is not active."""
    status, text = holder.status, holder.get_status_display()
    if isinstance(holder, Account) and status == Status.ACTIVE != holder.member.status:
        status, text = holder.member.status, f"Member {holder.member.status}"
    return badge(text, COLOURS.get(status, ""))


class StatusAdmin(StandingAdmin):
    actions_detail = ["suspend", "reinstate", "close"]
    readonly_fields = ("state", "status_history")

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        return [*super().get_fields(request, obj), *(self.readonly_fields if obj else ())]

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        """Only what the form changed is written, so a change of status meanwhile stands."""
        obj.save(update_fields=form.changed_data if change else None)

    @admin.display(description="status", ordering="status")
    def state(self, holder: Holder) -> str:
        return status_badge(holder)

    def status_history(self, holder: Holder) -> str:
        rows = (
            [each.outcome.capitalize(), done_by(each.recorded_at, each.recorded_by), each.reason]
            for each in changes_of(holder).reverse()
        )
        return table(["Change", "Made", "Reason"], rows, "It has always been active.")

    @action(description="Suspend", permissions=["operate"])
    @offered_if(lambda holder: holder.status == Status.ACTIVE)
    def suspend(self, request: HttpRequest, holder: Holder) -> HttpResponseBase:
        return self._ask(request, holder, "suspend")

    @action(description="Reinstate", permissions=["operate"])
    @offered_if(lambda holder: holder.status != Status.ACTIVE)
    def reinstate(self, request: HttpRequest, holder: Holder) -> HttpResponseBase:
        return self._ask(request, holder, "reinstate")

    @action(description="Close for business", permissions=["operate"])
    @offered_if(lambda holder: holder.status != Status.CLOSED)
    def close(self, request: HttpRequest, holder: Holder) -> HttpResponseBase:
        return self._ask(request, holder, "close")

    def _ask(self, request: HttpRequest, holder: Holder, step: str) -> HttpResponseBase:
        kind = self.opts.model_name
        return self.confirm(
            request,
            "Ask for approval",
            f"{step.capitalize()} {kind} {holder}, once a second person agrees. {EFFECTS[step]}",
            partial(change_when_approved.request, kind=kind, code=holder.code, step=step),
            form_of(reason=text_field("Only staff see it.", max_length=500)),
            back=url_of(holder),
        )
