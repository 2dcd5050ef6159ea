from typing import Any

from django.contrib import admin
from django.db.models import Count, QuerySet
from django.http import HttpRequest
from django.urls import reverse

from backoffice.admin import BaseAdmin, ImportMixin
from backoffice.admin.formats import link_to
from clearing.models import Account, Member


class PartyAdmin(ImportMixin, BaseAdmin):
    """History points at these rows, so they are never deleted and their identity is fixed."""

    fixed_fields: tuple[str, ...] = ()

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return self.fixed_fields if obj else ()

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False


@admin.register(Member)
class MemberAdmin(PartyAdmin):
    menu = (10, "domain")
    import_kinds = ("members",)
    fixed_fields = ("code", "service")
    fields = export_columns = ("code", "name", "lei", "group", "service", "bic", "email")
    list_display = ["code", "name", "group", "service", "lei", "bic", "accounts"]
    list_filter = ["service"]
    search_fields = ["code", "name", "lei", "group"]
    ordering = ["code"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Member]:
        return super().get_queryset(request).annotate(account_count=Count("accounts"))

    def accounts(self, member: Any) -> str:
        url = reverse("admin:clearing_account_changelist", query={"member__id__exact": member.pk})
        return link_to(url, member.account_count)


@admin.register(Account)
class AccountAdmin(PartyAdmin):
    menu = (20, "wallet")
    import_kinds = ("accounts",)
    fixed_fields = ("code", "member", "type", "omnibus")
    fields = ("code", "member", "type", "omnibus", "client_name", "client_lei")
    export_columns = ("code", "member__code", "type", "omnibus", "client_name", "client_lei")
    list_display = ["code", "member", "type", "omnibus", "client_name", "contracts", "cash"]
    list_filter = ["type", "member"]
    list_select_related = ["member"]
    search_fields = ["code", "member__code", "client_name", "client_lei", "omnibus"]

    def contracts(self, account: Account) -> str:
        return link_to(
            reverse("admin:clearing_contract_changelist", query={"q": account.code}), "Contracts"
        )

    def cash(self, account: Account) -> str:
        return link_to(
            reverse("admin:clearing_entry_changelist", query={"q": account.code}), "Ledger"
        )
