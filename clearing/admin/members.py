from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest

from backoffice.admin import ImportMixin
from backoffice.admin.formats import link_to, list_url
from backoffice.admin.hubs import HubMixin
from clearing.admin.statuses import StatusAdmin
from clearing.models import Account, Contract, Entry, Member


@admin.register(Member)
class MemberAdmin(HubMixin, ImportMixin, StatusAdmin):
    menu = (10, "domain")
    import_kinds = ("members",)
    identity = ("code", "service")
    fields = export_columns = ("code", "name", "lei", "group", "service", "bic", "email")
    list_display = ["code", "name", "group", "service", "lei", "bic", "state", "accounts"]
    list_filter = ["service", "status"]
    search_fields = ["code", "name", "lei", "group"]
    ordering = ["code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Member]:
        return super().get_queryset(request).annotate(account_count=Count("accounts"))

    def accounts(self, member: Any) -> str:
        url = list_url(Account, member__id__exact=member.pk)
        return link_to(url, member.account_count)


@admin.register(Account)
class AccountAdmin(HubMixin, ImportMixin, StatusAdmin):
    menu = (20, "wallet")
    import_kinds = ("accounts",)
    identity = ("code", "member", "type", "omnibus")
    fields = ("code", "member", "type", "omnibus", "client_name", "client_lei")
    export_columns = ("code", "member__code", "type", "omnibus", "client_name", "client_lei")
    list_display = ["code", "member", "kind", "client_name", "state", "contracts", "cash"]
    list_filter = ["type", "status", "member"]
    list_select_related = ["member"]
    search_fields = ["code", "member__code", "client_name", "client_lei", "omnibus"]

    @admin.display(description="type", ordering="type")
    def kind(self, account: Account) -> str:
        return f"{account.get_type_display()} {account.omnibus}".strip()

    def contracts(self, account: Account) -> str:
        return link_to(list_url(Contract, q=account.code), "Contracts")

    def cash(self, account: Account) -> str:
        return link_to(list_url(Entry, q=account.code), "Ledger")
