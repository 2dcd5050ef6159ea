"""Members' webhooks, each with its latest deliveries. They are approved under Approvals."""

from django.contrib import admin
from django.http import HttpRequest, HttpResponseBase
from django.utils import timezone
from unfold.decorators import action, display

from backoffice.admin import HistoryAdmin
from backoffice.admin.formats import badge, count, count_column, done_by, link, table, url_of
from backoffice.admin.forms import form_of, prose_field
from backoffice.admin.steps import offered_if
from clearing.models import Webhook
from clearing.operations.webhooks import remove_webhook

COLOURS = {"pending": "warning", "active": "success", "paused": "danger"}
MOST_SHOWN = 50


@admin.register(Webhook)
class WebhookAdmin(HistoryAdmin):
    menu = (22, "webhook")
    list_display = ["member", "url", "status", count_column("cursor", "delivered up to item")]
    list_select_related = ["member", "approval"]
    search_fields = ["member__code__iexact", "url"]
    search_help_text = "A member's code, or part of a URL"
    ordering = ["-pk"]
    fields = ["member", "url", "status", "next_step", "asked", "cursor", "latest_deliveries"]
    actions_detail = ["remove"]
    export_columns = ("member__code", "url", "state", "reason", "cursor", "failures")

    @display(description="state")
    def status(self, webhook: Webhook) -> str:
        if webhook.state == Webhook.State.ACTIVE and webhook.failures:
            return badge("Failing", "danger")
        return badge(webhook.standing.capitalize(), COLOURS.get(webhook.standing, ""))

    @display(description="what next")
    def next_step(self, webhook: Webhook) -> str:
        if webhook.standing == Webhook.State.PENDING:
            return link(webhook.approval, "Approve or reject the address")
        if webhook.state == Webhook.State.PAUSED:
            return f"{webhook.why} The member can resume it."
        if webhook.state != Webhook.State.ACTIVE:
            return f"Nothing is sent. {webhook.why}"
        if webhook.failures:
            due = timezone.localtime(webhook.next_attempt_at)
            return f"It is tried again at {due:%Y-%m-%d %H:%M:%S}."
        return "New items are sent as they come."

    @display(description="asked for")
    def asked(self, webhook: Webhook) -> str:
        return done_by(webhook.created_at, webhook.created_by)

    @display(description="latest deliveries")
    def latest_deliveries(self, webhook: Webhook) -> str:
        rows = (
            (
                f"{timezone.localtime(each.sent_at):%Y-%m-%d %H:%M:%S}",
                str(each),
                count(each.attempt),
                each.error or "Delivered.",
            )
            for each in webhook.deliveries.order_by("-pk")[:MOST_SHOWN]
        )
        return table(["Sent", "Message", "Attempt", "Outcome"], rows, "Nothing has been sent.")

    @action(description="Remove", icon="block", permissions=["operate"])
    @offered_if(lambda webhook: webhook.standing not in {Webhook.State.REMOVED, "rejected"})
    def remove(self, request: HttpRequest, webhook: Webhook) -> HttpResponseBase:
        def perform(reason: str) -> str:
            return f"{remove_webhook(webhook.pk, webhook.member.code, reason)} is removed."

        text = f"Nothing more is sent to {webhook.url}. {webhook.member} can still read its feed."
        form = form_of(reason=prose_field("The member sees this."))
        return self.confirm(
            request, "Remove the webhook", text, perform, form, back=url_of(webhook)
        )
