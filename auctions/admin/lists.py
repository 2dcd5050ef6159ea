"""Bidders and messages. Submissions have no list: they are seen only through their auction."""

from django.contrib import admin

from auctions.models import Bidder, Message
from backoffice.admin import HistoryAdmin


@admin.register(Bidder)
class BidderAdmin(HistoryAdmin):
    menu = (20, "groups")
    list_display = ["member", "programme", "group", "account", "registered_at", "registered_by"]
    list_filter = ["programme"]
    list_select_related = ["member", "programme", "account"]
    search_fields = ["member__code", "group"]
    export_columns = (("notice", "programme__code"), "member__code", "group", "registered_at")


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
