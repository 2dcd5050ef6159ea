"""What members have been told, and whether the email went."""

from django.contrib import admin

from auctions.models import Message
from backoffice.admin import HistoryAdmin


@admin.register(Message)
class MessageAdmin(HistoryAdmin):
    menu = (30, "mail", "Messages to members")
    list_display = ["subject", "notice", "member", "created_at", "email"]
    fields = ["notice", "member", "subject", "text", "created_at", "email"]
    list_filter = ["notice"]
    list_select_related = ["member"]
    search_fields = ["member__code", "subject"]
    ordering = ["-pk"]

    def email(self, message: Message) -> str:
        if message.emailed_at:
            return "Sent"
        if message.send_after:
            return f"Waiting, after {message.attempts} attempts" if message.attempts else "Waiting"
        return "Could not be sent" if message.attempts else "No address"
