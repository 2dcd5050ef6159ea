"""What members have been told, and whether the email went."""

from django.contrib import admin

from auctions.models import Message
from backoffice.admin import HistoryAdmin
from clearing.models import Member


def how_it_goes(member: Member) -> str:
    """Say where a message to a member will go."""
    if member.email:
        return f"It is emailed to {member.email}, and kept among the member's messages."
    return f"{member} has no email address, so it is only put among the member's messages."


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
