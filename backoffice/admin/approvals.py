"""The page on which a second person sees a request's totals, and approves or rejects it."""

from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponseBase
from django.shortcuts import redirect

from backoffice import approvals
from backoffice.admin.base import HistoryAdmin
from backoffice.admin.formats import badge, url_of
from backoffice.admin.text_tables import rendered
from backoffice.failures import refusals
from backoffice.jobs import builtin
from backoffice.models import Approval

COLOURS = {"pending": "warning", "approved": "info", "done": "success", "rejected": "danger"}
LONGEST_REASON = 500


@admin.register(Approval)
class ApprovalAdmin(HistoryAdmin):
    menu = (5, "how_to_reg")
    list_display = ["title", "status", "requested_by", "requested_at", "decided_by", "reason"]
    list_filter = ["state"]
    search_fields = ["title", "requested_by", "decided_by"]
    ordering = ["-pk"]
    export_columns = (
        *("title", "summary", "state", "requested_by", "requested_at"),
        *("decided_by", "decided_at", "reason"),
    )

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
                    builtin.approve(approval)
                else:
                    reason = request.POST.get("reason", "").replace("\0", "")
                    approvals.reject(approval, reason[:LONGEST_REASON])
                return redirect(url_of(approval))
            except refusals() as error:
                refusal = str(error)
        pending, job = approval.state == Approval.State.PENDING, approval.job
        return self.page(
            request,
            "backoffice/approval.html",
            str(approval),
            approval=approval,
            badge=self.status(approval),
            tables=rendered(approval.totals),
            refusal=refusal,
            own=own,
            may_approve=pending and approver and not own,
            may_reject=pending and (approver or own),
            job_url=job and url_of(job),
            live=job and not job.is_finished,
        )
