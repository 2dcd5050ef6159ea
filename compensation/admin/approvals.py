"""The page on which a second person sees a step's totals, and approves or rejects it."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import badge, url_of
from backoffice.admin.text_tables import rendered
from backoffice.failures import refusals
from compensation import jobs
from compensation.models import Approval
from compensation.operations import approvals

COLOURS = {"pending": "warning", "approved": "info", "done": "success", "rejected": "danger"}


@admin.register(Approval)
class ApprovalAdmin(HistoryAdmin):
    menu = (20, "how_to_reg")
    list_display = ["subject", "status", "requested_by", "requested_at", "decided_by", "reason"]
    list_filter = ["state"]
    list_select_related = ["notice"]
    search_fields = ["notice__code", "requested_by", "decided_by"]
    ordering = ["-pk"]

    @admin.display(description="request")
    def subject(self, approval: Approval) -> str:
        return str(approval)

    @admin.display(description="state", ordering="state")
    def status(self, approval: Approval) -> str:
        return badge(approval.get_state_display(), COLOURS.get(approval.state, ""))

    def change_view(
        self, request: HttpRequest, object_id: str, *_: Any, **__: Any
    ) -> HttpResponseBase:
        approval = self.viewable(request, object_id)
        own = approval.requested_by == request.user.get_username()
        approver, refusal = self.has_approve_permission(request), ""
        if request.method == "POST":
            agreed = "approve" in request.POST
            if not (approver or (own and not agreed)):
                raise PermissionDenied
            try:
                if agreed:
                    jobs.approve(approval)
                else:
                    reason = request.POST.get("reason", "").replace("\0", "")[:500]
                    approvals.decide(approval, agreed=False, reason=reason)
                return redirect(url_of(approval.notice))
            except refusals() as error:
                refusal = str(error)
        pending = approval.state == Approval.State.PENDING
        return self.page(
            request,
            "compensation/console/approval.html",
            str(approval),
            approval=approval,
            badge=self.status(approval),
            tables=rendered(approval.totals),
            refusal=refusal,
            own=own,
            may_approve=pending and approver and not own,
            may_reject=pending and (approver or own),
            notice_url=url_of(approval.notice),
        )
