"""Who may bid. Their submissions have no list: they are seen only through their auction."""

from django.contrib import admin

from auctions.models import Bidder
from backoffice.admin import HistoryAdmin


@admin.register(Bidder)
class BidderAdmin(HistoryAdmin):
    menu = (20, "groups")
    list_display = fields = [
        "member",
        "notice",
        "group",
        "account",
        "registered_at",
        "registered_by",
    ]
    list_filter = ["programme"]
    list_select_related = ["member", "programme", "account"]
    search_fields = ["member__code", "group"]
    export_columns = (("notice", "programme__code"), "member__code", "group", "registered_at")

    def notice(self, bidder: Bidder) -> str:
        return bidder.programme.code
